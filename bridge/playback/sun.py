"""When the sun rises and sets, anywhere on earth."""

import datetime
from functools import lru_cache
from typing import NamedTuple

from bridge.show.schedule import Place

MORNING = ("dawn", "sunrise")

# Of the sun's centre, in degrees. Refraction lifts its upper edge into view at 50 minutes of arc below the horizon.
_ELEVATIONS = {"dawn": -6.0, "sunrise": -0.833, "sunset": -0.833, "dusk": -6.0}
_DAY = datetime.timedelta(days=1)


class Event(NamedTuple):
    at: int  # Unix time
    brings_its_half: bool  # false for a sunrise that brings no day, and a sunset that brings no night


@lru_cache(maxsize=4096)
def event_on(place: Place, event: str, day: datetime.date) -> Event:
    """Where the sun stays up, its events fall on the solar midnights around the day; where it stays down, on noon.

    astral's own functions refuse such days, and those on which an event crosses midnight.
    """
    from astral import Observer, sun

    observer, level = Observer(place.latitude, place.longitude), _ELEVATIONS[event]
    light = _noon(place, day)
    dark = (light + _noon(place, day - _DAY if event in MORNING else day + _DAY)) // 2

    def is_light(at: int) -> bool:
        return sun.elevation(observer, datetime.datetime.fromtimestamp(at, datetime.UTC), False) > level

    if not is_light(light):
        return Event(light, event not in MORNING)
    if is_light(dark):
        return Event(dark, event in MORNING)
    while abs(light - dark) > 1:
        middle = (light + dark) // 2
        light, dark = (middle, dark) if is_light(middle) else (light, middle)
    return Event(light, True)


@lru_cache(maxsize=1024)
def _noon(place: Place, day: datetime.date) -> int:
    from astral import Observer, sun

    # Samoa and Kiribati lie in the west, and keep the date of the east.
    ahead = datetime.datetime(2026, 1, 1, tzinfo=datetime.UTC).astimezone(place.zone).utcoffset()
    days_ahead = round(((ahead or datetime.timedelta()) / _DAY * 360 - place.longitude) / 360)
    return int(sun.noon(Observer(place.latitude, place.longitude), day - days_ahead * _DAY).timestamp())


def forget() -> None:
    """The date of an event depends on the time zone."""
    event_on.cache_clear()
    _noon.cache_clear()
