#!/usr/bin/env python3
"""Measures the release build beside its peers, and prints the tables of docs/performance.md.

Needs apt-get, dpkg-deb, mona, xmllint, xsltproc, and the Python package saxonche.
"""

import argparse
import os
import platform
from collections.abc import Callable, Iterator
from pathlib import Path

import checking
import editing
import evaluating
import schemas
import solving
from inputs import REPOSITORY, Row

PARTS: dict[str, Callable[[Path], Iterator[Row]]] = {
    "check": checking.beside_peers,
    "scaling": checking.scaling,
    "limits": checking.limits,
    "editor": editing.latency,
    "solve": solving.times,
    "mona": solving.beside_mona,
    "eval": evaluating.plain_paths,
    "nested": evaluating.nested_predicates,
    "schemas": schemas.loading,
    "evolve": schemas.evolution,
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", metavar="PART", help=f"any of {', '.join(PARTS)}; all by default")
    parser.add_argument("--binary", type=Path, default=REPOSITORY / "target/release/xpath-analyzer")
    arguments = parser.parse_args()
    if unknown := set(arguments.parts) - PARTS.keys():
        parser.error(f"there is no part {', '.join(sorted(unknown))}")
    if not arguments.binary.is_file():
        parser.error(f"{arguments.binary} does not exist; run `cargo build --release`")
    print(f"{platform.machine()}, {os.cpu_count()} cores, load average {os.getloadavg()[0]:.1f}")
    for name in arguments.parts or PARTS:
        print(f"\n## {name}\n")
        for number, row in enumerate(PARTS[name](arguments.binary.resolve())):
            if number == 0:
                print(f"| {' | '.join(row)} |\n|{' --- |' * len(row)}")
            print(f"| {' | '.join(row.values())} |", flush=True)


if __name__ == "__main__":
    main()
