"""Real stylesheets and schemas from Debian's and Python's packages, and timed runs of a command."""

import os
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
import zipfile
from dataclasses import dataclass
from pathlib import Path

REPOSITORY = Path(__file__).resolve().parents[2]
UNPACKED = REPOSITORY / "target/benchmark-inputs"

Row = dict[str, str]
"""One line of a table, by the headings of its columns."""


@dataclass(frozen=True)
class Project:
    name: str
    packages: tuple[str, ...]
    entry: str
    schema: str
    roots: tuple[str, ...]

    def unpack(self) -> tuple[Path, Path]:
        """The stylesheet and the schema. The packages are downloaded once, and never installed."""
        for package in self.packages:
            unpack(package)
        return UNPACKED / self.entry, UNPACKED / self.schema


def unpack(package: str) -> None:
    done = UNPACKED / f"{package}.unpacked"
    if done.exists():
        return
    UNPACKED.mkdir(parents=True, exist_ok=True)
    if "==" in package:
        unpack_wheel(package)
        return done.touch()
    with tempfile.TemporaryDirectory() as folder:
        subprocess.run(["apt-get", "download", "-qq", package], cwd=folder, check=True, capture_output=True)
        subprocess.run(["dpkg-deb", "--extract", next(Path(folder).glob("*.deb")), UNPACKED], check=True)
    # Links with absolute targets would point out of the unpacked tree.
    for link in [path for path in UNPACKED.rglob("*") if path.is_symlink()]:
        target = link.readlink()
        if target.is_absolute() and not target.is_relative_to(UNPACKED):
            link.unlink()
            link.symlink_to(UNPACKED / target.relative_to("/"))
    done.touch()


def unpack_wheel(requirement: str) -> None:
    """With the archives in it, each beside itself."""
    with tempfile.TemporaryDirectory() as folder:
        download = [sys.executable, "-m", "pip", "download", "--quiet", "--no-deps", "--only-binary=:all:", requirement]
        subprocess.run(download, cwd=folder, check=True, capture_output=True)
        with zipfile.ZipFile(next(Path(folder).glob("*.whl"))) as wheel:
            wheel.extractall(UNPACKED)
            archives = [UNPACKED / name for name in wheel.namelist() if name.endswith(".zip")]
    for archive in archives:
        shutil.unpack_archive(archive, archive.with_suffix(""))


def use_catalog() -> None:
    """Debian's DTDs name their entity sets by absolute paths, and XHTML's by public identifiers."""
    UNPACKED.mkdir(parents=True, exist_ok=True)
    catalog = UNPACKED / "catalog.xml"
    catalog.write_text(
        '<catalog xmlns="urn:oasis:names:tc:entity:xmlns:xml:catalog">'
        '<rewriteSystem systemIdStartString="/usr/share/" rewritePrefix="usr/share/"/>'
        f'<nextCatalog catalog="{W3C}/catalog.xml"/></catalog>'
    )
    os.environ["XML_CATALOG_FILES"] = str(catalog)


W3C = "usr/share/xml/w3c-sgml-lib/schema/dtd"
DOCBOOK = "usr/share/xml/docbook"
DOCBOOK_4 = Project(
    "DocBook HTML, 4.5 DTD",
    ("docbook-xsl", "docbook-xml", "sgml-data"),
    f"{DOCBOOK}/stylesheet/docbook-xsl/html/docbook.xsl",
    f"{DOCBOOK}/schema/dtd/4.5/docbookx.dtd",
    ("book", "article"),
)
PRETEXT_CORE = "pretext/resources/core/pretext-da193419f0746242287b2358094a496029ca9671"
PRETEXT = Project(
    "PreTeXt HTML, RELAX NG",
    ("pretext==2.56.1",),
    f"{PRETEXT_CORE}/xsl/pretext-html.xsl",
    f"{PRETEXT_CORE}/schema/pretext.rng",
    ("pretext",),
)
PROJECTS = [
    DOCBOOK_4,
    Project(
        "DocBook HTML, 5.0 RELAX NG",
        ("docbook-xsl-ns", "docbook5-xml"),
        f"{DOCBOOK}/stylesheet/docbook-xsl-ns/html/docbook.xsl",
        f"{DOCBOOK}/schema/rng/5.0/docbook.rng",
        ("book", "article"),
    ),
    Project(
        "OpenSCAP guide, XCCDF XSD",
        ("openscap-common",),
        "usr/share/openscap/xsl/xccdf-guide.xsl",
        "usr/share/openscap/schemas/xccdf/1.2/xccdf_1.2.xsd",
        ("Benchmark",),
    ),
    Project("Nmap, DTD", ("nmap-common",), "usr/share/nmap/nmap.xsl", "usr/share/nmap/nmap.dtd", ("nmaprun",)),
]


@dataclass(frozen=True)
class Measurement:
    seconds: float
    processor_seconds: float
    megabytes: float
    output: bytes


def measure(command: list[str | Path], runs: int = 5) -> Measurement:
    """The run with the median time, each in a new process. The command must exit with 0."""

    def once() -> Measurement:
        with tempfile.TemporaryFile() as output, tempfile.NamedTemporaryFile("r") as peak:
            # A child of Python inherits its peak memory, and a child of GNU time does not.
            timed: list[str | Path] = ["time", "--format=%M", f"--output={peak.name}", *command]
            start = time.perf_counter()
            process = subprocess.Popen(timed, stdout=output, stderr=subprocess.DEVNULL)
            _, status, usage = os.wait4(process.pid, 0)
            seconds = time.perf_counter() - start
            if status != 0:
                raise subprocess.CalledProcessError(os.waitstatus_to_exitcode(status), command)
            output.seek(0)
            return Measurement(seconds, usage.ru_utime + usage.ru_stime, int(peak.read()) / 1000, output.read())

    measurements = {run.seconds: run for run in (once() for _ in range(runs))}
    return measurements[statistics.median_low(measurements)]
