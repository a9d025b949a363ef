"""Check random Schematron schemas, and fail if a processor refutes a proof or a document that a hover shows.

lxml compiles the rules and runs them. The witnesses of type errors run in Saxon.

Usage: schematron_soundness.py BINARY FIRST_SEED COUNT
"""

import json
import random
import re
import shutil
import subprocess
import sys
import tempfile
from collections import Counter
from pathlib import Path
from typing import Any

from judge.product import Finding, proved_findings
from lxml import etree, isoschematron  # type: ignore[attr-defined]
from saxonche import PySaxonApiError, PySaxonProcessor
from soundness import MODELS, NAMES, SCHEMA, document

DTD = etree.DTD(str(SCHEMA))
SAXON = PySaxonProcessor(license=False)
TESTS = [
    "{}",
    "not({})",
    "count({}) > 1",
    "{} = 'missing'",
    "normalize-space({}) != ''",
    "concat({}, *)",
    "{} or @place",
    "{} and not(*)",
]
HEAD = """<schema xmlns="http://purl.oclc.org/dsdl/schematron" queryBinding="xslt">
<?xpath-analyzer schema="library.dtd" root="library"?>"""


def path(chance: random.Random, start: str) -> str:
    """Most steps fit the grammar."""
    steps = []
    for _ in range(chance.randint(1, 2)):
        fitting = re.findall(r"\w+", " ".join(MODELS.get(start, [])))
        start = chance.choice(fitting if fitting and chance.random() < 0.8 else NAMES)
        steps.append(chance.choice(["", "", "", "", "../", "following-sibling::", "ancestor::"]) + start)
    return "/".join(steps) + chance.choice(["", "", "", "/@status"])


def schema(chance: random.Random) -> tuple[list[str], dict[int, str]]:
    """The lines, and the first path of each test. A rule or an assertion has the number of its line as its id."""
    lines, paths = HEAD.split("\n"), {}

    def assertion(context: str) -> None:
        number, kind = len(lines) + 1, chance.choice(["assert", "report"])
        paths[number] = path(chance, context)
        lines.append(f'<{kind} id="n{number}" test="{chance.choice(TESTS).format(paths[number])}"/>')

    for pattern in range(3):
        names = chance.sample(sorted(MODELS), 2)
        lines.append(f'<pattern><rule abstract="true" id="shared{pattern}">')
        assertion(names[0])
        lines.append("</rule>")
        for _ in range(4):
            name = chance.choice(names)
            above = chance.choice(["", "", "", "*/", f"{chance.choice(NAMES)}/"])
            predicate = chance.choice(["", f"[{path(chance, name)}]", f"[not({path(chance, name)})]"])
            lines.append(f'<rule id="n{len(lines) + 1}" context="{above}{name}{predicate}">')
            assertion(name)
            lines.append(chance.choice(["", f'<extends rule="shared{pattern}"/>']) + "</rule>")
        lines.append("</pattern>")
    return [*lines, "</schema>"], paths


def compiled(lines: list[str]) -> Any:
    return isoschematron.Schematron(etree.fromstring("\n".join(lines)), store_report=True, store_xslt=True)


def events(rules: Any, root: etree._Element) -> set[str]:
    """The ids of the rules that fire and of the assertions that fail."""
    rules.validate(root)
    return set(rules.validation_report.xpath("//@id"))


def refuter(finding: Finding, lines: list[str], paths: dict[int, str]) -> tuple[str, str] | None:
    """A line to put in the place of the finding's, and an id that the processor must then never report."""
    number, code = finding["line"], finding["code"]
    line = lines[number - 1]
    if code in ("dead-template", "shadowed-template"):
        return line, f"n{number}"
    if number not in paths:
        return None
    start = line.index(paths[number], line.index("test=")) + 1
    if code == "empty-path" and start <= finding["column"] < start + len(paths[number]):
        return f'<report id="probe" test="{paths[number]}"/>', "probe"
    if code == "constant-test" and "since" in finding["message"]:
        kind = "assert" if "is always true" in finding["message"] else "report"
        return f'<{kind} id="probe" {line[line.index("test=") :]}', "probe"
    return None


