"""What a test needs of the machine. Users see a skip with the reason; in CI nothing may skip."""

import os
import shutil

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
