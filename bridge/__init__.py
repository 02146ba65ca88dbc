"""An Art-Net and sACN pixel controller. docs/architecture.md is the map of this package."""

import os


def _release() -> str:
    """Every build and every install writes the file; .build/release.py has the rule."""
    try:
        with open(os.path.join(os.path.dirname(__file__), "release.txt")) as file:
            return file.read().strip()
    except FileNotFoundError:  # a checkout that pip has never installed
        return "0.0.0"


__version__ = _release()
