"""Runs the analyzer, and edits a program at the places that its findings name."""

import json
import subprocess
from collections.abc import Iterable
from pathlib import Path
from typing import Any, NamedTuple

Finding = dict[str, Any]


class Edit(NamedTuple):
    start: int
    end: int
    text: str


def proved_findings(binary: str, folder: Path, *arguments: str) -> list[Finding]:
    command = [binary, "check", "--format", "json", *arguments]
    done = subprocess.run(command, cwd=folder, capture_output=True, check=False, text=True)
    if done.returncode not in (0, 1):
        raise RuntimeError(f"`check` ended with status {done.returncode}: {done.stderr}")
    return [finding for finding in json.loads(done.stdout)["diagnostics"] if finding["proved"]]


def span(finding: Finding, text: str) -> tuple[int, int]:
    lines = text.split("\n")

    def offset(line: int, column: int) -> int:
        return sum(len(earlier) + 1 for earlier in lines[: line - 1]) + column - 1

    return offset(finding["line"], finding["column"]), offset(finding["end_line"], finding["end_column"])


def edited(text: str, edits: Iterable[Edit]) -> str:
    for start, end, replacement in sorted(edits, reverse=True):
        text = text[:start] + replacement + text[end:]
    return text
