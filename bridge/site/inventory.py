"""A box's answer to the question which files it holds, and whether its show was edited since the last push."""

import contextlib
from collections.abc import Iterable
from pathlib import Path
from typing import BinaryIO

from pydantic import TypeAdapter, ValidationError

from bridge.box.system import System
from bridge.show.names import name_key
from bridge.site.archive import MAX_FILES, MAX_LIST_BYTES
from bridge.site.digests import SMALL_BYTES, Digests
from bridge.site.last_push import LastPush
from bridge.site.receive import daemon_status, show_path
from bridge.site.reports import Inventory
from bridge.support.errors import UserError
from bridge.support.files import stamp_of
from bridge.support.textfile import read_text


def take_inventory(
    stream: BinaryIO, file_name: str, node: str, socket: Path | None, system: System
) -> Inventory:
    """`stream` has the laptop's files as JSON: the size of each, by its name."""
    try:
        sizes = TypeAdapter(dict[str, int]).validate_json(stream.read(MAX_LIST_BYTES))
    except ValidationError:
        raise UserError("The list of files did not arrive whole.") from None
    path = show_path(daemon_status(socket), file_name, system)
    digests, last = Digests(path), LastPush(path)
    files: dict[str, str | None] = {}
    for name, size in sizes.items():
        if stamp := stamp_of(path.parent / name):
            files[name] = None
            if stamp.size == size or stamp.size <= SMALL_BYTES:  # one of another size differs, unread
                with contextlib.suppress(UserError):
                    files[name] = digests.of(path.parent / name)
    edited_show = None
    with contextlib.suppress(UserError):  # a push must be able to replace a file that is no text
        if digests.of(path) not in last.digests:
            edited_show = read_text(path).text
    return Inventory(
        files=files,
        own_songs=_own_songs(path.parent, sizes, node),
        edited_files=[name for name, digest in files.items() if digest and digest not in last.digests],
        edited_show=edited_show,
        pushed_show=None if edited_show is None else last.show_text(),
    )


def _own_songs(folder: Path, names: Iterable[str], node: str) -> list[str]:
    """The files SONG-NODE.fseq beside those that were asked for, in any letter case, as the player finds them."""
    found: list[str] = []
    for parent in sorted({Path(name).parent for name in names}):
        with contextlib.suppress(OSError):
            files = (folder / parent).iterdir()
            found += (str(parent / f.name) for f in files if name_key(f.name).endswith(f"-{node}.fseq"))
    return found[:MAX_FILES]
