"""SMPTE time code (ST 12-1): a frame's label, and the time that it stands for at each of Art-Net's four rates."""

import re
from enum import IntEnum
from typing import NamedTuple

_TYPED = re.compile(r"([0-9]{1,2}):([0-9]{2}):([0-9]{2})(?:[:;]([0-9]{2}))?")
_DROPPED = 2  # labels, at the start of each minute but every tenth


class FrameRate(IntEnum):
    """By its number in ArtTimeCode."""

    FILM, EBU, DROP_FRAME, SMPTE = range(4)

    @property
    def labels_per_s(self) -> int:
        return (24, 25, 30, 30)[self]

    @property
    def fps(self) -> float:
        return 30000 / 1001 if self is FrameRate.DROP_FRAME else self.labels_per_s


class Label(NamedTuple):
    hours: int
    minutes: int
    seconds: int
    frames: int

    def __str__(self) -> str:
        return ":".join(f"{part:02}" for part in self)

    def is_within(self, rate: FrameRate) -> bool:
        return self.hours < 24 and self.minutes < 60 and self.seconds < 60 and self.frames < rate.labels_per_s

    def time_s(self, rate: FrameRate) -> float:
        """Since 00:00:00:00. A label that drop-frame leaves out stands for the next one."""
        minutes, frames = 60 * self.hours + self.minutes, self.frames
        if rate is FrameRate.DROP_FRAME:
            frames = max(frames, _DROPPED) if minutes % 10 and not self.seconds else frames
            frames -= _DROPPED * (minutes - minutes // 10)
        return ((60 * minutes + self.seconds) * rate.labels_per_s + frames) / rate.fps


def label_of(typed: str) -> Label | None:
    """From "01:00:00:00". The frames may be left out, or follow the semicolon that marks drop-frame."""
    found = _TYPED.fullmatch(typed.strip())
    label = Label(*map(int, found.groups("0"))) if found else None
    return label if label and label.is_within(FrameRate.SMPTE) else None
