"""The wheels in target/dist, and the platforms that they are for."""

import shutil
import sys
import sysconfig
from dataclasses import dataclass
from pathlib import Path
from platform import machine

NAME = "xpath-analyzer"
ROOT = Path(__file__).resolve().parent.parent
DIST = ROOT / "target/dist"

SYSTEMS = {"manylinux": "linux", "linux": "linux", "macosx": "darwin", "win": "win32"}
PROCESSORS = {"x86_64": "x64", "amd64": "x64", "aarch64": "arm64", "arm64": "arm64"}


def platform_of(tag: str) -> str:
    """What Node.js and VS Code call the platform of a wheel's tag: `win_amd64` is `win32-x64`."""
    system = next((name for start, name in SYSTEMS.items() if tag.startswith(start)), None)
    processor = next((name for end, name in PROCESSORS.items() if tag.endswith(end)), None)
    if not (system and processor):
        sys.exit(f"no package is known for the platform {tag}")
    return f"{system}-{processor}"


def tool(name: str) -> str:
    """On Windows a command may be a `.cmd` file, which only a search finds."""
    return shutil.which(name) or sys.exit(f"{name} is not installed")


@dataclass(frozen=True)
class Wheel:
    path: Path
    version: str
    platform: str

    @property
    def is_for_windows(self) -> bool:
        return self.platform.startswith("win32")

    @property
    def program_name(self) -> str:
        return f"{NAME}.exe" if self.is_for_windows else NAME

    @property
    def stem(self) -> str:
        """The name of the archive and of the extension for the same platform."""
        return f"{NAME}-{self.version}-{self.platform}"

    @staticmethod
    def for_this_machine() -> "Wheel":
        platform = platform_of(f"{sysconfig.get_platform()}_{machine().lower()}")
        found = [wheel for wheel in wheels() if wheel.platform == platform]
        return found[0] if found else sys.exit(f"{DIST} has no wheel for {platform}; run packaging/wheel")


def wheels() -> list[Wheel]:
    names = {path: path.stem.split("-") for path in sorted(DIST.glob("*.whl"))}
    return [Wheel(path, parts[1], platform_of(parts[-1])) for path, parts in names.items()]
