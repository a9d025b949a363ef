"""Check random stylesheets, run them in libxslt on random valid documents, and fail if a run refutes a proof.

Usage: soundness.py BINARY FIRST_SEED COUNT
"""

import random
import re
import shutil
import sys
import tempfile
from collections import Counter
from pathlib import Path

from judge.product import Edit, Finding, edited, proved_findings, span
from lxml import etree

SCHEMA = Path(__file__).parent.parent / "fixtures/library/schema/library.dtd"
MODELS = {
    "library": ["name", "shelf+", "member*"],
    "shelf": ["book*"],
    "book": ["title", "subtitle?", "author+|editor+", "published", "summary?", "copy+"],
    "author": ["given?", "surname"],
    "editor": ["given?", "surname"],
    "summary": ["em*"],
    "copy": ["loan?"],
    "member": ["name"],
}
NAMES = sorted({name for parts in MODELS.values() for part in parts for name in re.findall(r"\w+", part)} | {"library"})
AXES = ["ancestor", "ancestor-or-self", "descendant", "following-sibling", "preceding-sibling", "self", "following"]
MODES = ["", ' mode="a"', ' mode="b"']
RAN = "<!--ran-->"


def document(chance: random.Random) -> etree._Element:
    def element(name: str) -> etree._Element:
        node = etree.Element(name)
        attributes = {
            "shelf": {"subject": chance.choice("xy")},
            "book": {"isbn": chance.choice("12")},
            "published": {"year": "1"} | ({"place": "x"} if chance.random() < 0.5 else {}),
            "copy": {"barcode": f"c{chance.getrandbits(60)}", "status": chance.choice(["available", "missing"])},
            "loan": {"member": "m", "due": "x"},
            "member": {"card": f"m{chance.getrandbits(60)}"},
        }
        node.attrib.update(list(attributes.get(name, {}).items()))
        for part in MODELS.get(name, []):
            child, count = re.findall(r"(\w+)(\W?)", chance.choice(part.split("|")))[0]
            least, most = {"": (1, 1), "?": (0, 1), "*": (0, 2), "+": (1, 3)}[count]
            node.extend(element(child) for _ in range(chance.randint(least, most)))
        if name not in ("published", "loan"):
            node.text = chance.choice([None, " " if name in MODELS and name != "summary" else "x"])
        return node

    root = element("library")
    etree.SubElement(etree.SubElement(root, "member", card="m"), "name")
    return root


