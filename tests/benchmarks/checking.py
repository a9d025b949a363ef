"""The time and memory of `check`."""

import json
import os
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

from inputs import DOCBOOK_4, PRETEXT, PROJECTS, Measurement, Row, measure

SAXON = """
import sys, saxonche
saxonche.PySaxonProcessor(license=False).new_xslt30_processor().compile_stylesheet(stylesheet_file=sys.argv[1])
"""


def stylesheet(body: str) -> str:
    return f'<xsl:stylesheet version="1.0" xmlns:xsl="http://www.w3.org/1999/XSL/Transform">{body}</xsl:stylesheet>'


def check(binary: Path, *arguments: str | Path, runs: int = 5) -> Measurement:
    return measure([binary, "check", "--exit-zero", "--format", "json", *arguments], runs)


def beside_peers(binary: Path) -> Iterator[Row]:
    """A whole check, beside the time that processors need only to compile the stylesheet."""
    for project in PROJECTS:
        entry, schema = project.unpack()
        ours = check(binary, entry, "--schema", schema, *(f"--root={root}" for root in project.roots))
        saxon = measure([sys.executable, "-c", SAXON, entry])
        # Without a document, xsltproc compiles the stylesheet and ends.
        xsltproc = measure(["xsltproc", "--nonet", entry])
        report = json.loads(ours.output)
        if any(used["guessed"] for used in report["schemas"]):
            raise RuntimeError(f"{schema} did not load in full")
        yield {
            "Project": project.name,
            "Expressions": f"{report['stats']['expressions']:,}",
            "Undecided": str(report["stats"]["undecided"]),
            "`check`": f"{ours.seconds:.3f} s",
            "Cores used": f"{ours.processor_seconds / ours.seconds:.1f}",
            "Peak memory": f"{ours.megabytes:.0f} MB",
            "Saxon compiles": f"{saxon.seconds:.3f} s",
            "Ratio": f"{ours.seconds / saxon.seconds:.2f}",
            "xsltproc compiles": f"{xsltproc.seconds:.3f} s",
        }


def repositories(binary: Path) -> Iterator[Row]:
    """`TEI` may name a checkout of the TEI's stylesheets, and `TEI_SCHEMA` the file `tei_all.rng`."""
    (docbook, dtd), (pretext, rng) = DOCBOOK_4.unpack(), PRETEXT.unpack()
    of_docbook: list[str | Path] = ["--schema", dtd, "--root=book", "--root=article"]
    jobs: dict[str, tuple[list[str | Path], float]] = {
        "DocBook's HTML stylesheet": ([docbook, *of_docbook], 0.2),
        "PreTeXt's HTML stylesheet": ([pretext, "--schema", rng, "--root=pretext"], 1),
        "All of DocBook": ([docbook.parents[1], *of_docbook], 3),
        "All of PreTeXt, with no schema named": ([pretext.parents[1]], 5),
    }
    if {"TEI", "TEI_SCHEMA"} <= os.environ.keys():
        arguments: list[str | Path] = [os.environ["TEI"], "--schema", os.environ["TEI_SCHEMA"]]
        jobs["All of TEI"] = ([*arguments, "--root=TEI", "--root=teiCorpus"], 5)
    for name, (arguments, target) in jobs.items():
        ours = check(binary, *arguments, runs=5 if target <= 1 else 1)
        units = ours.seconds / measure([sys.executable, "-c", SAXON, docbook], runs=3).seconds
        yield {
            "Checked": name,
            "Time": f"{ours.seconds:.2f} s",
            "Processor time": f"{ours.processor_seconds:.2f} s",
            "Peak memory": f"{ours.megabytes:.0f} MB",
            "Units": f"{units:.2f}",
            "Target": f"{target} units, 500 MB: {'met' if units <= target and ours.megabytes <= 500 else 'missed'}",
        }


