"""Makes the program of a seed."""

import random
from typing import NamedTuple

from . import xpath, xquery, xslt
from .grammar import Expander, laid_out, parse

NAMESPACES = {
    "xs": "http://www.w3.org/2001/XMLSchema",
    "array": "http://www.w3.org/2005/xpath-functions/array",
    "f": "urn:f",
    "i": "urn:inner",
    "o": "urn:outer",
}
XSLT, XQUERY = parse(xpath.RULES, xslt.RULES), parse(xpath.RULES, xquery.RULES)


class Program(NamedTuple):
    seed: int
    suffix: str
    schema: str
    text: str


def program(seed: int) -> Program:
    chance = random.Random(seed)
    is_query, schema = chance.random() < 0.3, chance.choice(["depot.dtd", "depot.dtd", "depot.xsd"])
    directive, main = f'schema="{schema}" root="depot"', "%main%"
    if chance.random() < 0.1:
        directive, main = f'{directive} output-schema="sheet.dtd" output-root="sheet"', "%checked-main%"
    expander = Expander(XQUERY if is_query else XSLT, chance)
    body, settings = expander.expand(main), expander.expand("%settings%")
    if is_query:
        namespaces = " ".join(f'declare namespace {prefix} = "{uri}";' for prefix, uri in NAMESPACES.items())
        head = xquery.HEAD.format(directive=directive, namespaces=namespaces)
        parts = [head, settings, *reversed(expander.declarations(body, xquery.NEEDS)), body]
    else:
        namespaces = " ".join(f'xmlns:{prefix}="{uri}"' for prefix, uri in NAMESPACES.items())
        head = expander.expand(xslt.HEAD.format(directive=directive, namespaces=namespaces))
        parts = [head, settings, body, *expander.declarations(body, xslt.NEEDS), "</xsl:stylesheet>"]
    return Program(seed, ".xq" if is_query else ".xsl", schema, laid_out(" ;; ".join(parts)))
