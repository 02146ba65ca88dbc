"""The steps of the build, in their order."""

import argparse
import shlex
import subprocess
import tempfile
from pathlib import Path

from debian import archive, headers, licences, wheels
from debian.targets import MACHINES, PYTHONS


def build(folder: Path, work: Path, is_fast: bool) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    wheels.install_build_tools()
    include = headers.fetch(work / "headers")
    ours, spidev = wheels.our_source(work / "ours"), wheels.spidev_source(work / "spidev")
    wheels.download(work / "wheels")
    for architecture in MACHINES:
        # Our modules keep to the stable ABI, so one build serves every Python.
        for source, python in [(ours, next(iter(PYTHONS))), *((spidev, python) for python in PYTHONS)]:
            wheels.cross_compile(source, work / "wheels", architecture, python, include)
        tree = work / architecture
        archive.lay_out(tree, work / "wheels" / architecture, architecture)
        licences.write(tree / archive.LIBRARIES, tree / archive.MANUAL, work / "sources")
        print(archive.pack(tree, architecture, folder, is_fast), flush=True)


parser = argparse.ArgumentParser(prog=".ci/package")
parser.add_argument("folder", metavar="DIR", type=Path)
parser.add_argument("--fast", action="store_true")
arguments = parser.parse_args()
with tempfile.TemporaryDirectory() as scratch:
    try:
        build(arguments.folder, Path(scratch), arguments.fast)
    except subprocess.CalledProcessError as error:
        raise SystemExit(f"This has failed: {shlex.join(map(str, error.cmd))}") from None
