"""/usr/lib/pixelbridge: the wheels of both Pythons in one folder. Their compiled modules differ in name."""

import re
import shutil
import subprocess
import zipfile
from pathlib import Path

from debian.targets import GLIBC_MINOR, PYTHONS, triplet

# Nothing here is loaded by the program.
_UNUSED = ("*.data", "numpy/**/tests", "numpy/_core/include", "zstandard/_cffi*.so")
_UNUSED_SUFFIXES = (".a", ".c", ".h", ".pxd", ".pyi", ".pyx")


def unpack(wheels: Path, folder: Path, architecture: str) -> None:
    for python in PYTHONS:
        for wheel in sorted((wheels / python).iterdir()):
            with zipfile.ZipFile(wheel) as archive:
                archive.extractall(folder)
    for pattern in (*_UNUSED, *(f"**/*{suffix}" for suffix in _UNUSED_SUFFIXES)):
        for path in list(folder.glob(pattern)):
            shutil.rmtree(path) if path.is_dir() else path.unlink()
    # The libraries that a wheel carries in NAME.libs have been patched, and may not survive strip.
    modules = [path for path in folder.rglob("*.so") if path.parent.suffix != ".libs"]
    subprocess.run([f"{triplet(architecture)}-strip", "--strip-unneeded", *modules], check=True)


def glibc_needed(folder: Path) -> str:
    """By the versions of the symbols that the compiled files ask for."""
    files = (path.read_bytes() for path in folder.rglob("*.so*") if path.is_file())
    minor = max(int(number) for file in files for number in re.findall(rb"\0GLIBC_2\.(\d+)", file))
    if minor > GLIBC_MINOR:
        raise SystemExit(f"A module needs glibc 2.{minor}, which Debian 12 lacks. Build on Debian 12.")
    return f"2.{minor}"
