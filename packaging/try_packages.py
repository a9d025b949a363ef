"""Installs this machine's packages from the files in target/dist, outside the checkout, and checks the demo with each."""

import json
import os
import shutil
import subprocess
import sys
import tempfile
import venv
import zipfile
from pathlib import Path

from built import DIST, NAME, ROOT, Wheel, tool


def from_wheel(wheel: Wheel, folder: Path) -> Path:
    venv.create(folder)
    scripts = folder / ("Scripts" if wheel.is_for_windows else "bin")
    pip = [sys.executable, "-m", "pip", "--python", str(folder), "--quiet", "--disable-pip-version-check"]
    subprocess.run([*pip, "install", "--no-index", "--find-links", DIST, NAME], check=True)
    return scripts / wheel.program_name


def from_npm_package(wheel: Wheel, folder: Path) -> Path:
    (folder / "package.json").write_text("{}")
    package = DIST / f"{NAME}-{wheel.version}.tgz"
    subprocess.run([tool("npm"), "install", "--loglevel=error", "--offline", package], cwd=folder, check=True)
    return folder / "node_modules/.bin" / (f"{NAME}.cmd" if wheel.is_for_windows else NAME)


def from_archive(wheel: Wheel, folder: Path) -> Path:
    shutil.unpack_archive(DIST / f"{wheel.stem}{'.zip' if wheel.is_for_windows else '.tar.gz'}", folder)
    return folder / wheel.stem / wheel.program_name


def from_extension(wheel: Wheel, folder: Path) -> Path:
    with zipfile.ZipFile(DIST / f"{wheel.stem}.vsix") as archive:
        assert f'TargetPlatform="{wheel.platform}"' in archive.read("extension.vsixmanifest").decode()
        program = Path(archive.extract(f"extension/server/{wheel.program_name}", folder))
    program.chmod(0o755)
    return program


def frame(**message: object) -> bytes:
    body = json.dumps({"jsonrpc": "2.0", **message}).encode()
    return b"Content-Length: %d\r\n\r\n%b" % (len(body), body)


def try_program(program: Path, version: str, project: Path) -> None:
    def run(*arguments: str) -> subprocess.CompletedProcess[bytes]:
        return subprocess.run([program, *arguments], cwd=project, capture_output=True, check=False, timeout=300)

    assert run("--version").stdout.split() == [NAME.encode(), version.encode()]
    checked = run("check", "xsl/catalogue.xsl")
    assert checked.returncode == 1 and b"did you mean `@year`?" in checked.stdout, checked
    assert run("check", "no such file").returncode == 2
    with subprocess.Popen([program, "lsp"], cwd=project, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as server:
        assert server.stdin and server.stdout
        server.stdin.write(frame(id=1, method="initialize", params={"processId": os.getpid(), "capabilities": {}}))
        server.stdin.flush()
        length = int(server.stdout.readline().split()[1])
        server.stdout.readline()
        assert "hoverProvider" in json.loads(server.stdout.read(length))["result"]["capabilities"]


def main() -> None:
    wheel = Wheel.for_this_machine()
    for install in [from_wheel, from_npm_package, from_archive, from_extension]:
        with tempfile.TemporaryDirectory(prefix="a clean folder ") as name:
            program = install(wheel, Path(name))
            try_program(program, wheel.version, shutil.copytree(ROOT / "fixtures/library", Path(name, "library")))
        print(f"{NAME} {wheel.version} works {install.__name__.replace('_', ' the ', 1).replace('_', ' ')}")


if __name__ == "__main__":
    main()
