"""Which of the laptop's files belong on which box. Their names start from the show's folder."""

from collections.abc import Iterable
from pathlib import Path

from bridge.playback.song_files import is_plain
from bridge.show.model import Show
from bridge.show.names import name_key
from bridge.support.errors import UserError, reason


def left_behind(show: Show) -> list[Path]:
    """Files named by an absolute path, and songs elsewhere. A push writes only in the show's folder."""
    files = [file for file in show.files if not file.is_relative_to(show.path.parent)]
    return files + [show.sequences] * (show.multisync.enabled and not _song_folder(show))


def named_files(show: Show) -> list[Path]:
    folder = show.path.parent
    return [file.relative_to(folder) for file in show.files if file.is_relative_to(folder)]


def songs_for(show: Show, node: str) -> list[Path]:
    """The master's songs, without the copies SONG-BOX.fseq of the other boxes."""
    if not (folder := _song_folder(show)) or not show.sequences.is_dir():
        return []
    try:
        files = sorted(file for file in show.sequences.iterdir() if file.is_file() and is_plain(file.name))
    except OSError as error:
        raise UserError(f"Cannot read {show.sequences}: {reason(error)}.") from None
    songs = (folder / file.name for file in files if file.suffix.lower() == ".fseq")
    return [song for song in songs if _owner(song, show) in (node, None)]


def files_for(show: Show, node: str) -> list[Path]:
    return list(dict.fromkeys([*named_files(show), *songs_for(show, node)]))


def hiding_songs(show: Show, node: str, own_songs: Iterable[str]) -> list[Path]:
    """Those of a box's own copies that the laptop lacks, and that are played in the place of a song that it has."""
    songs = songs_for(show, node)
    copies = {name_key(str(song.with_suffix("")) + f"-{node}.fseq") for song in songs}
    copies -= {name_key(str(song)) for song in songs}
    return [Path(name) for name in own_songs if name_key(name) in copies]


def _song_folder(show: Show) -> Path | None:
    if not (show.multisync.enabled and show.sequences.is_relative_to(show.path.parent)):
        return None
    folder = show.sequences.relative_to(show.path.parent)
    return None if ".." in folder.parts else folder


def _owner(song: Path, show: Show) -> str | None:
    """The longest name that fits, as "far-left" also ends like "left"."""
    fitting = [node for node in show.nodes if name_key(song.stem).endswith(f"-{node}")]
    return max(fitting, key=len) if fitting else None
