"""Checks a batch of programs, and tries to refute each proof, witness and fix."""

import random
import re
import tempfile
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator, Sequence
from functools import cache
from pathlib import Path
from typing import NamedTuple

from .documents import FILES, document, is_valid
from .probes import alarm, evaluation_probe, probe
from .processor import Refused, Run, Saxon
from .product import Edit, Finding, edited, proved_findings
from .programs import Program

POOL_SIZE = 300
DOCUMENTS_A_PROGRAM = 10
WITNESSED = ("type-mismatch", "misplaced-attribute", "invalid-output", "ambiguous-match")


class Refutation(NamedTuple):
    program: Program
    finding: Finding
    reason: str
    document: str
    detail: str = ""

    @property
    def kind(self) -> str:
        message = re.sub(r"`[^`]*`|\d+", "_", self.finding["message"])
        return f"{self.program.suffix} {self.finding['code']}: {message}: {self.reason}"


@cache
def pooled_document(schema: str, number: int) -> str:
    return document(random.Random(number), schema)


def write_files(folder: Path) -> None:
    for name, text in FILES.items():
        (folder / name).write_text(text)


def has_fix(finding: Finding) -> bool:
    return any(fix["kind"] == "equivalent" for fix in finding.get("fixes", []))


def has_other_entry(text: str) -> bool:
    """A mode that nothing applies, or a template that nothing calls, may be where the witness's run starts."""
    uses = {"mode=.m.": 'apply-templates [^\n]*?mode="m"', 'name="callee"': "<xsl:call-template"}
    return any(re.search(declared, text) and not re.search(used, text) for declared, used in uses.items())


def change(before: Run, after: Run) -> str:
    return " became ".join(run.error or f"{run.output[-200:]!r} {sorted(run.marks)}" for run in (before, after))


class Tally:
    def __init__(self) -> None:
        self.programs: Counter[str] = Counter()
        self.probed: Counter[str] = Counter()
        self.unprobed: Counter[str] = Counter()


