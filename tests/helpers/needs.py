"""What a test needs of the machine. Users see a skip with the reason; in CI nothing may skip."""

import os
import shutil
from pathlib import Path

import pytest


def _missing(reason):
    if os.environ.get("CI"):
        pytest.fail(f"{reason}, and CI must run every test")
    pytest.skip(reason)


def needs_root():
    if os.geteuid() != 0:
        _missing("needs root, to make network namespaces")


def needs_file(path, package):
    if not os.path.exists(path):
        _missing(f"needs {path}, from the Debian package {package}")


def needs_program(program, package):
    path = shutil.which(program)
    if path is None:
        _missing(f"needs {program}, from the Debian package {package}")
    return path


def needs_packages():
    """The folder that `.ci/package` has filled. Building takes minutes, so no test does it."""
    if not (folder := os.environ.get("PIXELBRIDGE_PACKAGES")):
        _missing("needs the Debian packages: run `.ci/package DIR`, and set PIXELBRIDGE_PACKAGES=DIR")
    return Path(folder)
