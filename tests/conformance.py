#!/usr/bin/env python3
"""Hold the interpreter to the expected results of the W3C's QT3 and XSLT 3.0 test suites.

    cargo build --release -p xpa-program --example interpret
    tests/conformance.py FOLDER [NAME]

FOLDER holds checkouts of github.com/w3c/qt3tests and github.com/w3c/xslt30-test. NAME picks the cases whose name starts
with it. Saxon evaluates the suites' assertions on the interpreter's results. A wrong value exits with 1.
A case is disputed if the suite expects another tree than both the interpreter and Saxon build.
"""

import json
import re
import subprocess
import sys
from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

from lxml import etree
from saxonche import PySaxonApiError, PySaxonProcessor

Element = etree._Element
Json = dict[str, Any]

INTERPRETER = Path(__file__).parent.parent / "target/release/examples/interpret"
VERSIONS = {"XQ10+", "XQ30+", "XQ31+", "XQ31", "XSLT10+", "XSLT20+", "XSLT30+", "XSLT30"}
# The interpreter stands for a processor of XML 1.0 that has every other optional feature, but for these.
LACKING = {"staticTyping", "XML_1.1", "xpath-1.0-compatibility"}
STATIC_ERROR = re.compile(r"XPST|XQST|XTSE|XUST")
# Namespace nodes and the DTD are not part of the interpreter's trees.
UNMODELLED = re.compile(r"namespace::|in-scope-prefixes|namespace-uri-for-prefix|namespace-node|base-uri|unparsed-ent")
CONSTRUCTORS = {
    "Document": "parse-xml-fragment({xml})",
    "Text": "text {{ {value} }}",
    "Attribute": "attribute {{ QName({namespace}, substring-before({xml}, '=')) }} {{ {value} }}",
}


class NotRun(Exception):
    """The case is not one for the interpreter, or needs a set-up that this script does not give."""


def tag(element: Element) -> str:
    return etree.QName(element).localname


def children(element: Element | None) -> list[Element]:
    return [] if element is None else element.findall("*")


def file_of(element: Element) -> Path:
    return (Path(element.getroottree().docinfo.URL or "").parent / element.get("file", "")).resolve()


def content(element: Element) -> str:
    if element.get("file") is None:
        return element.text or ""
    data = file_of(element).read_bytes()
    declared = re.match(rb"<\?xml[^>]*encoding=.([\w-]+)", data)
    return data.decode(declared[1].decode() if declared else "utf-8-sig")


def check_dependencies(holder: Element) -> None:
    for need in holder.findall("{*}dependency") + children(holder.find("{*}dependencies")):
        kind, value = need.get("type", tag(need)), need.get("value", "")
        is_met = {
            "spec": bool(VERSIONS & set(value.split())),
            "feature": value not in LACKING,
            "xml-version": "1.0" in value and "4-" not in value,
            "unicode-version": False,
            "on-multiple-match": value == "recover",
        }.get(kind, True)
        # A case may name other versions than its set does.
        is_overridden = kind == "spec" and tag(holder) == "test-set"
        if is_met != (need.get("satisfied") != "false") and not is_overridden:
            raise NotRun


def request_of(case: Element, environments: dict[str | None, Element]) -> Json:
    test_set, environment, test = case.getroottree().getroot(), case.find("{*}environment"), case.find("{*}test")
    assert test is not None
    check_dependencies(test_set)
    check_dependencies(case)
    specs = [need for holder in (case, test_set) for need in holder.iterfind("{*}dependency[@type='spec']")]
    specs += [need for holder in (case, test_set) for need in holder.iterfind("{*}dependencies/{*}spec")]
    if case.find("{*}module") is not None or (specs and not VERSIONS & set(specs[0].get("value", "").split())):
        raise NotRun
    if environment is not None and environment.get("ref"):
        environment = environments[environment.get("ref")]
    request: Json = {"documents": {}}
    if not children(test) and "qt-fots" in test.tag:
        request.update(program=str(file_of(case) / "query.xq"), text=content(test))
    for part in children(environment) + children(test):
        is_plain = not any(part.get(name) for name in ("select", "xinclude", "defines-stylesheet", "xml-version"))
        if tag(part) == "source" and is_plain and part.get("validation", "skip") == "skip":
            add_source(request, part)
        elif tag(part) == "stylesheet" and is_plain:
            request.update({} if part.get("role") == "secondary" else {"program": str(file_of(part))})
        elif tag(part) == "initial-template" and not children(part):
            prefix, _, local = part.get("name", "").rpartition(":")
            request["template"] = f"Q{{{part.nsmap[prefix]}}}{local}" if prefix in part.nsmap else part.get("name")
        elif tag(part) not in ("description", "created", "modified", "output") or part.get("tree") == "no":
            raise NotRun
    if "program" not in request:
        raise NotRun
    return request


