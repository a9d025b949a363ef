"""Makes a refuted program smaller, by dropping and unwrapping its blocks."""

from collections.abc import Callable, Iterable, Iterator
from itertools import accumulate

from .programs import Program
from .trial import Refutation

# The directive, and the line that declares the namespaces.
HEAD_LINES = 2


def cuts(lines: list[str]) -> Iterator[frozenset[int]]:
    depths = [len(line) - len(line.lstrip()) for line in lines]
    for first in range(HEAD_LINES, len(lines)):
        last = next((row for row in range(first + 1, len(lines)) if depths[row] <= depths[first]), first)
        if last > first + 1:
            yield frozenset(range(first, last + 1))
            # Unwrapped, a template's variables would become globals that nothing evaluates.
            if depths[first]:
                yield frozenset([first, last])
        else:
            yield frozenset([first])


def shrunk(refutation: Refutation, judge: Callable[[list[Program]], Iterable[Refutation]]) -> Refutation:
    def survivors(tried: Iterable[frozenset[int]]) -> dict[frozenset[int], Refutation]:
        lines, programs = refutation.program.text.splitlines(keepends=True), {}
        for cut in tried:
            text = "".join(line for row, line in enumerate(lines) if row not in cut)
            programs[refutation.program._replace(text=text)] = cut
        return {programs[one.program]: one for one in judge(list(programs)) if one.kind == refutation.kind}

    while found := survivors(cuts(refutation.program.text.splitlines())):
        found |= survivors(accumulate(sorted(found, key=len, reverse=True), frozenset.union))
        refutation = min(found.values(), key=lambda one: len(one.program.text))
    return refutation