class Generator:
    """Each instruction has a line to itself. Rules only go down and calls only go forward, so every run ends."""

    def __init__(self, chance: random.Random) -> None:
        self.chance = chance
        self.pick = chance.choice
        self.count = 0
        # With few names and many wildcards, paths get far before they fail.
        self.vagueness = chance.choice([0.2, 0.5, 0.7])
        self.names = chance.choice([[*NAMES, "row"], ["book", "author", "editor", "copy", "loan", "title", "row"]])

    def name(self) -> str:
        return "*" if self.chance.random() < self.vagueness else self.pick(self.names)

    def step(self, depth: int) -> str:
        plain = [self.name(), self.name(), "*", "node()", "parent::*", f"{self.pick(AXES)}::{self.name()}"]
        step = self.pick([*plain, self.pick(["@status", "@place", "@*", "text()", f"descendant::{self.name()}"])])
        while depth and self.chance.random() < 0.25:
            step += f"[{self.pick(['1', '2', 'last()', *(self.test(depth - 1, []) for _ in range(4))])}]"
        return step

    def path(self, depth: int, variables: list[str]) -> str:
        starts = ["", "", "", "", "//", "/*/", "current()/", "key('k', 'missing')/", "$global/", *variables, *variables]
        path = self.pick(starts) + "/".join(self.step(depth) for _ in range(self.pick([1, 1, 1, 2, 2, 3])))
        return self.pick(
            [path, path, path, f"({path})[{self.pick(['1', '2', self.name()])}]", f"{path} | {self.step(0)}"]
        )

    def test(self, depth: int, variables: list[str]) -> str:
        if depth and self.chance.random() < 0.3:
            return f"({self.test(depth - 1, variables)} {self.pick(['and', 'or'])} {self.test(depth - 1, variables)})"
        path, operator = self.path(depth, variables), self.pick(["=", "!=", ">", "&lt;", ">="])
        numbers = ["0", "1", "2", "position()", "last()", "last() - 1", f"count({path})", f"string-length({path})"]
        return self.pick(
            [
                *[path, f"not({path})"] * 2,
                f"{self.pick(numbers)} {operator} {self.pick(numbers)}",
                f"{self.pick([path, '@status', '.'])} {operator} {self.pick(['1', repr('missing'), repr('x'), repr('')])}",
                (
                    f"{self.pick(['name', 'local-name', 'string', 'normalize-space'])}({self.pick(['', path])}) "
                    f"{self.pick(['=', '!='])} {self.pick([self.name(), '', 'x'])!r}"
                ),
                f"{self.pick(['contains', 'starts-with'])}({self.pick([path, 'name()'])}, {self.pick(['', 'x', 'o'])!r})",
                f"({path}) = {self.pick(['true()', 'false()'])}",
            ]
        )

    def body(self, depth: int, variables: list[str], first_callee: int, may_apply: bool) -> list[str]:
        lines: list[str] = []
        for _ in range(self.chance.randint(1, 3)):
            kind = self.pick(
                ["value", "apply", "call"] + ["loop", "if", "choose", "variable", "tree", "row"] * (depth > 0)
            )
            path, test = self.path(1, variables), self.test(1, variables)
            inner = self.body(depth - 1, variables, first_callee, may_apply and kind != "loop") if depth else []
            argument = self.pick(["", f'<xsl:with-param name="p" select="{path}"/>'])
            self.count += 1
            if kind == "apply" and may_apply:
                select = self.pick(["", f' select="{self.name()}"', f' select="@* | */{self.name()}"'])
                lines.append(f"<xsl:apply-templates{select}{self.pick(MODES)}>{argument}</xsl:apply-templates>")
            elif kind == "call" and first_callee < 3:
                lines.append(
                    f'<xsl:call-template name="t{self.chance.randint(first_callee, 2)}">{argument}</xsl:call-template>'
                )
            elif kind == "loop":
                lines += [f'<xsl:for-each select="({path})[position() &lt; 4]">', *inner, "</xsl:for-each>"]
            elif kind == "if":
                lines += [f'<xsl:if test="{test}">', *inner, "</xsl:if>"]
            elif kind == "choose":
                lines += ["<xsl:choose>", f'<xsl:when test="{test}">{RAN}</xsl:when>']
                lines += [f'<xsl:when test="{self.test(1, variables)}">{RAN}', *inner, "</xsl:when>"]
                lines += [
                    f'<xsl:otherwise>{RAN}<xsl:value-of select="count({path})"/></xsl:otherwise>',
                    "</xsl:choose>",
                ]
            elif kind == "variable":
                lines.append(f'<xsl:variable name="v{self.count}" select="{self.pick([path, "."])}"/>')
                variables = [*variables, f"$v{self.count}/"]
            elif kind == "tree":
                lines += [f'<xsl:variable name="v{self.count}"><row status="missing">', *inner, "</row></xsl:variable>"]
                variables = [*variables, f"exsl:node-set($v{self.count})/", f"exsl:node-set($v{self.count})/row/"]
            elif kind == "row":
                tag = self.pick(["row", "copy", "xsl:copy"])
                lines += [f"<{tag}>", *inner, f'<xsl:copy-of select="({path})[self::*][1]"/></{tag}>']
            else:
                lines.append(f'<xsl:value-of select="count({path})"/>')
        return lines

    def stylesheet(self) -> str:
        lines = [
            '<xsl:stylesheet version="1.0" xmlns:xsl="http://www.w3.org/1999/XSL/Transform" xmlns:p="urn:probe"',
            ' xmlns:exsl="http://exslt.org/common" exclude-result-prefixes="p exsl">',
            '<xsl:key name="k" match="copy" use="@status"/>',
            f'<xsl:variable name="global" select="//{self.name()}"/>',
            '<xsl:template match="/"><xsl:variable name="first"><xsl:apply-templates/></xsl:variable>',
            f'<xsl:copy-of select="$first"/><xsl:apply-templates select="//{self.name()}" mode="a"/>',
            self.pick(["", '<xsl:apply-templates select="exsl:node-set($first)/*[1]" mode="b"/>']),
            "</xsl:template>",
        ]
        parameter = '<xsl:param name="p" select="."/>'
        for number in range(6):
            predicate = self.pick(["", "", f"[{self.name()}]", f"[not({self.name()})]", "[@status = 'missing']"])
            # libxslt lets the `*` of `*//a` match the document node.
            pattern = self.pick(["", "", f"{self.name()}/", f"{self.pick(self.names)}//"]) + self.name() + predicate
            lines += [f'<xsl:template match="{pattern}" priority="{number}"{self.pick(MODES)}>{parameter}{RAN}']
            lines += [*self.body(2, ["$p/"], 0, True), "</xsl:template>"]
        for number in range(3):
            lines += [
                f'<xsl:template name="t{number}">{parameter}',
                *self.body(1, ["$p/"], number + 1, False),
                "</xsl:template>",
            ]
        return "\n".join([*lines, "</xsl:stylesheet>"])


