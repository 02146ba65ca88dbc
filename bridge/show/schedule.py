"""What a show plays without a console: its scenes, its schedule, its triggers and its time code, checked."""

import datetime
import math
from dataclasses import dataclass
from pathlib import Path

from bridge.protocols.timecode import Label
from bridge.show.times import Dates, TimeOfDay

BLACK = "black"
RELEASE = "release"
FADE_S = 1.0
EFFECTS = ("rainbow", "gradient", "chase", "comet", "wave", "breathe", "twinkle", "candle", "fire", "drift")

Colour = tuple[int, int, int] | float
"""Red, green and blue, or the temperature of a white in kelvin."""


@dataclass(frozen=True)
class Scene:
    name: str
    colour: tuple[int, int, int] | None = None
    kelvin: float | None = None
    level: float = 1
    fixtures: tuple[str, ...] = ("*",)
    fade_seconds: float = FADE_S
    effect: str | None = None
    colours: tuple[Colour, ...] = ()
    speed: float = 1
    size: float | None = None
    angle: float = 0
    play: Path | None = None
    from_seconds: float = 0
    until_seconds: float = math.inf
    loop: bool = True

    def __str__(self) -> str:
        return self.name

    @property
    def makes_up_levels(self) -> bool:
        """A recording has a console's levels, and "black" has none. These two suit plain DMX channels too."""
        return not (self.play or (self.name == BLACK and self.level == 0))


DARK = Scene(BLACK, level=0)

Item = Scene | Path
"""What can be played. A path is that of a recording."""


def is_lit(item: Item | None) -> bool:
    """Only a scene at level 0 is known to be dark."""
    return not (isinstance(item, Scene) and item.level == 0)


def recording_of(item: Item | None) -> Path | None:
    return item.play if isinstance(item, Scene) else item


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
    every_s: int | None = None

    @property
    def plays_once(self) -> bool:
        """And is then no longer in force."""
        first, *others = self.items
        return bool(self.every_s) or (isinstance(first, Scene) and not (first.loop or others))

    def __str__(self) -> str:
        return ", ".join(item.name for item in self.items)

    def starts_on(self, day: datetime.date) -> bool:
        return day.weekday() in self.days and (not self.dates or any(dates.has(day) for dates in self.dates))


@dataclass(frozen=True)
class Trigger:
    name: str
    scenes: tuple[Scene | None, ...]  # None is "release"
    seconds: float | None = None
    gpio: int | None = None
    node: str | None = None  # that has the pin; None is every box
    kind: str = "button"


@dataclass(frozen=True)
class TimecodeEntry:
    number: int  # from 1
    at: Label
    scene: Scene
    recording: Path  # the scene's

    def __str__(self) -> str:
        return f"{self.scene} at {self.at}"


@dataclass(frozen=True)
class Place:
    latitude: float = 0
    longitude: float = 0
    zone: datetime.tzinfo | None = None  # None is the box's own


def colour_of(text: str) -> tuple[int, int, int]:
    red, green, blue = bytes.fromhex(text.removeprefix("#"))
    return red, green, blue
