"""What the packages are built for."""

from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]

# Debian's name for each, and that of the compilers and the wheels.
MACHINES = {"arm64": "aarch64", "amd64": "x86_64"}
# Each Python, oldest first, and the Debian release that has it. Depends in files/DEBIAN/control must agree.
PYTHONS = {"3.11": "bookworm", "3.13": "trixie"}
# Debian 12 has glibc 2.36, so nothing in a package may need a later one.
GLIBC_MINOR = 36


def triplet(architecture: str) -> str:
    return f"{MACHINES[architecture]}-linux-gnu"
