"""Recordings and scenes one after the other, each frame at the time that a clock gives it."""

import math
import threading
from bisect import bisect_right
from collections.abc import Callable, Iterator, Sequence
from itertools import accumulate
from pathlib import Path
from typing import NamedTuple

from bridge.playback.reader import NO_PATCH, Recording
from bridge.playback.song_files import file_for, is_fallback
from bridge.playback.stored_patch import ShowPatch
from bridge.protocols.fseq import Range
from bridge.show.schedule import Item, Scene, recording_of
from bridge.support.errors import UserError
from bridge.support.files import Stamp, stamp_of

_LEEWAY_MS = 250  # up to here late frames are caught up with; beyond, the clock has been stepped
_CHECK_FILES_MS = 1000

Position = Callable[[int], float]
"""The milliseconds since the playlist's start, right now. It is told the time step of its first recording."""


class Playlist(NamedTuple):
    items: Sequence[Item]
    wanted: Sequence[Range]
    is_loop: bool = True
    scene_ms: int = 0
    patch: ShowPatch = NO_PATCH
    # For a master's song: the names of this box, which may have its own copy.
    hosts: Sequence[str] | None = None
    is_scrubbed: bool = False  # even a small step back is meant, and is not waited out


class Cue(NamedTuple):
    item: Item
    frame: bytes  # empty for a scene without a recording, and for the rest of a recording after damage

    @property
    def is_damage(self) -> bool:
        return bool(recording_of(self.item)) and not self.frame


class Playhead:
    def __init__(self, playlist: Playlist) -> None:
        """What cannot be played is left out, and stands in `faults`."""
        self.faults: dict[Path, str] = {}
        self.items, self._is_loop, self._scene_ms = playlist.items, playlist.is_loop, playlist.scene_ms
        self._back_ms = 0 if playlist.is_scrubbed else _LEEWAY_MS
        self._recordings: dict[Path, Recording] = {}
        self._stamps: dict[Path, Stamp | None] = {}
        if playlist.hosts is not None and isinstance(song := self.items[0], Path):
            self._stamps[song.parent] = stamp_of(song.parent)  # a file that arrives may be the better one
            self.items = [path := file_for(song, playlist.hosts)]
            self._is_loop = is_fallback(path, song.name)
        for path in dict.fromkeys(filter(None, map(recording_of, self.items))):
            self._stamps[path] = stamp_of(path)
            try:
                follow_links = playlist.hosts is None  # a song's name comes from the network
                self._recordings[path] = Recording(path, playlist.wanted, playlist.patch, follow_links)
            except UserError as error:
                self.faults[path] = str(error)
        self._items = [
            item for item in self.items if recording_of(item) not in self.faults and self._length_ms(item)
        ]
        self._starts_ms = list(accumulate(map(self._length_ms, self._items), initial=0))
        self._step_ms = next((recording.step_ms for recording in self._recordings.values()), 0)
        self.has_ended = False

    @property
    def is_empty(self) -> bool:
        return not self._items

    @property
    def is_cut_short(self) -> bool:
        return any(r.frames < (r.header.frames or 0) for r in self._recordings.values())

    def has_changed(self) -> bool:
        """Has a file been replaced or written to? One that has been deleted plays on."""
        return any(stamp_of(path) not in (stamp, None) for path, stamp in self._stamps.items())

    def close(self) -> None:
        for recording in self._recordings.values():
            recording.close()

    def cues(self, position: Position, stop: threading.Event) -> Iterator[Cue]:
        """Until the end, `stop`, or a change to a file."""
        now_ms, unchecked_ms = position(self._step_ms), 0.0
        cue: Cue | None = None
        began_ms = upcoming_ms = ends_ms = max(0, math.floor(now_ms))
        while self._items and not stop.is_set():
            before_ms, now_ms = now_ms, position(self._step_ms)
            unchecked_ms += abs(now_ms - before_ms)  # a master that has paused keeps pulling it back
            if unchecked_ms >= _CHECK_FILES_MS:
                unchecked_ms = 0
                if self.has_changed():
                    return
            if not began_ms - self._back_ms <= max(0, now_ms) <= upcoming_ms + _LEEWAY_MS:
                upcoming_ms = began_ms = max(0, math.floor(now_ms))
                cue = None
            if upcoming_ms >= self._starts_ms[-1] and not self._is_loop:
                if now_ms >= upcoming_ms:
                    self.has_ended = True
                    return
            elif cue is None:
                cue, ends_ms = self._cue_at(upcoming_ms)  # ahead of its time, as the disk may be slow
                # After a slow seek one late frame is shown, or a slow box would only ever seek.
                if position(self._step_ms) > upcoming_ms + _LEEWAY_MS:
                    yield cue
                continue
            elif now_ms >= upcoming_ms:
                yield cue
                cue, began_ms, upcoming_ms = None, upcoming_ms, ends_ms
                continue
            stop.wait(min(upcoming_ms - now_ms, _LEEWAY_MS) / 1000)

    def _cue_at(self, at_ms: int) -> tuple[Cue, int]:
        """With the time at which it ends. A damaged recording keeps its length, so that boxes stay in step."""
        within_ms = at_ms % self._starts_ms[-1]
        index = bisect_right(self._starts_ms, within_ms) - 1
        item, within_ms = self._items[index], within_ms - self._starts_ms[index]
        if (path := recording_of(item)) is None:
            return Cue(item, b""), at_ms - within_ms + self._scene_ms
        recording = self._recordings[path]
        number, late_ms = divmod(within_ms, recording.step_ms)
        try:
            frame = recording.frame(frames_of(item, recording)[number])
        except UserError as error:
            self.faults[path] = str(error)
            return Cue(item, b""), at_ms - within_ms + self._length_ms(item)
        return Cue(item, frame), at_ms - late_ms + recording.step_ms

    def _length_ms(self, item: Item) -> int:
        if (path := recording_of(item)) is None:
            return self._scene_ms
        return len(frames_of(item, self._recordings[path])) * self._recordings[path].step_ms


def frames_of(item: Item, recording: Recording) -> range:
    """A scene plays the frames that begin in its part."""
    frames = range(recording.frames)
    if not isinstance(item, Scene):
        return frames
    edges_ms = (round(min(seconds, 2**32) * 1000) for seconds in (item.from_seconds, item.until_seconds))
    return frames[slice(*(-(-edge_ms // recording.step_ms) for edge_ms in edges_ms))]


def from_now(clock: Callable[[], float]) -> Position:
    """Starts when it is first asked, which is after the files have been opened."""
    origin: list[float] = []

    def position(step_ms: int) -> float:
        origin[:] = origin or [clock()]
        return (clock() - origin[0]) * 1000

    return position


def since(origin: float, clock: Callable[[], float]) -> Position:
    return lambda step_ms: (clock() - origin) * 1000
