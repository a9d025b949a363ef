"""Turns a finding into edits that, if the finding is true, neither sound an alarm nor change the result."""

import re

from .product import Edit, Finding, span

RULE_CODES = ("dead-template", "dead-pattern", "shadowed-template", "unreachable-template")
OPEN_PATTERN = re.compile(r'\s(?:match|count|from|group-starting-with|group-ending-with)="[^"]*$')


def alarm(number: int) -> str:
    return f"@alarm-{number}@"


def probe(finding: Finding, text: str, number: int) -> list[Edit]:
    """Gives no edit for a finding that has no probe."""
    code, (start, end) = finding["code"], span(finding, text)
    written, before = text[start:end], text[text.rfind("\n", 0, start) + 1 : start]
    # Saxon may try a pattern's predicate on a node that the rest of the pattern rejects, so there only results count.
    in_pattern = OPEN_PATTERN.search(before) is not None
    label = "" if in_pattern else alarm(number)

    def around(opening: str, closing: str) -> list[Edit]:
        return [Edit(start, start, opening), Edit(end, end, closing)]

    if code in RULE_CODES and in_pattern:
        return [Edit(start, end, "no-such-element")]
    if code == "empty-path" and not written.endswith("/"):
        # It depends on the focus, so that Saxon evaluates it only for an item.
        return [Edit(end, end, "[false()]" if in_pattern else f"[trace(position() * 2 ne 1, '{label}')]")]
    if code == "constant-test" and finding["message"].startswith("the comparison with"):
        return [Edit(start, end, "()")] if "always false" in finding["message"] else []
    if code == "constant-test" and (claim := re.search(r"` is always (true|false)", finding["message"])):
        value = f"{claim[1]}()"
        on_true, on_false = value, f"trace({value}, '{label}')"
        if claim[1] == "false":
            on_true, on_false = on_false, on_true
        return around("(if (", f") then {on_true} else {on_false})")
    if code == "redundant-predicate" and written.startswith("["):
        # Saxon would drop a plain `[true()]` from a pattern, and lower its priority.
        return [Edit(start, end, "[trace(true(), '')]")]
    if code == "unreachable-branch" and before.endswith("case ") and before.lstrip().startswith("switch"):
        return [Edit(start, end, "'no such value'")]
    if code == "unreachable-branch" and finding["file"].endswith(".xq"):
        return branch_probe(text, start, end, label)
    if code in ("unreachable-branch", *RULE_CODES) and (mark := text.find("<!--ran-->", start)) >= 0:
        return [] if "\n" in text[start:mark] else [Edit(mark, mark, f"<xsl:message>{label}</xsl:message>")]
    if code == "ignored-parameter" and (name := re.compile(r'(?<=name=")v(?=")').search(text, start - 6, end + 8)):
        return [Edit(name.end(), name.end(), "-ignored")] if "callee" not in text else []
    return []


def evaluation_probe(finding: Finding, text: str) -> list[Edit]:
    """Sounds alarm 0 when the finding's expression is evaluated."""
    start, end = span(finding, text)
    return [Edit(start, start, f"(trace((), '{alarm(0)}'), "), Edit(end, end, ")")]


def branch_probe(text: str, start: int, end: int, label: str) -> list[Edit]:
    """Each branch of a generated `switch`, `typeswitch` or chain of `if` starts with a number or `count`."""
    branch = re.compile(r"\b(?:return|then|else) (?=\d|count\()").search(text, start)
    if not branch or "\n" in text[start : branch.end()]:
        return []
    return [Edit(branch.end(), branch.end(), f"trace(0, '{label}') + ")]