class Trial:
    """One program, with its runs as it was written."""

    def __init__(self, saxon: Saxon, program: Program, tally: Tally) -> None:
        self.saxon, self.program, self.tally = saxon, program, tally
        self.run = saxon.load(program.text, program.suffix)
        numbers = random.Random(program.seed).sample(range(POOL_SIZE), DOCUMENTS_A_PROGRAM)
        documents = sorted((pooled_document(program.schema, number) for number in numbers), key=len)
        self.runs = {xml: self.run(xml) for xml in documents}

    def refutations(self, findings: list[Finding], fixed: str) -> Iterator[Refutation]:
        probes: list[tuple[Finding, list[Edit]]] = []
        for finding in findings:
            if finding["severity"] == "error":
                yield from self.try_error(finding)
            elif finding["code"] in WITNESSED and "witness" in finding:
                yield from self.try_witness(finding)
            elif edits := probe(finding, self.program.text, len(probes)):
                probes.append((finding, edits))
            else:
                self.tally.unprobed[finding["code"]] += 1
        yield from self.try_probes(probes)
        if fixed != self.program.text:
            yield from self.try_fix(next(filter(has_fix, findings)), fixed)

    def try_error(self, finding: Finding) -> Iterator[Refutation]:
        self.tally.probed[finding["code"]] += 1
        # A processor may leave a type error until it gets there, and it may never get there.
        if not finding.get("spec_code", "").startswith(("XPTY", "XTTE", "XQTY")):
            for xml in [xml for xml, run in self.runs.items() if not run.error][:1]:
                yield Refutation(self.program, finding, "Saxon runs the program", xml)

    def try_witness(self, finding: Finding) -> Iterator[Refutation]:
        code, xml = finding["code"], finding["witness"]["xml"]
        if not is_valid(xml, self.program.schema):
            yield Refutation(self.program, finding, "the witness is not valid", xml)
            return
        if has_other_entry(self.program.text):
            self.tally.unprobed[f"{code} in a program with another entry point"] += 1
            return
        run = self.run(xml)
        if code == "ambiguous-match":
            is_shown = "XTDE0540" in run.log
        elif code == "invalid-output":
            is_shown = not run.error and not is_valid(run.output, "sheet.dtd")
        else:
            is_shown = run.error is not None and run.error == finding.get("spec_code", run.error)
        if not is_shown and (run.error or any(mark.startswith("caught") for mark in run.marks)):
            self.tally.unprobed[f"{code} behind another or a caught error"] += 1
            return
        if not is_shown and code == "type-mismatch" and self.is_skipped(finding, xml):
            self.tally.unprobed[f"{code} in a value that Saxon does not need"] += 1
            return
        self.tally.probed[code] += 1
        if not is_shown:
            yield Refutation(self.program, finding, "Saxon meets no such fault on the witness", xml, run.output[-200:])

    def is_skipped(self, finding: Finding, xml: str) -> bool:
        """A processor need not evaluate an unused value. `$w` is always used, so its witness must get there."""
        if "`$w`" in finding["message"] or finding["message"].startswith("the content"):
            return False
        text = edited(self.program.text, evaluation_probe(finding, self.program.text))
        try:
            return alarm(0) not in self.saxon.load(text, self.program.suffix)(xml).log
        except Refused:
            return False

    def try_probes(self, probes: list[tuple[Finding, list[Edit]]]) -> Iterator[Refutation]:
        """Tries all at once, and one by one only if that shows something."""
        try:
            is_quiet = len(probes) > 1 and not self.objection([edit for _, edits in probes for edit in edits], "@alarm")
        except Refused:
            is_quiet = False
        for number, (finding, edits) in enumerate(probes):
            try:
                objection = None if is_quiet else self.objection(edits, alarm(number))
            except Refused:
                self.tally.unprobed[f"{finding['code']} whose probe Saxon refused"] += 1
                continue
            self.tally.probed[finding["code"]] += 1
            if objection:
                yield Refutation(self.program, finding, *objection)

    def objection(self, edits: list[Edit], label: str) -> tuple[str, str, str] | None:
        run = self.saxon.load(edited(self.program.text, edits), self.program.suffix)
        for xml, before in self.runs.items():
            after = run(xml)
            # A diagnostic may quote the label, but never at the start of a line.
            if f"\n{label}" in f"\n{after.log}":
                return "a run contradicts it", xml, ""
            # A probe can keep Saxon from dropping dead code, whose type errors it may then raise (XPath 3.1, 2.3.1).
            is_comparable = not before.error and not (after.error or "").startswith("XPTY")
            if is_comparable and not after.agrees_with(before):
                return "relying on it changes the result", xml, change(before, after)
        return None

    def try_fix(self, finding: Finding, fixed: str) -> Iterator[Refutation]:
        self.tally.probed["--fix"] += 1
        lines = "\n".join(line for line in fixed.split("\n") if line not in self.program.text.split("\n"))
        try:
            run: Callable[[str], Run] = self.saxon.load(fixed, self.program.suffix)
            for xml, before in self.runs.items():
                if not (after := run(xml)).agrees_with(before):
                    reason = f"--fix changes the {'error' if before.error else 'result'}"
                    yield Refutation(self.program, finding, reason, xml, f"{change(before, after)} with\n{lines}")
                    return
        except Refused:
            yield Refutation(self.program, finding, "Saxon refuses what --fix leaves", next(iter(self.runs)), lines)


def analysed(binary: str, programs: Sequence[Program]) -> list[tuple[list[Finding], str]]:
    """For each program, its proved findings and what `--fix` makes of it."""
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        write_files(folder)
        names = [f"{number}{program.suffix}" for number, program in enumerate(programs)]
        for name, program in zip(names, programs, strict=True):
            (folder / name).write_text(program.text)
        findings: dict[str, list[Finding]] = defaultdict(list)
        for finding in proved_findings(binary, folder):
            findings[Path(finding["file"]).name].append(finding)
        if fixable := [name for name in names if any(map(has_fix, findings[name]))]:
            proved_findings(binary, folder, "--fix", *fixable)
        return [(findings[name], (folder / name).read_text()) for name in names]


def judge(binary: str, saxon: Saxon, programs: Sequence[Program], tally: Tally) -> Iterator[Refutation]:
    for program, (findings, fixed) in zip(programs, analysed(binary, programs), strict=True):
        try:
            trial = Trial(saxon, program, tally)
        except Refused:
            tally.programs["refused by Saxon"] += 1
            continue
        tally.programs["run" if any(not run.error for run in trial.runs.values()) else "failing on every document"] += 1
        yield from trial.refutations(findings, fixed)
