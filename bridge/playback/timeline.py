"""Which entry of [[timecode]] plays at a time. Its recording gives each its length."""

import contextlib
import math
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from bridge.playback.playlist import frames_of
from bridge.playback.reader import Recording
from bridge.protocols.timecode import FrameRate
from bridge.show.model import Show
from bridge.show.schedule import TimecodeEntry
from bridge.support.errors import UserError
from bridge.support.files import Stamp, stamp_of


class Clip(NamedTuple):
    entry: TimecodeEntry
    starts_s: float
    frames: int  # 0 if it cannot be played
    step_ms: int

    @property
    def length_s(self) -> float:
        return self.frames * self.step_ms / 1000

    def ms_into(self, place_s: float) -> float:
        return round((place_s - self.starts_s) * 1000, 3)  # or a frame's own label might fall just before it

    def has(self, place_s: float) -> bool:
        return 0 <= self.ms_into(place_s) < self.frames * self.step_ms


class Timeline:
    def __init__(self, show: Show) -> None:
        """Of the entries that light one of the show's fixtures. It opens their files."""
        own = {fixture.name for fixture in show.fixtures}
        entries = (entry for entry in show.timecode if not own.isdisjoint(show.lit_by(entry.scene)))
        self._entries = sorted(entries, key=lambda entry: (entry.at, -entry.number), reverse=True)
        self._stamps: dict[Path, Stamp | None] = {}
        self._sizes: dict[int, tuple[int, int]] = {}  # frames and their step, by the entry's number
        self._clips: dict[FrameRate, list[Clip]] = {}
        self.refresh()

    def refresh(self) -> None:
        """Takes up the files that have changed."""
        stamps = {path: stamp_of(path) for path in {entry.recording for entry in self._entries}}
        for entry in self._entries:
            if entry.number not in self._sizes or stamps[entry.recording] != self._stamps[entry.recording]:
                self._sizes[entry.number], self._clips = _size(entry), {}
        self._stamps = stamps

    def clips(self, rate: FrameRate) -> list[Clip]:
        """The strongest first: that which starts last, and of two that start together, the file's first."""
        if rate not in self._clips:
            self._clips[rate] = [Clip(e, e.at.time_s(rate), *self._sizes[e.number]) for e in self._entries]
        return self._clips[rate]

    def clip_at(self, place_s: float, rate: FrameRate) -> Clip | None:
        return next((clip for clip in self.clips(rate) if clip.has(place_s)), None)

    def next_after(self, place_s: float, rate: FrameRate) -> Clip | None:
        return next((clip for clip in reversed(self.clips(rate)) if clip.ms_into(place_s) < 0), None)

    def next_change_s(self, place_s: float, rate: FrameRate) -> float:
        clip, upcoming = self.clip_at(place_s, rate), self.next_after(place_s, rate)
        ends_s = clip.starts_s + clip.length_s if clip else math.inf
        return min(ends_s, upcoming.starts_s) if upcoming else ends_s

    def overlaps(self) -> Iterator[tuple[Clip, Clip]]:
        """Each clip that starts inside a weaker one, with that."""
        clips = [clip for clip in self.clips(FrameRate.SMPTE) if clip.frames]
        for n, clip in enumerate(clips, 1):
            if hidden := next((other for other in clips[n:] if other.has(clip.starts_s)), None):
                yield clip, hidden


def _size(entry: TimecodeEntry) -> tuple[int, int]:
    with contextlib.suppress(UserError), contextlib.closing(Recording(entry.recording, ())) as recording:
        return len(frames_of(entry.scene, recording)), recording.step_ms
    return 0, 0
