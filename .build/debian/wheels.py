"""The wheels that go into a package: fetched where a library has them, and otherwise cross-compiled."""

import os
import subprocess
import sys
import tomllib
from pathlib import Path

from debian.targets import GLIBC_MINOR, MACHINES, PYTHONS, ROOT, triplet

WITHOUT_WHEEL = "spidev"

_PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text())
_DEPENDENCIES: list[str] = _PROJECT["project"]["dependencies"]


def install_build_tools() -> None:
    _pip("install", "wheel", *_PROJECT["build-system"]["requires"])


def our_source(folder: Path) -> Path:
    """An sdist, so that no file is compiled in the checkout."""
    command = [sys.executable, "-m", "hatchling", "build", "--target=sdist", f"--directory={folder}"]
    subprocess.run(command, cwd=ROOT, check=True)
    return next(folder.iterdir())


def spidev_source(folder: Path) -> Path:
    return source_of(next(name for name in _DEPENDENCIES if name.startswith(WITHOUT_WHEEL)), folder)


def source_of(requirement: str, folder: Path) -> Path:
    _pip("download", "--no-deps", "--no-binary=:all:", "--no-build-isolation", "--dest", folder, requirement)
    return next(folder.iterdir())


def download(work: Path) -> None:
    """Into work/ARCHITECTURE/PYTHON. The oldest Python chooses the versions, as all share the files in Python."""
    wanted = [name for name in _DEPENDENCIES if not name.startswith(WITHOUT_WHEEL)]
    wanted.append(
        "tzdata"
    )  # a small Debian 12 lacks the time zones; Python prefers the system's, if it has any
    for architecture, machine in MACHINES.items():
        glibcs = ["2014", *(f"_2_{minor}" for minor in range(17, GLIBC_MINOR + 1))]
        platforms = [f"--platform=manylinux{glibc}_{machine}" for glibc in glibcs]
        for python in PYTHONS:
            folder = work / architecture / python
            target = ["--only-binary=:all:", f"--python-version={python}", *platforms]
            _pip("download", *target, "--dest", folder, *wanted)
            wanted = ["--no-deps", *("==".join(wheel.name.split("-")[:2]) for wheel in folder.iterdir())]


def cross_compile(source: Path, work: Path, architecture: str, python: str, headers: Path) -> None:
    """Into the same folders. The wheel's name tells of this machine, but only its files are used."""
    compiler = f"{triplet(architecture)}-gcc"
    settings = {
        "CC": compiler,
        "LDSHARED": f"{compiler} -shared",
        "CFLAGS": f"-O2 -DNDEBUG -fwrapv -I{headers}/python{python} -I{headers}",
        "SETUPTOOLS_EXT_SUFFIX": f".cpython-{python.replace('.', '')}-{triplet(architecture)}.so",
    }
    options = ["--no-deps", "--no-build-isolation", "--no-cache-dir"]
    _pip("wheel", *options, "--wheel-dir", work / architecture / python, source, **settings)


def _pip(*words: str | Path, **settings: str) -> None:
    command = [sys.executable, "-m", "pip", "--quiet", "--disable-pip-version-check", *words]
    subprocess.run(command, env=os.environ | settings, check=True)