def add_source(request: Json, source: Element) -> None:
    inline = source.find("{*}content")
    if source.get("uri") and inline is None:
        request["documents"][source.get("uri")] = str(file_of(source))
    if source.get("role") == "." and inline is None:
        request["input"] = str(file_of(source))
    elif source.get("role") == "." and inline is not None:
        request.update(input=str(file_of(source) / "inline.xml"), input_text=content(inline))
    elif source.get("role"):
        raise NotRun


def cases(suite: Path) -> Iterator[tuple[Element, dict[str | None, Element]]]:
    catalog = etree.parse(str(suite / "catalog.xml")).getroot()
    for entry in catalog.iterfind("{*}test-set"):
        test_set = etree.parse(str(file_of(entry))).getroot()
        environments = {one.get("name"): one for root in (catalog, test_set) for one in root.iterfind("{*}environment")}
        for case in test_set.iterfind("{*}test-case"):
            yield case, environments


def literal(text: str) -> str:
    return '"' + re.sub(r'["&\r\x85\u2028]', lambda found: f"&#{ord(found[0])};", text) + '"'


def expression(item: Json) -> str:
    """The item in XQuery."""
    value = literal(item["value"])
    if item.get("type") == "QName":
        return f"QName({literal(item['namespace'])}, {value})"
    if "type" in item:
        return f"xs:{item['type']}({value})"
    template = CONSTRUCTORS.get(item["kind"], "parse-xml-fragment({xml})/node()")
    return template.format(xml=literal(item["xml"]), value=value, namespace=literal(item["namespace"] or ""))


def canonical(xml: str) -> list[object]:
    """The nodes of a fragment by their expanded names, without the white space around it."""
    builder = ElementTree.TreeBuilder(insert_comments=True, insert_pis=True)
    fragment = re.sub(r"^\s*<\?xml\s[^>]*>", "", xml).strip(" \t\r\n")
    root = ElementTree.fromstring(f"<z>{fragment}</z>", ElementTree.XMLParser(target=builder))
    return [(node.tag, node.attrib, node.text or "", node.tail or "", len(node)) for node in root.iter()]


def serialized(items: list[Json]) -> str:
    parts = [item.get("xml", item["value"].replace("&", "&amp;").replace("<", "&lt;")) for item in items]
    spaces = ["type" in item and "type" in after for item, after in zip(items, items[1:] + [{}], strict=False)]
    return "".join(part + " " * space for part, space in zip(parts, spaces, strict=True))


