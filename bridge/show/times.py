"""The times, days and dates of a schedule, as users write them. Each reader raises ValueError."""

import calendar
import datetime
import re
from typing import NamedTuple

SUN_EVENTS = ("dawn", "sunrise", "sunset", "dusk")
DAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
MAX_OFFSET_S = 12 * 3600
MIN_INTERVAL_S, MAX_INTERVAL_S = 1, 24 * 3600

_CLOCK = re.compile(r"([0-9]{1,2}):([0-5][0-9])(?::([0-5][0-9]))?")
_SUN = re.compile(
    rf"({'|'.join(SUN_EVENTS)})(?:([-+])(?=[0-9])(?:([0-9]{{1,2}})h)?(?:([0-9]{{1,3}})m(?:in)?)?)?"
)
_INTERVAL = re.compile(r"(?:([0-9]{1,2})h)?(?:([0-9]{1,4})m(?:in)?)?(?:([0-9]{1,5})s)?")
_DATE = r"(?:([0-9]{4})-)?([0-9]{2})-([0-9]{2})"
_DATES = re.compile(rf"{_DATE}(?:(?:\.\.|to|/){_DATE})?")


class TimeOfDay(NamedTuple):
    """A time of each day."""

    event: str | None  # of the sun; None for the clock
    seconds: int  # after that event, or on the clock's face


class Dates(NamedTuple):
    """From one day to another, both included. Each is a year, a month and a day, or the last two for every year."""

    first: tuple[int, ...]
    last: tuple[int, ...]

    def has(self, day: datetime.date) -> bool:
        at = (day.year, day.month, day.day)[-len(self.first) :]
        if self.first > self.last:  # over the new year
            return at >= self.first or at <= self.last
        return self.first <= at <= self.last


def moment_of(value: object) -> TimeOfDay:
    text = _squeezed(value)
    text = {"midnight": "24:00", "noon": "12:00"}.get(text, text)
    if clock := _CLOCK.fullmatch(text):
        seconds = int(clock[1]) * 3600 + int(clock[2]) * 60 + int(clock[3] or 0)
        if seconds <= 24 * 3600:
            return TimeOfDay(None, seconds)
    elif sun := _SUN.fullmatch(text):
        seconds = int(sun[3] or 0) * 3600 + int(sun[4] or 0) * 60
        if seconds <= MAX_OFFSET_S:
            return TimeOfDay(sun[1], -seconds if sun[2] == "-" else seconds)
    raise ValueError(value)


def interval_of(value: object) -> int:
    """In seconds."""
    if found := _INTERVAL.fullmatch(_squeezed(value)):
        seconds = int(found[1] or 0) * 3600 + int(found[2] or 0) * 60 + int(found[3] or 0)
        if MIN_INTERVAL_S <= seconds <= MAX_INTERVAL_S:
            return seconds
    raise ValueError(value)


def days_of(value: object) -> frozenset[int]:
    """From 0 for Monday."""
    days: set[int] = set()
    for item in _items(value):
        first, _, last = _squeezed(item).partition("-")
        start, end = (_day(word, item) for word in (first, last or first))
        days.update(day % 7 for day in range(start, start + (end - start) % 7 + 1))
    return frozenset(days)


def dates_of(value: object) -> tuple[Dates, ...]:
    return tuple(map(_dates, _items(value)))


def _dates(item: object) -> Dates:
    if not (found := _DATES.fullmatch(_squeezed(item))):
        raise ValueError(item)
    first, last = (tuple(int(part) for part in found.groups()[n : n + 3] if part) for n in (0, 3))
    last = last or first
    for *year, month, day in (first, last):
        if not (1 <= month <= 12 and 1 <= day <= calendar.monthrange(year[0] if year else 2000, month)[1]):
            raise ValueError(item)
    if len(first) != len(last) or (len(first) == 3 and first > last):
        raise ValueError(item)
    return Dates(first, last)


def _day(word: str, item: object) -> int:
    for number, name in enumerate(DAYS):
        if len(word) >= 2 and name.startswith(word):
            return number
    raise ValueError(item)


def _items(value: object) -> list[object]:
    items = value if isinstance(value, list) else value.split(",") if isinstance(value, str) else [value]
    if not 0 < len(items) <= 366:
        raise ValueError(value)
    return list(items)


def _squeezed(value: object) -> str:
    """TOML's own dates and times come out as they were typed. A word processor makes dashes of hyphens."""
    return re.sub("[\u2013\u2212]", "-", re.sub(r"\s", "", str(value).lower()))
