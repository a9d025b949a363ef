"""Runs programs in Saxon, and reads what it reports on standard error."""

import itertools
import os
import re
import sys
import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

from saxonche import PySaxonApiError, PySaxonProcessor

FEATURE = "http://saxon.sf.net/feature/"
ERROR_CODE = re.compile(r"\b(?:X[PTQ]|FO|SE|SX)[A-Z]{2}\d{4}\b")
STATIC_ERROR = re.compile(r"XPST|XQST|XTSE")


class Run(NamedTuple):
    output: str
    error: str | None
    # Which of the program's `ran` and `caught` comments it passed, such as `ran-0` for the first comment.
    marks: frozenset[str]
    log: str

    def agrees_with(self, other: "Run") -> bool:
        if self.error or other.error:
            return self.error == other.error
        return (self.output, self.marks) == (other.output, other.marks)


class Refused(Exception):
    """Saxon does not compile the program."""


def with_marks(text: str) -> str:
    numbers = itertools.count()
    text = re.sub(r"<!--(ran|caught)-->", lambda at: f"<xsl:message>@{at[1]}-{next(numbers)}@</xsl:message>", text)
    return re.sub(r"\(:caught:\)", lambda _: f"trace((), '@caught-{next(numbers)}@'),", text)


class Saxon:
    def __init__(self, folder: Path, log: int) -> None:
        self.folder, self.log = folder, log
        self.processor = PySaxonProcessor(license=False)
        self.processor.set_cwd(str(folder))
        self.processor.set_configuration_property(f"{FEATURE}allowedProtocols", "file")
        # The optimiser reorders predicates and lifts them out of loops, so a probe would fire where no node gets.
        self.processor.set_configuration_property(f"{FEATURE}optimizationLevel", "0")
        self.compiler = self.processor.new_xslt30_processor()
        self.parsed: Callable[[str], Any] = cache(lambda xml: self.processor.parse_xml(xml_text=xml))

    def drain(self) -> str:
        text = os.pread(self.log, os.fstat(self.log).st_size, 0).decode(errors="replace")
        if text:
            os.ftruncate(self.log, 0)
            os.lseek(self.log, 0, os.SEEK_SET)
        return text

    def observe(self, action: Callable[[], str | None]) -> Run:
        output, error = "", None
        try:
            output, log = action() or "", self.drain()
        except PySaxonApiError as failure:
            log = f"{self.drain()}\n{failure}"
            codes = [code for code in ERROR_CODE.findall(log) if not code.startswith("SXWN") and code != "XTDE0540"]
            error = codes[-1] if codes else "an error with no code"
        return Run(output, error, frozenset(re.findall(r"@((?:ran|caught)-\d+)@", log)), log)

    def load(self, text: str, suffix: str) -> Callable[[str], Run]:
        """Gives a function that runs the program on a document. It, or this, may raise `Refused`."""
        return (self.load_query if suffix == ".xq" else self.load_stylesheet)(with_marks(text))

    def load_stylesheet(self, text: str) -> Callable[[str], Run]:
        path = self.folder / "running.xslt"
        path.write_text(text)
        try:
            executable = self.compiler.compile_stylesheet(stylesheet_file=str(path))
        except PySaxonApiError as failure:
            raise Refused(f"{self.drain()}{failure}") from None
        self.drain()
        return lambda xml: self.observe(lambda: executable.transform_to_string(xdm_node=self.parsed(xml)))

    def load_query(self, text: str) -> Callable[[str], Run]:
        query = self.processor.new_xquery_processor()
        query.set_query_base_uri(f"{self.folder.as_uri()}/")
        query.set_query_content(text)

        def run(xml: str) -> Run:
            query.set_context(xdm_item=self.parsed(xml))
            result = self.observe(query.run_query_to_string)
            if STATIC_ERROR.match(result.error or ""):
                raise Refused(result.log)
            return result

        return run


@contextmanager
def started(folder: Path) -> Iterator[Saxon]:
    """Saxon writes traces, messages and error codes to descriptor 2, which goes to a file meanwhile."""
    sys.stderr.flush()
    original = os.dup(2)
    with tempfile.TemporaryFile() as log:
        os.dup2(log.fileno(), 2)
        try:
            yield Saxon(folder, log.fileno())
        finally:
            os.dup2(original, 2)
            os.close(original)
