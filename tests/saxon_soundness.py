"""Check random XSLT 3.0 and XQuery 3.1, run it in Saxon, and fail if a run refutes a proof, a witness or a fix."""

import argparse
import shutil
import sys
import tempfile
from collections import Counter
from pathlib import Path

from judge.processor import started
from judge.programs import program
from judge.shrink import shrunk
from judge.trial import Refutation, Tally, judge, write_files

BATCH_SIZE = 200


def options() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("binary", help="the xpath-analyzer to judge")
    parser.add_argument("--seed", type=int, default=0, help="the seed of the first program; the others count up")
    parser.add_argument("--count", type=int, default=1000, help="how many programs (default: %(default)s)")
    parser.add_argument(
        "--shrink", type=int, default=1, metavar="N", help="shrink the first N refutations of each kind"
    )
    parser.add_argument("--keep", type=Path, metavar="FOLDER", help="save refuted programs and their documents here")
    arguments = parser.parse_args()
    if not (binary := shutil.which(arguments.binary)):
        parser.error(f"cannot run {arguments.binary}")
    arguments.binary = str(Path(binary).resolve())
    return arguments


def show(refutation: Refutation, keep: Path | None) -> None:
    (seed, suffix, _, text), finding = refutation.program, refutation.finding
    heading = f"seed {seed}, {finding['line']}:{finding['column']}: {finding['code']}: {finding['message']}"
    report = f"{heading}\n{refutation.reason} {refutation.detail}".rstrip()
    print(f"REFUTED {report}\n{text}{refutation.document}\n", flush=True)
    if keep:
        keep.mkdir(parents=True, exist_ok=True)
        write_files(keep)
        for ending, content in [(suffix, text), (".xml", refutation.document), (".txt", f"{report}\n")]:
            (keep / f"{finding['code']}-{seed}{ending}").write_text(content)


def listed(counts: Counter[str]) -> str:
    return ", ".join(f"{count} {name}" for name, count in counts.most_common()) or "none"


def main() -> int:
    arguments, tally = options(), Tally()
    seeds = range(arguments.seed, arguments.seed + arguments.count)
    kinds: Counter[str] = Counter()
    with tempfile.TemporaryDirectory() as folder, started(Path(folder)) as saxon:
        write_files(Path(folder))
        for first in range(0, len(seeds), BATCH_SIZE):
            batch = [program(seed) for seed in seeds[first : first + BATCH_SIZE]]
            for refutation in judge(arguments.binary, saxon, batch, tally):
                kinds[refutation.kind] += 1
                if kinds[refutation.kind] <= arguments.shrink:
                    refutation = shrunk(refutation, lambda smaller: judge(arguments.binary, saxon, smaller, Tally()))
                show(refutation, arguments.keep)
    for kind, count in kinds.most_common():
        print(f"{count:5} {kind}")
    print(f"programs: {listed(tally.programs)}\nprobed: {listed(tally.probed)}\nnot probed: {listed(tally.unprobed)}")
    print(f"{kinds.total()} refuted of {tally.probed.total()} probed")
    return 1 if kinds or not tally.probed else 0


if __name__ == "__main__":
    sys.exit(main())