def hovers(binary: str, file: Path, numbers: list[int]) -> list[str]:
    with subprocess.Popen([binary, "lsp"], stdin=subprocess.PIPE, stdout=subprocess.PIPE) as server:

        def send(method: str, parameters: Any, is_request: bool = True) -> Any:
            assert server.stdin and server.stdout
            message = {"jsonrpc": "2.0", "method": method, "params": parameters} | ({"id": 1} if is_request else {})
            body = json.dumps(message).encode()
            server.stdin.write(b"Content-Length: %d\r\n\r\n%s" % (len(body), body))
            server.stdin.flush()
            while is_request:
                length = int(server.stdout.readline().split(b":")[1])
                server.stdout.readline()
                if "method" not in (reply := json.loads(server.stdout.read(length))):
                    return reply["result"]
            return None

        markdown = {"textDocument": {"hover": {"contentFormat": ["markdown"]}}}
        send("initialize", {"capabilities": markdown, "rootUri": file.parent.as_uri()})
        send("initialized", {}, False)
        opened = {"uri": file.as_uri(), "languageId": "xml", "version": 1, "text": file.read_text()}
        send("textDocument/didOpen", {"textDocument": opened}, False)
        places = [{"textDocument": opened, "position": {"line": number - 1, "character": 3}} for number in numbers]
        found = [send("textDocument/hover", place) for place in places]
        server.terminate()
    return [hover["contents"]["value"] if hover else "" for hover in found]


def stops_saxon(rules: Any, witness: str) -> bool:
    rules.validator_xslt.getroot().set("version", "2.0")
    stylesheet = SAXON.new_xslt30_processor().compile_stylesheet(stylesheet_text=str(rules.validator_xslt))
    try:
        stylesheet.transform_to_string(xdm_node=SAXON.parse_xml(xml_text=witness))
    except PySaxonApiError as error:
        return "more than one item" in str(error)
    return False


def trial(binary: str, folder: Path, seed: int, tally: Counter[str]) -> list[str]:
    chance, faults, file = random.Random(seed), [], folder / "main.sch"
    lines, paths = schema(chance)
    documents, rules = [document(chance) for _ in range(30)], compiled(lines)
    file.write_text("\n".join(lines))
    for finding in proved_findings(binary, folder, file.name):
        if finding["severity"] == "error":
            faults.append(f"false error: {finding}")
        elif probe := refuter(finding, lines, paths):
            tally["proofs"] += 1
            probing = compiled([*lines[: finding["line"] - 1], probe[0], *lines[finding["line"] :]])
            faults += [f"refuted: {finding}"] * any(probe[1] in events(probing, root) for root in documents)
    for number, hover in zip(paths, hovers(binary, file, list(paths)), strict=True):
        for verb, shown in re.findall(r"document (passes|fails) the \w+\\?:\s+```xml\n(.*?)```", hover, re.DOTALL):
            tally["documents"] += 1
            root = etree.fromstring(re.sub(r">\s+<", "><", re.sub("<!--.*?-->", "", shown)))
            if not DTD.validate(root) or (f"n{number}" in events(rules, root)) != (verb == "fails"):
                faults.append(f"line {number}: it is not true that this {verb}: {shown}")
    file.write_text("\n".join(lines).replace('"xslt"', '"xslt2"'))
    for finding in proved_findings(binary, folder, file.name):
        if finding["code"] == "type-mismatch":
            tally["type errors"] += 1
            faults += [f"no error in Saxon: {finding}"] * (not stops_saxon(rules, finding["witness"]["xml"]))
    return [f"seed {seed}: {fault}" for fault in faults]


def main(binary: str, first: int, count: int) -> None:
    tally: Counter[str] = Counter()
    with tempfile.TemporaryDirectory() as name:
        shutil.copy(SCHEMA, name)
        faults = [it for seed in range(first, first + count) for it in trial(binary, Path(name).resolve(), seed, tally)]
    print(*faults, dict(tally), sep="\n")
    sys.exit(1 if faults or len(tally) < 3 else 0)


if __name__ == "__main__":
    main(str(Path(sys.argv[1]).resolve()), int(sys.argv[2]), int(sys.argv[3]))
