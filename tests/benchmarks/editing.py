"""The language server's latency in DocBook's HTML stylesheets."""

import json
import random
import re
import shutil
import statistics
import subprocess
import tempfile
import time
from collections import defaultdict
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

from inputs import DOCBOOK_4, Row

MODULES = ["lists.xsl", "formal.xsl", "inline.xsl", "table.xsl", "xref.xsl"]
EDITS_PER_MODULE = 20
LAST_STEP = re.compile(r' (?:select|test)="[a-z@./]*[a-z](?=")')


class Editor:
    def __init__(self, binary: Path, folder: Path) -> None:
        self.server = subprocess.Popen([binary, "lsp"], stdin=subprocess.PIPE, stdout=subprocess.PIPE)
        self.count = 0
        self.request("initialize", {"capabilities": {}, "rootUri": folder.as_uri()})
        self.send("initialized", {})

    def send(self, method: str, parameters: object, **more: object) -> None:
        body = json.dumps({"jsonrpc": "2.0", "method": method, "params": parameters, **more}).encode()
        assert self.server.stdin
        self.server.stdin.write(b"Content-Length: %d\r\n\r\n%s" % (len(body), body))
        self.server.stdin.flush()

    def wait_for(self, is_wanted: Callable[[Any], bool]) -> Any:
        assert self.server.stdout
        while True:
            length = int(self.server.stdout.readline().split(b":")[1])
            self.server.stdout.readline()
            if is_wanted(message := json.loads(self.server.stdout.read(length))):
                return message

    def request(self, method: str, parameters: object) -> Any:
        self.count += 1
        self.send(method, parameters, id=self.count)
        return self.wait_for(lambda message: message.get("id") == self.count)["result"]

    def replace(self, uri: str, line: int, columns: tuple[int, int], text: str) -> int:
        """Returns the new version."""
        self.count += 1
        start, end = ({"line": line, "character": column} for column in columns)
        changes = [{"range": {"start": start, "end": end}, "text": text}]
        document = {"uri": uri, "version": self.count}
        self.send("textDocument/didChange", {"textDocument": document, "contentChanges": changes})
        return self.count

    def wait_for_diagnostics(self, version: int) -> None:
        self.wait_for(lambda message: message.get("params", {}).get("version") == version)


def edit_module(editor: Editor, path: Path, times: dict[str, list[float]]) -> None:
    def timed(name: str, action: Callable[[], object]) -> None:
        start = time.perf_counter()
        action()
        times[name].append((time.perf_counter() - start) * 1000)

    def ask(state: str, line: int, column: int) -> None:
        at = {"textDocument": {"uri": uri}, "position": {"line": line, "character": column}}
        timed(f"Completion, {state}", lambda: editor.request("textDocument/completion", at))
        timed(f"Hover, {state}", lambda: editor.request("textDocument/hover", at))

    def edit(line: int, column: int) -> None:
        # A new name each time, so that the solver's cache has not seen the expression.
        typo = f"x{editor.count}"
        timed(
            "Edit to diagnostics",
            lambda: editor.wait_for_diagnostics(editor.replace(uri, line, (column, column), typo)),
        )
        ask("after the diagnostics", line, column)
        editor.replace(uri, line, (column, column + len(typo)), "")
        ask("at once after an edit", line, column)
        editor.request("textDocument/diagnostic", {"textDocument": {"uri": uri}})

    uri, text = path.as_uri(), path.read_text()
    editor.send("textDocument/didOpen", {"textDocument": {"uri": uri, "languageId": "xsl", "version": 0, "text": text}})
    timed("Opening a module", lambda: editor.wait_for_diagnostics(0))
    places = [
        (number, found.end()) for number, line in enumerate(text.split("\n")) if (found := LAST_STEP.search(line))
    ]
    for line, column in random.Random(1).choices(places, k=EDITS_PER_MODULE):
        edit(line, column)
    editor.send("textDocument/didClose", {"textDocument": {"uri": uri}})


def latency(binary: Path) -> Iterator[Row]:
    entry, schema = DOCBOOK_4.unpack()
    times: dict[str, list[float]] = defaultdict(list)
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(shutil.copytree(entry.parents[1], Path(scratch, "docbook"), ignore_dangling_symlinks=True))
        settings = {"files": ["html/docbook.xsl"], "schema": [str(schema)], "root": DOCBOOK_4.roots}
        lines = ["[[input]]", *(f"{key} = {json.dumps(value)}" for key, value in settings.items())]
        (folder / "xpath-analyzer.toml").write_text("\n".join(lines))
        editor = Editor(binary, folder)
        try:
            for name in MODULES:
                edit_module(editor, folder / "html" / name, times)
        finally:
            editor.server.kill()
    for name, samples in times.items():
        yield {
            "Action": name,
            "Samples": str(len(samples)),
            "Median": f"{statistics.median(samples):.0f} ms",
            "95%": f"{statistics.quantiles(samples, n=20, method='inclusive')[-1]:.0f} ms",
        }
