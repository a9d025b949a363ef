"""The time, memory and coverage of `generate`."""

import json
import tempfile
from collections.abc import Iterator
from pathlib import Path

from inputs import DOCBOOK_4, PROJECTS, Project, Row, measure

MALLARD = Project(
    "Mallard HTML, RELAX NG",
    ("yelp-xsl", "mallard-rng"),
    "usr/share/yelp-xsl/xslt/mallard/html/mal2html.xsl",
    "usr/share/xml/mallard/1.1/mallard-1.1.rng",
    ("page",),
)
SECONDS, MEGABYTES = 60, 500


def suites(binary: Path) -> Iterator[Row]:
    for project in [*PROJECTS, MALLARD]:
        entry, schema = project.unpack()
        roots = [f"--root={root}" for root in project.roots]
        with tempfile.TemporaryDirectory() as out:
            run = measure([binary, "generate", entry, "--schema", schema, *roots, "--out", out], runs=1)
            program = json.loads(Path(out, "coverage.json").read_text())["programs"][0]
        covered, missing = (program["summary"].get(status, 0) for status in ("covered", "not-found"))
        is_met = run.seconds < SECONDS and run.megabytes < MEGABYTES
        yield {
            "Project": project.name,
            "Places": f"{len(program['places']):,}",
            "Not ruled out": f"{covered + missing:,}",
            "Run": f"{covered:,} ({covered / (covered + missing):.0%})",
            "Confirmed": f"{sum(place.get('confirmed', False) for place in program['places']):,}",
            "Documents": str(len(program["documents"])),
            "Time": f"{run.seconds:.1f} s",
            "Peak memory": f"{run.megabytes:.0f} MB",
            "Target": f"{SECONDS} s, {MEGABYTES} MB: {'met' if is_met else 'missed'}" if project == DOCBOOK_4 else "",
        }
