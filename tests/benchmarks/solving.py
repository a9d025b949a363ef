"""The time of `solve`: on published problems beside MONA, and on generated problems under DocBook."""

import itertools
import json
import random
import statistics
import subprocess
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from inputs import DOCBOOK_4, UNPACKED, W3C, Row, measure, unpack

Request = dict[str, Any]

# The queries of Genevès, Logics for XML, figures 6.6 to 6.9.
XPATHMARK = [
    "/site/regions/*/item",
    "/site/auctions/auction/annotation/description/parlist/listitem/text/keyword",
    "//keyword",
    "/descendant-or-self::listitem/descendant-or-self::keyword",
    "/site/regions/*/item[parent::namerica or parent::samerica]",
    "//keyword/ancestor::listitem",
    "//keyword/ancestor-or-self::mail",
    "/site/regions/namerica/item | /site/regions/samerica/item",
    "/site/people/person[address and (phone or homepage)]",
]
GROUPS = [
    XPATHMARK,
    ["/a[.//b[c/*//d]/b[c//d]/b[c/d]]", "/a[.//b[c/*//d]/b[c/d]]"],
    ["a[b]/*/d/*/g", "a[b]/(b|c)/d/(e|f)/g", "a[b]/b/d/e/g | a/b/d/f/g"],
    ["a/b/s//c/b/s/c//d", "a//b/*/c//*/d"],
    ["a[b/e][b/f][c]", "a[b/e][b/f]"],
    ["/descendant::editor[parent::journal]", "/descendant-or-self::journal/editor"],
    ["a/b//c/following-sibling::d/e", "a//d[preceding-sibling::c]/e"],
    ["//a//b//c/following-sibling::d/e", "//b[ancestor::a]//*[preceding-sibling::c]/e"],
    ["/b[preceding::a]//following::c", "/a/b//following::c"],
    ["a/b[//c]/following::d/e", "a//d[preceding::c]/e"],
    ["a/b//d[preceding-sibling::c]/e", "a/b//c/following-sibling::d/e"],
    ["a/c/following::d/e", "a/d[preceding::c]/e"],
    ["a/b[//c]/following::d/e intersect a/d[preceding::c]/e", "a/c/following::d/e"],
    ["a/c/following::d/e intersect a/d[preceding::c]/e", "a/b[//c]/following::d/e"],
]
UNDER_SMIL = [
    ("sat", "switch/layout"),
    ("overlap", "switch/layout", "smil/head//layout"),
    ("contains", "smil/head//layout", "smil/head//layout[ancestor::switch]"),
    ("sat", "*//switch[ancestor::head]/descendant::seq//audio[preceding-sibling::video]"),
]
UNDER_XHTML = [
    ("sat", "descendant::a[ancestor::a]"),
    ("covers", "/descendant::*", "/html", "/html/(head|body)", "/html/head/descendant::*", "/html/body/descendant::*"),
    ("contains", "//img", "//img[not(*)]"),
]


def batch(binary: Path, requests: list[Request]) -> list[Request]:
    """Each reply with the median of its times in five new processes."""
    lines = "".join(json.dumps(request) + "\n" for request in requests)

    def once() -> list[Request]:
        command: list[str | Path] = [binary, "solve", "batch"]
        output = subprocess.run(command, input=lines, capture_output=True, text=True, check=True)
        return [json.loads(line) for line in output.stdout.splitlines()]

    runs = zip(*(once() for _ in range(5)), strict=True)
    return [{**same[0], "milliseconds": statistics.median(reply["milliseconds"] for reply in same)} for same in runs]


def summary(name: str, replies: list[Request]) -> Row:
    times = sorted(reply["milliseconds"] for reply in replies)
    return {
        "Problems": name,
        "Count": str(len(times)),
        "Unknown": str(sum(reply["answer"] == "unknown" for reply in replies)),
        "Median": f"{statistics.median(times):.2f} ms",
        "99%": f"{times[len(times) * 99 // 100]:.1f} ms",
        "Slowest": f"{times[-1]:.1f} ms",
    }


def pairs() -> list[Request]:
    ordered = (pair for group in GROUPS for pair in itertools.permutations(group, 2))
    return [{"problem": "contains", "expressions": pair} for pair in ordered]


