"""Makes the other packages from the wheels in target/dist, so that all hold the same program and nothing is compiled twice.

Each wheel gives an archive and a VS Code extension, and all together give the npm package.
"""

import hashlib
import json
import shutil
import subprocess
import sys
import tempfile
import zipfile
from pathlib import Path

from built import DIST, NAME, ROOT, Wheel, tool, wheels

EXTENSION = ROOT / "editors/vscode"
COMPLETIONS = {"bash": f"{NAME}.bash", "zsh": f"_{NAME}", "fish": f"{NAME}.fish", "powershell": f"{NAME}.ps1"}


def npm(*arguments: str | Path, folder: Path = EXTENSION) -> None:
    subprocess.run([tool("npm"), "--loglevel=error", *arguments], cwd=folder, check=True)


def extract_program(wheel: Wheel, folder: Path) -> Path:
    program = folder / wheel.platform / wheel.program_name
    if program.exists():
        sys.exit(f"{DIST} has two wheels for {wheel.platform}")
    program.parent.mkdir(parents=True)
    with zipfile.ZipFile(wheel.path) as archive:
        program.write_bytes(archive.read(f"xpath_analyzer-{wheel.version}.data/scripts/{wheel.program_name}"))
    program.chmod(0o755)
    return program


def generated_files(program: Path) -> dict[str, bytes]:
    commands = {f"completions/{file}": ["completions", shell] for shell, file in COMPLETIONS.items()}
    commands[f"{NAME}.schema.json"] = ["configuration-schema"]
    return {name: subprocess.check_output([program, *arguments]) for name, arguments in commands.items()}


def copy_notices(folder: Path) -> None:
    for notice in [ROOT / "README.md", *ROOT.glob("LICENSE-*")]:
        shutil.copy(notice, folder)


def make_archive(wheel: Wheel, program: Path, generated: dict[str, bytes], scratch: Path) -> None:
    folder = scratch / wheel.stem
    for part in ["docs", "editors/neovim"]:
        shutil.copytree(ROOT / part, folder / part, ignore=shutil.ignore_patterns("test", "test.lua"))
    shutil.copy(ROOT / "editors/README.md", folder / "editors")
    shutil.copy(program, folder)
    copy_notices(folder)
    for name, content in generated.items():
        (folder / name).parent.mkdir(exist_ok=True)
        (folder / name).write_bytes(content)
    shutil.make_archive(str(DIST / wheel.stem), "zip" if wheel.is_for_windows else "gztar", scratch, wheel.stem)


def make_npm_package(version: str, folder: Path) -> None:
    """`folder` holds the programs already."""
    manifest = json.loads((ROOT / "packaging/npm/package.json").read_text())
    (folder / "package.json").write_text(json.dumps({**manifest, "version": version}, indent=2))
    launcher = ROOT / "packaging/npm/launcher.ts"
    npm("exec", "--no", "--", "esbuild", launcher, "--log-level=error", f"--outdir={folder}")
    copy_notices(folder)
    npm("pack", "--pack-destination", DIST, folder=folder)


def write_checksums() -> None:
    sums = DIST / "SHA256SUMS"
    files = sorted(set(DIST.iterdir()) - {sums})
    sums.write_text("".join(f"{hashlib.sha256(file.read_bytes()).hexdigest()}  {file.name}\n" for file in files))
    for file in files:
        print(f"{file.stat().st_size / 1e6:6.1f} MB  {file.relative_to(ROOT)}")


def main() -> None:
    own = Wheel.for_this_machine()
    npm("ci", "--no-audit", "--no-fund")
    with tempfile.TemporaryDirectory() as name:
        scratch = Path(name)
        programs = {wheel: extract_program(wheel, scratch / "npm/programs") for wheel in wheels()}
        generated = generated_files(programs[own])
        for wheel, program in programs.items():
            make_archive(wheel, program, generated, scratch)
            npm("run", "--silent", "package", "--", program, DIST / f"{wheel.stem}.vsix", wheel.platform)
        make_npm_package(own.version, scratch / "npm")
    write_checksums()


if __name__ == "__main__":
    main()
