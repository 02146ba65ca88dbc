"""Each library's licence, and the copyright file that lists them."""

import re
import tarfile
from importlib.metadata import Distribution, distributions
from pathlib import Path

from debian import wheels

_LICENCE_FILE = re.compile(r"LICEN[CS]E|COPYING|NOTICE|\.dist-info/licenses/", re.IGNORECASE)
_PREFACE = """\
The owner of pixelbridge has not chosen a licence for it yet, and this package grants none.

The package carries the libraries below in /usr/lib/pixelbridge. Their code is unchanged: only tests,
sources in C, type stubs and debugging symbols are left out. Each keeps its own licence, whose text
is in licences/NAME beside this file. A library's source is published under its name and version.
"""


def write(libraries: Path, folder: Path, work: Path) -> None:
    found = {library.name.lower(): library for library in distributions(path=[str(libraries)])}
    del found["pixelbridge"]
    entries = [_PREFACE]
    for name, library in sorted(found.items()):
        texts = _in_wheel(library) or _in_source(library, work / name)
        if not texts:
            raise SystemExit(f"{name} {library.version} comes without a licence, so it cannot be passed on.")
        for file, text in texts.items():
            (path := folder / "licences" / name / file).parent.mkdir(parents=True, exist_ok=True)
            path.write_bytes(text)
        entries.append(f"{name} {library.version}: {_licence_name(library)}")
    (folder / "copyright").write_text("\n".join(entries) + "\n")


def _in_wheel(library: Distribution) -> dict[str, bytes]:
    files = (file for file in library.files or () if file.parts[0].endswith(".dist-info"))
    return {
        "/".join(file.parts[1:]).removeprefix("licenses/"): file.read_binary()
        for file in files
        if _LICENCE_FILE.search(str(file))
    }


def _in_source(library: Distribution, work: Path) -> dict[str, bytes]:
    source = next(work.glob("*"), None) or wheels.source_of(f"{library.name}=={library.version}", work)
    with tarfile.open(source) as archive:
        files = (file for file in archive if file.isfile() and _LICENCE_FILE.search(file.name))
        return {Path(file.name).name: archive.extractfile(file).read() for file in files}


def _licence_name(library: Distribution) -> str:
    """Wheels say it in one of three ways."""
    facts = library.metadata
    classes = (
        line.split(" :: ")[-1] for line in facts.get_all("Classifier", []) if line.startswith("License")
    )
    stated = facts.get("License-Expression") or facts.get("License", "")
    return stated if stated and "\n" not in stated else ", ".join(classes) or "see its text"
