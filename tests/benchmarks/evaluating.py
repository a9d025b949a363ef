"""The time of `eval` beside `xmllint --xpath`. Each time includes reading the document."""

import random
import tempfile
from collections.abc import Iterator
from pathlib import Path

from inputs import Row, measure

PLAIN = [
    "count(/library/shelf/book/title)",
    "count(//section/para)",
    "count(//book[@year = '1999']/author)",
    "count(//book[section/note]/title)",
]
NESTED = [
    "count(//para[ancestor::section[following::errata]])",
    "count(//note[ancestor::book[following::book[not(following::errata)]]])",
]


def write_library(path: Path, megabytes: float) -> None:
    """Shelves of books with nested sections, and one `errata` at the very end."""
    chance = random.Random(1)

    def section(depth: int) -> str:
        paras = "<para>Some words of a paragraph, as many as fill a line.</para>" * chance.randint(1, 3)
        note = "<note>See above.</note>" if chance.random() < 0.2 else ""
        inner = "".join(section(depth - 1) for _ in range(chance.randint(0, depth)))
        return f"<section><title>A section</title>{paras}{note}{inner}</section>\n"

    with path.open("w") as file:
        file.write("<library>\n")
        while file.tell() < megabytes * 1e6:
            head = "<title>A book</title><author>An author</author>"
            books = (f'<book year="{chance.randint(1990, 2020)}">{head}{section(2)}</book>' for _ in range(10))
            file.write(f"<shelf>{''.join(books)}</shelf>\n")
        file.write("<errata/></library>\n")


def compare(binary: Path, expressions: list[str], peer_megabytes: float) -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as folder:
        documents = {size: Path(folder, f"{size}.xml") for size in (10, 100, peer_megabytes)}
        for size, path in documents.items():
            write_library(path, size)
        for expression in expressions:
            ours = {size: measure([binary, "eval", expression, path]) for size, path in documents.items()}
            theirs = measure(["xmllint", "--xpath", f"string({expression})", documents[peer_megabytes]], runs=3)
            if float(theirs.output) != float(ours[peer_megabytes].output):
                raise AssertionError(f"xmllint disagrees on {expression}")
            yield {
                "Expression": f"`{expression}`",
                "10 MB": f"{ours[10].seconds:.3f} s",
                "100 MB": f"{ours[100].seconds:.3f} s",
                "Growth": f"{ours[100].seconds / ours[10].seconds:.1f}",
                f"xmllint, {peer_megabytes} MB": f"{theirs.seconds:.2f} s",
                f"xmllint ÷ `eval`, {peer_megabytes} MB": f"{theirs.seconds / ours[peer_megabytes].seconds:.1f}",
            }


def plain_paths(binary: Path) -> Iterator[Row]:
    return compare(binary, PLAIN, 100)


def nested_predicates(binary: Path) -> Iterator[Row]:
    """xmllint takes quadratic time or more on these, so it gets a small document."""
    return compare(binary, NESTED, 0.3)
