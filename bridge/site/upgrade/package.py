"""Reads a Debian package as deb(5) describes it, since a laptop may have no dpkg."""

import gzip
import hashlib
import io
import lzma
import re
import tarfile
import zlib
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import zstandard

from bridge.support.errors import UserError, reason

MAX_BYTES = 200_000_000
MAX_UNPACKED_BYTES = 2_000_000_000
_MAX_CONTROL_BYTES = 10_000_000
_CHUNK_BYTES = 1 << 20
_MAGIC = b"!<arch>\n"
_HEADER_BYTES, _NAME, _SIZE = 60, slice(0, 16), slice(48, 58)  # of a member of an ar archive
_DAMAGE = (
    ValueError,
    KeyError,
    OSError,
    EOFError,
    tarfile.TarError,
    lzma.LZMAError,
    zlib.error,
    zstandard.ZstdError,
)


@dataclass(frozen=True)
class Package:
    path: Path
    version: str
    architecture: str
    depends: tuple[
        str, ...
    ]  # each as the control file has it, such as "python3 (<< 3.12) | python3 (>= 3.13)"
    unpacked_bytes: int
    digest: str
    data: bytes = field(repr=False)

    @property
    def release(self) -> str:
        """As the daemon gives it: without Debian's epoch and revision."""
        return re.sub(r"^\d+:|-[^-]*$", "", self.version)


def read_packages(paths: Sequence[Path]) -> dict[str, Package]:
    """By architecture. Raises UserError."""
    packages: dict[str, Package] = {}
    for package in map(read_package, dict.fromkeys(paths)):
        for other in packages.values():
            both = f"{other.path} and {package.path}"
            if other.release != package.release:
                raise UserError(f"{both} are different releases. Give one, as all boxes get the same.")
            if other.architecture == package.architecture:
                raise UserError(f"{both} are both for {package.architecture}. Give one of them.")
        packages[package.architecture] = package
    return packages


def read_package(path: Path) -> Package:
    try:
        with path.open("rb") as file:
            data = file.read(MAX_BYTES + 1)
    except OSError as error:
        raise UserError(f"Cannot read {path}: {reason(error)}.") from None
    if not data.startswith(_MAGIC + b"debian-binary"):
        raise UserError(f"{path} is not a Debian package. Give a file such as pixelbridge_RELEASE_arm64.deb.")
    if len(data) > MAX_BYTES:
        raise UserError(f"{path} is larger than the limit of {MAX_BYTES:,} bytes.")
    try:
        members = _members(data)
        fields = _control_fields(_opened(members, "control.tar").read(_MAX_CONTROL_BYTES))
        name, version, architecture = fields["package"], fields["version"], fields["architecture"]
        if not re.fullmatch(r"\d[\w.+~:-]{0,99} [a-z\d-]{1,20}", f"{version} {architecture}", re.ASCII):
            raise ValueError(version)
        if name != "pixelbridge":
            raise UserError(f'{path} is the package "{name[:64]}", and not pixelbridge.')
        unpacked_bytes = _length(_opened(members, "data.tar"))
    except _DAMAGE:
        raise UserError(f"{path} is damaged or cut short. Copy or build it again.") from None
    needs = f"{fields.get('pre-depends', '')},{fields.get('depends', '')}".split(",")
    depends = tuple(" ".join(need.split()) for need in needs if need.strip())
    return Package(
        path, version, architecture, depends, unpacked_bytes, hashlib.sha256(data).hexdigest(), data
    )


def _members(data: bytes) -> dict[str, bytes]:
    members, at = {}, len(_MAGIC)
    while at < len(data):
        header, at = data[at : at + _HEADER_BYTES], at + _HEADER_BYTES
        if not 0 <= (size := int(header[_SIZE])) <= len(data) - at:
            raise EOFError
        members[header[_NAME].decode().rstrip(" /")] = data[at : at + size]
        at += size + size % 2
    return members


def _opened(members: dict[str, bytes], stem: str) -> Any:
    """A file that gives the member's bytes, however it is compressed."""
    for ending, open_ in ((".xz", lzma.open), (".gz", gzip.open), (".zst", zstandard.open)):
        if stem + ending in members:
            return open_(io.BytesIO(members[stem + ending]), "rb")
    return io.BytesIO(members[stem])


def _control_fields(archive: bytes) -> dict[str, str]:
    """By their names in lower case. A line that begins with a space goes on with the field before."""
    with tarfile.open(fileobj=io.BytesIO(archive), mode="r:") as tar:
        files = {member.name.removeprefix("./"): member for member in tar if member.isfile()}
        file = tar.extractfile(files["control"])
        text = file.read(_MAX_CONTROL_BYTES).decode(errors="replace") if file else ""
    lines = (line.partition(":") for line in re.sub(r"\n[ \t]", " ", text).splitlines())
    return {name.lower(): value.strip() for name, _, value in lines}


def _length(file: Any) -> int:
    """Reading to the end also tries the checksum, so that damage shows here and not in the middle of an install."""
    length = 0
    while chunk := file.read(_CHUNK_BYTES):
        if (length := length + len(chunk)) > MAX_UNPACKED_BYTES:
            raise ValueError(length)
    return length
