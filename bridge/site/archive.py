"""A show file with the files that go with it, as a tar stream.

Its members are `kept`, `named/NAME` for each file, and `show`. `kept` has the digests of the files that the box holds
already, which are left out. Earlier releases neither send nor take it.
"""

import json
import shutil
import tarfile
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import IO, BinaryIO, NamedTuple

from pydantic import TypeAdapter, ValidationError

from bridge.show.model import Show
from bridge.support.errors import UserError, reason
from bridge.support.files import stamp_of

MAX_FILES = 4096
MAX_BYTES = 4_000_000_000
MAX_LIST_BYTES = 8_000_000  # of a list of names
TOO_LARGE = (
    f"A push carries up to {MAX_FILES:,} files beside the show, and sends a box up to {MAX_BYTES:,} bytes."
)

# The show comes last, so that an archive which was cut between two files is known to be.
_KEPT, _NAMED, _SHOW = "kept", "named", "show"
_CHUNK_BYTES = 1 << 16


class Contents(NamedTuple):
    sent: list[Path]  # the show's last
    kept: dict[Path, str]  # with their digests


def check_names(show: Show, names: Sequence[Path]) -> None:
    if outside := next((name for name in names if ".." in name.parts), None):
        raise UserError(
            f"{show.path} names {outside}, and a push writes only in the show's folder. Move that file into "
            "it, or put a link there. Nothing was pushed."
        )
    if len(names) > MAX_FILES:
        raise UserError(f"{TOO_LARGE} Nothing was pushed.")


def chunks(folder: Path, show: bytes, sent: Sequence[Path], kept: Mapping[Path, str]) -> Iterator[bytes]:
    """Made as it is sent, since each box gets its own. It breaks off at a file that is being written."""
    if kept:
        yield _member(_KEPT, json.dumps({str(name): digest for name, digest in kept.items()}).encode())
    for name in sent:
        if not (stamp := stamp_of(folder / name)):
            return
        yield _header(f"{_NAMED}/{name}", left := stamp.size)
        with (folder / name).open("rb") as file:
            while chunk := file.read(min(left, _CHUNK_BYTES)):
                left -= len(chunk)
                yield chunk
        if stamp_of(folder / name) != stamp:
            return
        yield _padding(stamp.size)
    yield _member(_SHOW, show) + bytes(tarfile.RECORDSIZE)


def _member(name: str, data: bytes) -> bytes:
    return _header(name, len(data)) + data + _padding(len(data))


def _header(name: str, size: int) -> bytes:
    member = tarfile.TarInfo(name)
    member.size = size
    return member.tobuf()


def _padding(size: int) -> bytes:
    return bytes(-size % tarfile.BLOCKSIZE)


def unpack(stream: BinaryIO, folder: Path, show_name: str) -> Contents:
    """Into an empty folder, from which the names start."""
    names: list[Path] = []
    kept: dict[Path, str] = {}
    size = 0
    try:
        with tarfile.open(fileobj=stream, mode="r|") as tar:
            for number, member in enumerate(tar):
                if number == 0 and member.name == _KEPT and member.isfile() and member.size <= MAX_LIST_BYTES:
                    kept = _read_kept(_opened(tar, member))
                    continue
                size += member.size
                if size > MAX_BYTES or len(names) + len(kept) > MAX_FILES:
                    raise UserError(TOO_LARGE)
                names.append(_name_of(member, show_name))
                (folder / names[-1]).parent.mkdir(parents=True, exist_ok=True)
                with open(folder / names[-1], "xb") as file:
                    shutil.copyfileobj(_opened(tar, member), file)
                if member.name == _SHOW:
                    return Contents(names, kept)
    except tarfile.TarError as error:
        raise UserError(f"The files did not arrive whole: {reason(error)}.") from None
    raise UserError("The files did not arrive whole: the show is missing.")


def _opened(tar: tarfile.TarFile, member: tarfile.TarInfo) -> IO[bytes]:
    source = tar.extractfile(member)
    assert source
    return source


def _read_kept(source: IO[bytes]) -> dict[Path, str]:
    try:
        kept = TypeAdapter(dict[Path, str]).validate_json(source.read())
    except ValidationError:
        raise UserError("The files did not arrive whole: their list cannot be read.") from None
    for name in kept:
        if name.is_absolute() or ".." in name.parts:
            raise UserError(f'"{name}" is not a file in the show\'s folder.')
    return kept


def _name_of(member: tarfile.TarInfo, show_name: str) -> Path:
    parts = Path(member.name).parts
    if member.isfile() and member.name == _SHOW:
        return Path(show_name)
    if member.isfile() and len(parts) > 1 and parts[0] == _NAMED and ".." not in parts:
        return Path(*parts[1:])
    raise UserError(f'"{member.name}" is not a file in the show\'s folder.')
