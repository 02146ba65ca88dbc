"""What a show plays without a console: its scenes and its schedule, checked."""

import datetime
from dataclasses import dataclass
from pathlib import Path

from bridge.show.times import Dates, TimeOfDay

BLACK = "black"
FADE_S = 1.0


@dataclass(frozen=True)
class Scene:
    name: str
    colour: tuple[int, int, int] | None = None
    kelvin: float | None = None
    level: float = 1
    fixtures: tuple[str, ...] = ("*",)
    fade_seconds: float = FADE_S

    def __str__(self) -> str:
        return self.name


DARK = Scene(BLACK, level=0)

Item = Scene | Path
"""What can be played. A path is that of a recording."""


@dataclass(frozen=True)
class ScheduleEntry:
    number: int  # from 1
    start: TimeOfDay
    end: TimeOfDay
    days: frozenset[int]
    dates: tuple[Dates, ...]  # none is all
    items: tuple[Item, ...]
    over_console: bool = False
    scene_seconds: float = 60
    fade_seconds: float = FADE_S

    def __str__(self) -> str:
        return ", ".join(item.name for item in self.items)

    def starts_on(self, day: datetime.date) -> bool:
        return day.weekday() in self.days and (not self.dates or any(dates.has(day) for dates in self.dates))


@dataclass(frozen=True)
class Place:
    latitude: float = 0
    longitude: float = 0
    zone: datetime.tzinfo | None = None  # None is the box's own


def colour_of(text: str) -> tuple[int, int, int]:
    red, green, blue = bytes.fromhex(text.removeprefix("#"))
    return red, green, blue