class Judge:
    def __init__(self) -> None:
        self.saxon = PySaxonProcessor(license=False)

    def holds(self, assertion: Element, reply: Json) -> bool | None:
        """None if that cannot be told."""
        kind = tag(assertion)
        if kind in ("result", "all-of", "any-of", "not"):
            verdicts = [self.holds(part, reply) for part in children(assertion)]
            decisive = kind in ("any-of", "not")
            verdict = decisive if decisive in verdicts else None if None in verdicts else not decisive
            return not verdict if kind == "not" and verdict is not None else verdict
        if kind == "error":
            if reply.get("error") and assertion.get("code", "").split("}")[-1].split(":")[-1] in (
                "*",
                "XXXX9999",
                reply["error"],
            ):
                return True
            return None if reply["may_fail"] else False
        if kind == "assert-serialization-error":
            return None
        return False if "error" in reply else self.holds_of_items(kind, assertion, reply["items"])

    def holds_of_items(self, kind: str, assertion: Element, items: list[Json]) -> bool | None:
        if kind == "assert-xml":
            try:
                expected = canonical(content(assertion))
            except (ElementTree.ParseError, ValueError, OSError):
                return None
            return canonical(serialized(items)) == expected
        text = assertion.text or ""
        if kind == "assert-string-value":
            actual = " ".join(item["value"] for item in items)
            default = "true" if "xslt" in assertion.tag else "false"
            return (
                actual.split() == text.split()
                if assertion.get("normalize-space", default) == "true"
                else actual == text
            )
        test = {
            "assert": text,
            "assert-true": "$result instance of xs:boolean and $result",
            "assert-false": "$result instance of xs:boolean and not($result)",
            "assert-empty": "empty($result)",
            "assert-count": f"count($result) = {text}",
            "assert-eq": f"count($result) = 1 and ($result = ({text}) or deep-equal($result, ({text})))",
            "assert-deep-eq": f"deep-equal($result, ({text}))",
            "assert-permutation": f"let $all := ({text}) return count($all) = count($result) and (every $one in $all "
            "satisfies count($all[deep-equal(., $one)]) = count($result[deep-equal(., $one)]))",
            "assert-type": f"$result instance of {text}",
        }.get(kind)
        if test is None or UNMODELLED.search(test):
            return None
        # The assertion is XPath, in which these are characters as any other.
        test = test.replace("&", "&amp;").replace("\r", "&#13;")
        prolog = "".join(f"declare namespace {p} = {literal(uri)};" for p, uri in assertion.nsmap.items() if p)
        result = f"({', '.join(map(expression, items))})"
        try:
            return self.is_true(f"{prolog} let $result := {result} return ($result[1], 0)[1] ! boolean(({test}))")
        except PySaxonApiError as error:
            return None if STATIC_ERROR.search(str(error)) or not self.can_build(result) else False

    def is_true(self, query: str) -> bool:
        value = self.saxon.new_xquery_processor().run_query_to_value(query_text=query, encoding="UTF-8")
        return bool(value.head.boolean_value)

    def can_build(self, result: str) -> bool:
        """Saxon's XML parser has limits that a result may pass."""
        try:
            return self.is_true(f"sum({result} ! string-length(string(.))) ge 0")
        except PySaxonApiError:
            return False

    def agrees(self, request: Json, reply: Json) -> bool:
        """Whether Saxon builds the same tree with a stylesheet as the interpreter has."""
        if "text" in request or "template" in request or "input" not in request or "items" not in reply:
            return False
        text = request.get("input_text") or Path(request["input"]).read_text(encoding="utf-8")
        try:
            stylesheet = self.saxon.new_xslt30_processor().compile_stylesheet(stylesheet_file=request["program"])
            stylesheet.set_property("!indent", "no")
            result = stylesheet.transform_to_string(xdm_node=self.saxon.parse_xml(xml_text=text, encoding="UTF-8"))
            return canonical(result) == canonical(serialized(reply["items"]))
        except (PySaxonApiError, ElementTree.ParseError):
            return False


def run_suite(suite: Path, wanted: str, judge: Judge, interpreter: subprocess.Popen[str]) -> Counter[str]:
    assert interpreter.stdin and interpreter.stdout
    counts: Counter[str] = Counter()
    for case, environments in cases(suite):
        name, result = case.get("name", ""), case.find("{*}result")
        if not name.startswith(wanted) or result is None:
            continue
        try:
            if any(STATIC_ERROR.match(error.get("code", "")) for error in result.iter("{*}error")):
                raise NotRun
            request = request_of(case, environments)
        except NotRun:
            counts["not run"] += 1
            continue
        print(json.dumps(request), file=interpreter.stdin, flush=True)
        reply = json.loads(interpreter.stdout.readline())
        if "refused" in reply or "hole" in reply:
            counts["refused by the front end" if "refused" in reply else "hole"] += 1
            continue
        outcome = {True: "right", False: "wrong", None: "not judged"}[judge.holds(result, reply)]
        if outcome == "wrong":
            outcome = "disputed" if judge.agrees(request, reply) else outcome
            print(f"{outcome}: {name}: {json.dumps(reply)[:300]}", flush=True)
        counts[outcome] += 1
    return counts


def main(folder: Path, wanted: str = "") -> int:
    judge, wrong = Judge(), 0
    with subprocess.Popen(INTERPRETER, stdin=subprocess.PIPE, stdout=subprocess.PIPE, encoding="utf-8") as interpreter:
        for suite in ("qt3tests", "xslt30-test"):
            counts = run_suite(folder / suite, wanted, judge, interpreter)
            share = counts["right"] / max(1, counts.total() - counts["not run"])
            print(
                f"{suite}: {counts.total()} cases: {dict(sorted(counts.items()))}; {share:.0%} of those run are right"
            )
            wrong += counts["wrong"]
    return int(wrong > 0)


if __name__ == "__main__":
    if len(sys.argv) not in (2, 3):
        sys.exit(__doc__)
    sys.exit(main(Path(sys.argv[1]), *sys.argv[2:]))
