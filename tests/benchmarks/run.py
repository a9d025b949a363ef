#!/usr/bin/env python3
"""Measures the release build beside its peers, and prints the tables of docs/performance.md.

Needs apt-get, dpkg-deb, mona, xmllint, xsltproc, and the Python package saxonche.
The part `schematron` is there if EN16931 names a checkout of those rules, and UBL the XSDs of UBL 2.1.
"""

import argparse
import os
import platform
from collections.abc import Callable, Iterator
from pathlib import Path

import checking
import editing
import evaluating
import generating
import schemas
import solving
from inputs import REPOSITORY, Row, use_catalog

PAGE = REPOSITORY / "docs/performance.md"
PARTS: dict[str, Callable[[Path], Iterator[Row]]] = {
    "check": checking.beside_peers,
    "repositories": checking.repositories,
    "entries": checking.entry_points,
    "scaling": checking.scaling,
    "limits": checking.limits,
    "editor": editing.latency,
    "endurance": editing.endurance,
    "solve": solving.times,
    "mona": solving.beside_mona,
    "eval": evaluating.plain_paths,
    "nested": evaluating.nested_predicates,
    "schemas": schemas.loading,
    "evolve": schemas.evolution,
    "generate": generating.suites,
}
if {"EN16931", "UBL"} <= os.environ.keys():
    PARTS["schematron"] = checking.schematron


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", metavar="PART", help=f"any of {', '.join(PARTS)}; all by default")
    parser.add_argument("--binary", type=Path, default=REPOSITORY / "target/release/xpath-analyzer")
    parser.add_argument("--update", action="store_true", help="write the tables into docs/performance.md")
    arguments = parser.parse_args()
    if unknown := set(arguments.parts) - PARTS.keys():
        parser.error(f"there is no part {', '.join(sorted(unknown))}")
    if not arguments.binary.is_file():
        parser.error(f"{arguments.binary} does not exist; run `cargo build --release`")
    use_catalog()
    for name in arguments.parts or PARTS:
        print(f"\n## {name}\n")
        load = os.getloadavg()[0]
        lines = []
        for line in table(PARTS[name](arguments.binary.resolve())):
            print(line, flush=True)
            lines.append(line)
        lines.append(
            f"\n*{os.cpu_count()} cores ({platform.machine()}), with a load average of {load:.1f} at the start.*"
        )
        print(lines[-1])
        # The figures for Schematron are on its own page.
        if arguments.update and name != "schematron":
            update(name, lines)


def table(rows: Iterator[Row]) -> Iterator[str]:
    for number, row in enumerate(rows):
        if number == 0:
            yield f"| {' | '.join(row)} |\n|{' --- |' * len(row)}"
        yield f"| {' | '.join(row.values())} |"


def update(name: str, lines: list[str]) -> None:
    """Replaces what stands between `<!-- name -->` and the next `<!-- end -->`."""
    before, marker, rest = PAGE.read_text().partition(f"<!-- {name} -->\n")
    _, end, after = rest.partition("<!-- end -->")
    if not end:
        raise SystemExit(f"{PAGE} has no place for the part {name}")
    PAGE.write_text(before + marker + "\n".join(lines) + "\n" + end + after)


if __name__ == "__main__":
    main()
