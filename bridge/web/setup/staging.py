"""An upload's way onto the card: into a hidden folder beside the show, a piece at a time."""

import asyncio
import contextlib
import errno
import os
import re
import shutil
import tempfile
from collections.abc import Iterator
from http import HTTPStatus
from pathlib import Path

from aiohttp import StreamReader, web

from bridge.support.errors import UserError, reason
from bridge.support.files import real_path
from bridge.support.threads import in_thread
from bridge.web.access import Refusal
from bridge.web.live import TIMEOUT_S

SPARE_BYTES = 20_000_000  # that stay free, for the show and the history
MAX_BYTES_PER_S = 20_000_000  # the loop reads them between two frames
_PIECE_BYTES = 1_000_000
_PREFIX = ".pixelbridge-upload-"


def clear_leftovers(show: Path) -> None:
    """Of a power cut, and the replaced files that an earlier run has kept for an undo."""
    for folder in real_path(show).parent.glob(f"{_PREFIX}*"):
        shutil.rmtree(folder, ignore_errors=True)


def check_room(show: Path, size: int) -> None:
    room = max(shutil.disk_usage(real_path(show).parent).free - SPARE_BYTES, 0)
    if size > room:
        text = f"The box's card is too full: the file has {megabytes(size)}, and there is room for {megabytes(room)}."
        raise Refusal(HTTPStatus.INSUFFICIENT_STORAGE, text)


def megabytes(size: int) -> str:
    return "less than 0.1 MB" if 0 < size < 100_000 else f"{size / 1e6:,.1f} MB".replace(".0 ", " ")


def new_folder(show: Path) -> Path:
    with explained():
        return Path(tempfile.mkdtemp(prefix=_PREFIX, dir=real_path(show).parent))


def without_folders(text: str, show: Path) -> str:
    """So that a message calls an upload what its sender does."""
    return re.sub(rf"({re.escape(str(real_path(show).parent))}/)?{re.escape(_PREFIX)}\w+/", "", text)


async def receive(body: StreamReader, size: int, path: Path) -> None:
    """Raises UserError."""
    while size:
        piece = await _read(body, min(size, _PIECE_BYTES))
        size -= len(piece)
        await in_thread(lambda: _append(path, piece))  # noqa: B023 (it is awaited at once)
        await asyncio.sleep(len(piece) / MAX_BYTES_PER_S)


@contextlib.contextmanager
def explained() -> Iterator[None]:
    try:
        yield
    except OSError as error:
        if error.errno in (errno.ENOSPC, errno.EDQUOT):
            raise Refusal(
                HTTPStatus.INSUFFICIENT_STORAGE, "The box's card is full. Nothing was changed."
            ) from None
        raise UserError(
            f"The box cannot use the show's folder: {reason(error)}. Nothing was changed."
        ) from None


async def _read(body: StreamReader, size: int) -> bytearray:
    piece = bytearray()
    with contextlib.suppress(OSError, web.RequestPayloadError):  # a timeout too
        while len(piece) < size and (part := await asyncio.wait_for(body.read(size - len(piece)), TIMEOUT_S)):
            piece += part
    if len(piece) < size:
        raise UserError("The upload was cut short. Nothing was changed.")
    return piece


def _append(path: Path, piece: bytearray) -> None:
    """Onto the card at once. A backlog in the kernel would hold up the recording that plays from there."""
    with explained(), path.open("ab") as file:
        file.write(piece)
        file.flush()
        os.fdatasync(file.fileno())
