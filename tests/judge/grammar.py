"""Expands a grammar at random.

A line with no indentation names a rule, and each indented line below it is an alternative. In an alternative:

    3* ...          makes it three times as likely
    %test%          expands a rule
    «a¦b»           is one of the texts
    A [[ B ]] C     puts B on lines of its own between A and C, which the shrinker may drop or unwrap
    A ;; B          breaks the line

The first alternative of a rule must lead to an end, since it is the one taken when the depth is used up.
"""

import random
import re
from collections import defaultdict
from collections.abc import Sequence

Rules = dict[str, list[str]]
DEEPEST = 7
# Proofs often relate two copies of one expression, which chance alone would rarely write.
REPEATED = {"test": 0.3, "comparison": 0.3, "attribute": 0.5, "step": 0.15, "filter": 0.3}


def parse(*texts: str) -> Rules:
    """A rule that several texts define has the alternatives of all."""
    rules: Rules = defaultdict(list)
    name = ""
    for line in "\n".join(texts).splitlines():
        if line.startswith(" "):
            weight, alternative = re.findall(r"\s+(?:(\d+)\* )?(.*)", line)[0]
            rules[name] += [alternative] * int(weight or 1)
        elif line:
            name = line
    return dict(rules)


def laid_out(text: str) -> str:
    lines, depth = [], 0
    for part in re.split(r"( \[\[ | \]\] | ;; )", text):
        if part in (" [[ ", " ]] "):
            depth += 1 if part == " [[ " else -1
        elif part != " ;; " and part.strip():
            lines.append("  " * depth + part.strip())
    return "\n".join(lines) + "\n"


class Expander:
    def __init__(self, rules: Rules, chance: random.Random) -> None:
        self.rules, self.chance = rules, chance
        self.share = chance.choice([0.25, 0.5, 1])
        self.kept: Rules = {}
        self.written: Rules = defaultdict(list)
        self.banned: list[str] = []

    def alternatives(self, name: str) -> list[str]:
        """Each program keeps a part of each long rule, so that rare constructs meet one another."""
        if name not in self.kept:
            first, *rest = self.rules[name]
            self.kept[name] = [first, *(one for one in rest if len(rest) < 8 or self.chance.random() < self.share)]
        return self.allowed(self.kept[name])

    def allowed(self, texts: list[str]) -> list[str]:
        return [text for text in texts if not any(word in text for word in self.banned)] if self.banned else texts

    def rule(self, name: str, depth: int) -> str:
        if self.chance.random() < REPEATED.get(name, 0) and (earlier := self.allowed(self.written[name])):
            return self.chance.choice(earlier)
        choices = self.alternatives(name)
        if depth >= DEEPEST:
            choices = [choices[0], *(one for one in choices if not re.search("%[a-z]", one))]
        text = self.expand(self.chance.choice(choices), depth + 1)
        self.written[name].append(text)
        return text

    def expand(self, text: str, depth: int = 0) -> str:
        text = re.sub(r"«(.*?)»", lambda found: self.chance.choice(found[1].split("¦")), text)
        return re.sub(r"%([a-z-]+)%", lambda found: self.rule(found[1], depth), text)

    def declarations(self, body: str, needs: Sequence[tuple[str, str]]) -> list[str]:
        """Expands the rule of each word that the program has. Each may use only later words, so every run ends."""
        declared: list[str] = []
        for word, rule in needs:
            self.banned.append(word)
            if any(word in text for text in [body, *declared]):
                declared.append(self.expand(self.chance.choice(self.rules[rule]), 1))
        return declared
