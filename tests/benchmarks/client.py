"""As much of an editor as it takes to time the language server."""

import json
import os
import subprocess
from collections.abc import Callable
from pathlib import Path
from typing import Any


class Editor:
    def __init__(self, binary: Path, folder: Path) -> None:
        self.server = subprocess.Popen([binary, "lsp"], stdin=subprocess.PIPE, stdout=subprocess.PIPE)
        self.count = 0
        capabilities = {"workspace": {"didChangeWatchedFiles": {"dynamicRegistration": True}}}
        # The check of the workspace ends by itself, and would only blur what an edit costs.
        settings = {"checkWorkspace": False}
        start = {"capabilities": capabilities, "rootUri": folder.as_uri(), "initializationOptions": settings}
        self.request("initialize", start)
        self.notify("initialized", {})

    def send(self, **message: object) -> None:
        body = json.dumps({"jsonrpc": "2.0", **message}).encode()
        assert self.server.stdin
        self.server.stdin.write(b"Content-Length: %d\r\n\r\n%s" % (len(body), body))
        self.server.stdin.flush()

    def notify(self, method: str, parameters: object) -> None:
        self.send(method=method, params=parameters)

    def wait_for(self, is_wanted: Callable[[Any], bool]) -> Any:
        assert self.server.stdout
        while True:
            length = int(self.server.stdout.readline().split(b":")[1])
            self.server.stdout.readline()
            message = json.loads(self.server.stdout.read(length))
            if "method" in message and "id" in message:
                self.send(id=message["id"], result=None)
            elif is_wanted(message):
                return message

    def request(self, method: str, parameters: object) -> Any:
        self.count += 1
        self.send(method=method, params=parameters, id=self.count)
        return self.wait_for(lambda message: message.get("id") == self.count)["result"]

    def open(self, path: Path) -> None:
        document = {"uri": path.as_uri(), "languageId": "xsl", "version": 0, "text": path.read_text()}
        self.notify("textDocument/didOpen", {"textDocument": document})

    def replace(self, path: Path, line: int, columns: tuple[int, int], text: str) -> None:
        self.count += 1
        start, end = ({"line": line, "character": column} for column in columns)
        changes = [{"range": {"start": start, "end": end}, "text": text}]
        document = {"uri": path.as_uri(), "version": self.count}
        self.notify("textDocument/didChange", {"textDocument": document, "contentChanges": changes})

    def findings(self, path: Path) -> Any:
        """Waits for all of them, under every program that has the file."""
        return self.request("textDocument/diagnostic", {"textDocument": {"uri": path.as_uri()}})["items"]

    def peak_megabytes(self) -> float:
        status = Path(f"/proc/{self.server.pid}/status").read_text()
        return int(status.partition("VmHWM:")[2].split()[0]) / 1000

    def processor_seconds(self) -> float:
        fields = Path(f"/proc/{self.server.pid}/stat").read_text().rpartition(")")[2].split()
        return (int(fields[11]) + int(fields[12])) / os.sysconf("SC_CLK_TCK")
