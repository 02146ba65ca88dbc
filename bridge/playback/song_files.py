"""Which file is played for a song that a MultiSync master names. The order is that of Falcon Player's own remotes."""

import contextlib
import os
import socket
from collections.abc import Sequence
from itertools import islice
from pathlib import Path

from bridge.show.model import Show
from bridge.show.names import Names, is_printable, name_key

FALLBACK = "fallback.fseq"
MAX_SONGS = 4096  # in the folder. One that is spelt exactly is found among any number


def is_plain(name: str) -> bool:
    """Can it only mean a file in the folder itself?"""
    return is_printable(name) and not name.startswith(".") and bool(name) and not {"/", "\\"} & set(name)


def file_for(song: Path, hosts: Sequence[str]) -> Path:
    """SONG-HOST.fseq, the song itself, or the fallback. The song's own path, if none is there."""
    folder = song.parent
    listed = Names((name, name) for name in _listing(folder))
    for name in (*(f"{song.stem}-{host}{song.suffix}" for host in hosts), song.name, FALLBACK):
        if found := name if is_plain(name) and os.path.lexists(folder / name) else listed.first(name):
            return folder / found
    return song


def is_fallback(path: Path, song: str) -> bool:
    return name_key(path.name) == FALLBACK != name_key(song)


def playable_songs(show: Show) -> list[Path]:
    """The files that this box may be told to play: not those for other boxes, nor those that its own copy hides."""
    names = sorted(
        name for name in _listing(show.sequences) if name.lower().endswith(".fseq") and is_plain(name)
    )
    stems = {name_key(name[: -len(".fseq")]): name for name in names}
    others = tuple(f"-{node}" for node in show.site if node != show.node)
    return [
        show.sequences / name
        for stem, name in stems.items()
        if not (stem.endswith(others) or any(f"{stem}-{host}" in stems for host in hosts_of(show)))
    ]


def hosts_of(show: Show) -> list[str]:
    """The box's name in the file, and its host name."""
    return list(dict.fromkeys(filter(None, [show.node, name_key(socket.gethostname().partition(".")[0])])))


def _listing(folder: Path) -> list[str]:
    with contextlib.suppress(OSError), os.scandir(folder) as entries:
        return [entry.name for entry in islice(entries, MAX_SONGS)]
    return []
