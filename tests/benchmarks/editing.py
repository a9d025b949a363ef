"""The language server's latency and memory in DocBook's and PreTeXt's stylesheets."""

import json
import random
import re
import shutil
import statistics
import sys
import tempfile
import time
from collections import defaultdict
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from client import Editor
from inputs import DOCBOOK_4, PRETEXT, UNPACKED, W3C, Project, Row, unpack

# Where something is typed, and what. A number makes each name new to the solver.
EDITS = {
    "A path": (re.compile(r'<xsl:(?:value-of select|if test|when test)="[a-z@./]*[a-z](?=")'), "x{}"),
    "What a template sends on": (re.compile(r'<xsl:apply-templates select="[a-z./]*[a-z](?=")'), "/*[{}]"),
    "A `match`": (re.compile(r'<xsl:template match="[a-z/]*[a-z](?=")'), "x{}"),
    "Half-typed XML": (re.compile(r"<xsl:apply-templates[^<>]*/>$"), "<xsl:value-of sel{}"),
}
GLOBAL = (re.compile(r'^<xsl:(?:variable|param) name="[^"]*" select="[^"]*(?=")'), " or /x{}")


@dataclass(frozen=True)
class Setting:
    name: str
    project: Project
    entry: str
    """In the folder above that of the project's own entry, as the other files are."""
    module: str
    globals: str
    is_configured: bool = True
    output: str | None = None
    edits: int = 10
    """Of each kind."""


XHTML = f"{W3C}/REC-xhtml1-20020801/xhtml1-transitional.dtd"
DOCBOOK = Setting("DocBook", DOCBOOK_4, "html/docbook.xsl", "html/lists.xsl", "html/param.xsl")
BARE = Setting("DocBook, no configuration", DOCBOOK_4, DOCBOOK.entry, DOCBOOK.module, DOCBOOK.globals, False, edits=2)
SETTINGS = [
    DOCBOOK,
    BARE,
    Setting(
        "DocBook, output schema", DOCBOOK_4, "xhtml/docbook.xsl", "xhtml/lists.xsl", "xhtml/param.xsl", True, XHTML, 3
    ),
    Setting("PreTeXt", PRETEXT, "xsl/pretext-html.xsl", "xsl/pretext-runestone.xsl", "xsl/pretext-common.xsl", edits=5),
]


@contextmanager
def editor_on(binary: Path, setting: Setting) -> Iterator[tuple[Editor, Path]]:
    entry, schema = setting.project.unpack()
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(shutil.copytree(entry.parents[1], Path(scratch, "project"), ignore_dangling_symlinks=True))
        table: dict[str, object] = {"files": [setting.entry], "schema": [str(schema)], "root": setting.project.roots}
        if setting.output:
            unpack("w3c-sgml-lib")
            table |= {"output-schema": [str(UNPACKED / setting.output)], "output-root": ["html"]}
        if setting.is_configured:
            lines = ["[[input]]", *(f"{key} = {json.dumps(value)}" for key, value in table.items())]
            (folder / "xpath-analyzer.toml").write_text("\n".join(lines))
        editor = Editor(binary, folder)
        try:
            yield editor, folder
        finally:
            editor.server.kill()


def places(path: Path, pattern: re.Pattern[str], count: int) -> list[tuple[int, int]]:
    lines = enumerate(path.read_text().split("\n"))
    found = [(number, place.end()) for number, line in lines if line.isascii() and (place := pattern.search(line))]
    return random.Random(1).choices(found, k=count) if found else []


def milliseconds(action: Callable[..., object], *arguments: object) -> float:
    start = time.perf_counter()
    action(*arguments)
    return (time.perf_counter() - start) * 1000


def spread(samples: list[float]) -> str:
    high = statistics.quantiles(samples, n=20, method="inclusive")[-1]
    return f"{statistics.median(samples):.0f} / {high:.0f} ms"


def opening(editor: Editor, path: Path) -> None:
    editor.open(path)
    editor.wait_for(lambda message: message.get("params", {}).get("uri") == path.as_uri())


def latency(binary: Path) -> Iterator[Row]:
    table: dict[str, Row] = defaultdict(dict)
    for setting in SETTINGS:
        print(f"Editing {setting.name}", file=sys.stderr)
        times: dict[str, list[float]] = defaultdict(list)
        with editor_on(binary, setting) as (editor, folder):
            module, declarations = folder / setting.module, folder / setting.globals
            first = milliseconds(opening, editor, module)
            table["Opening a module, first findings"][setting.name] = f"{first:.0f} ms"
            table["All its findings"][setting.name] = f"{first + milliseconds(editor.findings, module):.0f} ms"
            for kind, (pattern, typed) in [*EDITS.items(), ("A global", GLOBAL)]:
                path = module if kind in EDITS else declarations
                if path != module:
                    opening(editor, path)
                for line, column in places(path, pattern, setting.edits):
                    text = typed.format(editor.count)
                    editor.replace(path, line, (column, column), text)
                    times[kind].append(milliseconds(editor.findings, path))
                    editor.replace(path, line, (column, column + len(text)), "")
                    at = {"textDocument": {"uri": path.as_uri()}, "position": {"line": line, "character": column}}
                    times["Completion, at once after an edit"].append(
                        milliseconds(editor.request, "textDocument/completion", at)
                    )
                    times["Hover"].append(milliseconds(editor.request, "textDocument/hover", at))
                    editor.findings(path)
        times["All edits"] = [sample for kind in [*EDITS, "A global"] for sample in times[kind]]
        for kind, samples in times.items():
            table[kind][setting.name] = spread(samples)
    for action in sorted(table, key=lambda action: action.startswith(("Completion", "Hover"))):
        yield {"Action": action, **table[action]}


def endurance(binary: Path) -> Iterator[Row]:
    """Bursts of fifty keystrokes, typed without waiting, each followed by a wait for the findings."""
    pattern, _ = EDITS["A path"]
    for setting in (DOCBOOK, BARE):
        with editor_on(binary, setting) as (editor, folder):
            paths = [
                path for path in sorted((folder / setting.module).parent.glob("*.xsl")) if places(path, pattern, 1)
            ]
            paths = [path for path in paths if f'href="{path.name}"' in (folder / setting.entry).read_text()][:30]
            for path in paths:
                editor.open(path)
            for word in range(40):
                path = paths[word % len(paths)]
                ((line, column),) = places(path, pattern, 1)
                for letter in f"x{word:048}":
                    editor.replace(path, line, (column, column), letter)
                editor.replace(path, line, (column + 1, column + 49), str(word))
                editor.findings(path)
            before = -1.0
            while before != (before := editor.processor_seconds()):
                time.sleep(2)
            time.sleep(5)
            yield {
                "Project": setting.name,
                "Open files": str(len(paths)),
                "Edits": "2,000",
                "Peak memory": f"{editor.peak_megabytes():.0f} MB",
                "Processor time in 5 idle seconds": f"{editor.processor_seconds() - before:.2f} s",
            }