def entry_points(binary: Path) -> Iterator[Row]:
    """Stylesheets that import DocBook's, each with a parameter and a rule of its own."""
    entry, schema = DOCBOOK_4.unpack()
    fewer = None
    for count in (1, 10, 100):
        with tempfile.TemporaryDirectory() as folder:
            for number in range(count):
                own = f'<xsl:param name="toc.max.depth" select="{number}"/>{template(number, False)}'
                Path(folder, f"{number}.xsl").write_text(stylesheet(f'<xsl:import href="{entry.as_uri()}"/>{own}'))
            run = check(binary, folder, "--schema", schema, "--root=book", "--root=article", runs=1)
        yield {
            "Entry points": str(count),
            "Time": f"{run.seconds:.2f} s",
            "Peak memory": f"{run.megabytes:.0f} MB",
            "Growth of time": f"{run.seconds / fewer.seconds:.1f}" if fewer else "",
        }
        fewer = run


def template(number: int, has_mode: bool) -> str:
    """Rules that differ in their literals, so that no answer of the solver serves two of them."""
    parent = ["section", "chapter", "listitem", "note", "entry"][number % 5]
    child = ["para", "itemizedlist", "programlisting", "mediaobject"][number // 5 % 4]
    mode = f' mode="m{number // 20}"' if has_mode else ""
    return f"""
<xsl:template match="{parent}/{child}[@role = 'r{number}']"{mode}>
  <xsl:if test="../title and not(@id = 'i{number}')"><xsl:value-of select="ancestor::*[@lang][1]/@lang"/></xsl:if>
  <xsl:apply-templates select="*[@condition != 'c{number}']"{mode}/>
</xsl:template>"""


def scaling(binary: Path) -> Iterator[Row]:
    _, schema = DOCBOOK_4.unpack()
    for layout, has_mode in (("20 to a mode", True), ("All in the default mode, at one priority", False)):
        smaller = None
        for count in (100, 1000):
            with tempfile.TemporaryDirectory() as folder:
                path = Path(folder, "main.xsl")
                path.write_text(stylesheet("".join(template(it, has_mode) for it in range(count))))
                run = check(binary, path, "--schema", schema, "--root=book", runs=1)
            seconds = run.processor_seconds
            yield {
                "Rules": layout,
                "Templates": f"{count:,}",
                "Processor time": f"{seconds:.2f} s",
                "Peak memory": f"{run.megabytes:.0f} MB",
                "Growth of time": f"{seconds / smaller.processor_seconds:.1f}" if smaller else "",
                "Growth of memory": f"{run.megabytes / smaller.megabytes:.1f}" if smaller else "",
            }
            smaller = run


def limits(binary: Path) -> Iterator[Row]:
    """How soon input past a limit is refused."""

    def entities(leaf: str) -> str:
        levels = "".join(f"<!ENTITY e{level} '{f'&e{level - 1};' * 10}'>" for level in range(1, 12))
        body = stylesheet("<xsl:template match='/'>&e11;</xsl:template>")
        return f"<!DOCTYPE xsl:stylesheet [<!ENTITY e0 '{leaf}'>{levels}]>{body}"

    cases = {
        "Entities that expand to text": ("a.xsl", entities("text")),
        "Entities that expand to elements": ("a.xsl", entities("<a/>" * 100)),
        "A million nested elements": ("a.xsl", stylesheet("<a>" * 1_000_000)),
        "A million nested parentheses": ("a.xq", "(" * 1_000_000),
    }
    for case, (name, text) in cases.items():
        with tempfile.TemporaryDirectory() as folder:
            Path(folder, name).write_text(text)
            run = check(binary, Path(folder, name), runs=1)
        if not any(finding["severity"] == "error" for finding in json.loads(run.output)["diagnostics"]):
            raise AssertionError(f"not refused: {case}")
        yield {"Input": case, "Time": f"{run.seconds:.2f} s", "Peak memory": f"{run.megabytes:.0f} MB"}


def schematron(binary: Path) -> Iterator[Row]:
    """Debian has neither the rules of EN 16931 nor UBL, so `EN16931` names a checkout and `UBL` the folder of XSDs."""
    rules = Path(os.environ["EN16931"], "ubl/schematron/EN16931-UBL-validation.sch")
    run = check(binary, rules, "--schema", Path(os.environ["UBL"], "maindoc/UBL-Invoice-2.1.xsd"), "--root=Invoice")
    yield {
        "Rules": "EN 16931 for UBL 2.1",
        "Expressions": f"{json.loads(run.output)['stats']['expressions']:,}",
        "`check`": f"{run.seconds:.2f} s",
        "Processor time": f"{run.processor_seconds:.2f} s",
        "Peak memory": f"{run.megabytes:.0f} MB",
    }