def with_probes(text: str, findings: list[Finding]) -> str:
    """Makes a run call `p:refute` wherever it contradicts a finding."""
    lines = text.split("\n")
    edits: list[Edit] = []
    for number, finding in enumerate(findings):
        start, end = span(finding, text)
        is_in_pattern = lines[finding["line"] - 1].startswith("<xsl:template match")
        if finding["code"] == "empty-path" and not is_in_pattern:
            edits.append(Edit(end, end, f"[p:refute({number}, true(), true())]"))
        elif finding["code"] == "constant-test":
            refuting = "true()" if "always false" in finding["message"] else "false()"
            edits += [Edit(start, start, f"p:refute({number}, {refuting}, boolean("), Edit(end, end, "))")]
        elif finding["code"].endswith(("-template", "-branch")):
            mark = text.index(RAN, start)
            edits.append(Edit(mark, mark, f'<xsl:if test="p:refute({number}, true(), true())"/>'))
    return edited(text, edits)


def outputs(text: str, documents: list[etree._Element], refuted: set[int]) -> list[str]:
    def refute(_context: object, number: float, refuting: bool, value: bool) -> bool:
        if value == refuting:
            refuted.add(int(number))
        return value

    transform = etree.XSLT(etree.fromstring(text), extensions={("urn:probe", "refute"): refute})
    return [str(transform(root)) for root in documents]


def try_seed(binary: str, seed: int, folder: Path, counts: Counter[str]) -> list[str]:
    chance = random.Random(seed)
    text, documents = Generator(chance).stylesheet(), [document(chance) for _ in range(6)]
    if not all(etree.DTD(str(SCHEMA)).validate(root) for root in documents):
        return [f"seed {seed}: a document is not valid"]
    path = folder / "main.xsl"
    path.write_text(text)
    arguments = ["--schema", str(SCHEMA), "--root", "library", str(path)]
    findings = proved_findings(binary, Path.cwd(), *arguments)
    counts.update(finding["code"] for finding in findings)
    refuted: set[int] = {number for number, finding in enumerate(findings) if finding["severity"] == "error"}
    before = outputs(with_probes(text, findings), documents, refuted)
    failures = [f"seed {seed}, line {findings[number]['line']}: {findings[number]['message']}" for number in refuted]
    proved_findings(binary, Path.cwd(), "--fix", *arguments)
    if outputs(path.read_text(), documents, set()) != before:
        failures.append(f"seed {seed}: --fix changed an output")
    if failures:
        (folder / "main.xsl").write_text(text)
        shutil.copy(path, f"refuted-{seed}.xsl")
    return failures


def main() -> int:
    binary, first, count = sys.argv[1], int(sys.argv[2]), int(sys.argv[3])
    counts: Counter[str] = Counter()
    with tempfile.TemporaryDirectory() as folder:
        failures = [
            line for seed in range(first, first + count) for line in try_seed(binary, seed, Path(folder), counts)
        ]
    print(*failures, f"proved findings: {dict(counts)}", sep="\n")
    return 1 if failures or not counts["empty-path"] else 0


if __name__ == "__main__":
    sys.exit(main())
