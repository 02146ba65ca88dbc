"""A show file with the files that it names, as a tar stream."""

import os
import shutil
import tarfile
from pathlib import Path
from typing import BinaryIO

from bridge.show.model import Show
from bridge.support.errors import UserError, reason

MAX_FILES = 4096
MAX_BYTES = 4_000_000_000

# It comes last, so that an archive which was cut between two files is known to be.
_SHOW, _NAMED = "show", "named"
_TOO_LARGE = f"A push carries up to {MAX_FILES:,} named files, and {MAX_BYTES:,} bytes."


def left_behind(show: Show) -> list[Path]:
    """Files named by an absolute path. A push writes only in the show's folder, so each box has its own."""
    return [file for file in show.files if not file.is_relative_to(show.path.parent)]


def pack(show: Show, to: Path) -> None:
    own = set(left_behind(show))
    names = [file.relative_to(show.path.parent) for file in show.files if file not in own]
    if outside := next((name for name in names if ".." in name.parts), None):
        raise UserError(
            f"{show.path} names {outside}, and a push writes only in the show's folder. Move that file into "
            "it, or put a link there. Nothing was pushed."
        )
    members = {f"{_NAMED}/{name}": show.path.parent / name for name in names} | {_SHOW: show.path}
    if len(names) > MAX_FILES or sum(file.stat().st_size for file in members.values()) > MAX_BYTES:
        raise UserError(f"{_TOO_LARGE} Copy large recordings yourself, and name them by an absolute path.")
    with tarfile.open(to, "w") as tar:
        for name, path in members.items():
            with path.open("rb") as file:
                member = tarfile.TarInfo(name)
                member.size = os.fstat(file.fileno()).st_size
                tar.addfile(member, file)


def unpack(stream: BinaryIO, folder: Path, show_name: str) -> list[Path]:
    """Into an empty folder. Returns the files' paths within it, the show's last."""
    names: list[Path] = []
    size = 0
    try:
        with tarfile.open(fileobj=stream, mode="r|") as tar:
            for member in tar:
                size += member.size
                if size > MAX_BYTES or len(names) > MAX_FILES:
                    raise UserError(_TOO_LARGE)
                names.append(_name_of(member, show_name))
                (folder / names[-1]).parent.mkdir(parents=True, exist_ok=True)
                source = tar.extractfile(member)
                assert source
                with open(folder / names[-1], "xb") as file:
                    shutil.copyfileobj(source, file)
                if member.name == _SHOW:
                    return names
    except tarfile.TarError as error:
        raise UserError(f"The files did not arrive whole: {reason(error)}.") from None
    raise UserError("The files did not arrive whole: the show is missing.")


def _name_of(member: tarfile.TarInfo, show_name: str) -> Path:
    parts = Path(member.name).parts
    if member.isfile() and member.name == _SHOW:
        return Path(show_name)
    if member.isfile() and len(parts) > 1 and parts[0] == _NAMED and ".." not in parts:
        return Path(*parts[1:])
    raise UserError(f'"{member.name}" is not a file in the show\'s folder.')