def times(binary: Path) -> Iterator[Row]:
    unpack("w3c-sgml-lib")
    smil = {"schema": str(UNPACKED / W3C / "REC-smil-19980615/smil10.dtd"), "root": "smil"}
    xhtml: Request = {"schema": str(UNPACKED / W3C / "REC-xhtml1-20020801/xhtml1-strict.dtd"), "root": "html"}
    xhtml["namespaces"] = {"": "http://www.w3.org/1999/xhtml"}
    under = [(case, smil) for case in UNDER_SMIL] + [(case, xhtml) for case in UNDER_XHTML]
    published = [{"problem": case[0], "expressions": case[1:], **schema} for case, schema in under]
    yield summary("Published containment pairs", batch(binary, pairs()))
    yield summary("Published, under SMIL and XHTML", batch(binary, published))
    with subprocess.Popen(
        [binary, "solve", "batch"], stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True
    ) as solver:
        generated = Generator(solver).requests(1000)
    yield summary("Generated, under DocBook 4.5", batch(binary, generated))


def beside_mona(binary: Path) -> Iterator[Row]:
    """The published pairs. MONA must give the same answers."""
    replies, theirs = batch(binary, pairs()), []
    with tempfile.TemporaryDirectory() as folder:
        program = Path(folder, "problem.mona")
        program.write_text("ws2s; true;")
        start_up = measure(["mona", "-q", program]).processor_seconds
        for request, reply in zip(pairs(), replies, strict=True):
            program.write_bytes(
                measure([binary, "solve", "contains", *request["expressions"], "--emit=mona"], 1).output
            )
            run = measure(["mona", "-q", program], runs=3)
            if (b"Formula is unsatisfiable" in run.output) != (reply["answer"] == "yes"):
                raise AssertionError(f"MONA disagrees on {request}")
            theirs.append((run.processor_seconds - start_up) * 1000)
    ours = [reply["milliseconds"] for reply in replies]
    ratios = [mona / solve for mona, solve in zip(theirs, ours, strict=True)]
    yield {
        "`solve`, median": f"{statistics.median(ours):.2f} ms",
        "MONA, median": f"{statistics.median(theirs):.0f} ms",
        "Median ratio": f"{statistics.median(ratios):.0f}",
        "Least ratio": f"{min(ratios):.1f}",
        "Pairs with a ratio of 10 or more": f"{sum(ratio >= 10 for ratio in ratios)} of {len(ratios)}",
    }


class Generator:
    """Seeded problems whose steps mostly follow the schema, so that few are empty at a glance."""

    AXES = ["child"] * 4 + ["parent", "descendant", "ancestor", "following-sibling", "preceding-sibling"] * 2
    AXES += ["following", "preceding"]

    def __init__(self, solver: "subprocess.Popen[str]") -> None:
        self.random = random.Random(1)
        self.schema = {"schema": str(DOCBOOK_4.unpack()[1]), "root": "book"}
        self.solver = solver
        self.names: dict[str, list[str]] = {}

    def selected_by(self, path: str) -> list[str]:
        if path not in self.names:
            assert self.solver.stdin and self.solver.stdout
            request = {"problem": "types", "expressions": [path], "limit": 0, **self.schema}
            print(json.dumps(request), file=self.solver.stdin, flush=True)
            self.names[path] = json.loads(self.solver.stdout.readline())["steps"][-1]["types"]
        return self.names[path]

    def step(self, start: str, depth: int) -> tuple[str, str]:
        """A step from an element of this name, and a name that it may lead to."""
        axis = self.random.choice(self.AXES)
        near = {"descendant": "*", "ancestor": "parent::*", "following": "../*", "preceding": "../*"}
        fitting = self.selected_by(f"//{start}/{near.get(axis, axis + '::*')}") if self.random.random() < 0.8 else []
        name = self.random.choice(fitting or self.selected_by("//*"))
        test = "*" if self.random.random() < 0.1 else name
        return f"{axis}::{test}{self.predicate(name, depth - 1) if self.random.random() < 0.3 else ''}", name

    def path(self, start: str, depth: int) -> str:
        first, name = self.step(start, depth)
        return first if self.random.random() < 0.6 else f"{first}/{self.step(name, depth)[0]}"

    def predicate(self, start: str, depth: int) -> str:
        if depth <= 0:
            return ""
        form = self.random.choice(["[{}]", "[{}]", "[not({})]", "[{} or {}]", "[{} and not({})]"])
        return form.format(*(self.path(start, depth) for _ in range(form.count("{}"))))

    def requests(self, count: int) -> list[Request]:
        requests = []
        for _ in range(count):
            problem = self.random.choice(["sat", "overlap", "contains", "equiv", "covers"])
            name = self.random.choice(self.selected_by("//*"))
            expressions = [f"//{name}{self.predicate(name, 2)}" for _ in range({"sat": 1, "covers": 3}.get(problem, 2))]
            if problem == "sat":
                expressions[0] += "/" + self.path(name, 2)
            requests.append({"problem": problem, "expressions": expressions, **self.schema})
        return requests
