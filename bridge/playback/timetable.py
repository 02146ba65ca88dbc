"""What the schedule plays when. It is a function of the time alone."""

import datetime
import math
from collections.abc import Callable, Iterator, Sequence
from functools import lru_cache, partial
from pathlib import Path
from typing import NamedTuple

from bridge.playback.reader import length_s
from bridge.playback.sun import MORNING, event_on
from bridge.show.schedule import Place, Scene, ScheduleEntry, recording_of
from bridge.show.times import SUN_EVENTS, TimeOfDay

DAY_S = 86400
HORIZON_S = 370 * DAY_S
_DAY = datetime.timedelta(days=1)
_DAY_BEGINS_S, _NOON_S, _DAY_ENDS_S = 6 * 3600, 12 * 3600, 18 * 3600
_REACH_DAYS = 3  # an offset, a sunset after midnight and a run's length add up to less


class Run(NamedTuple):
    """An entry, on one of its days. Times are Unix times."""

    entry: ScheduleEntry
    starts_at: float
    ends_at: float


class Period(NamedTuple):
    """A time in which one run wins, or none is in force."""

    starts_at: float
    ends_at: float
    run: Run | None


class Timetable:
    def __init__(
        self, schedule: Sequence[ScheduleEntry], place: Place, length_s: Callable[[Path], float] = length_s
    ) -> None:
        """`length_s` is asked about the recordings of the entries that play once."""
        self._place, self._has_entries = place, bool(schedule)
        self._once_s = {entry.number: _once_s(entry, length_s) for entry in schedule if entry.plays_once}
        self.runs_on = lru_cache(maxsize=16)(partial(_runs_on, schedule, place))

    def local(self, at: float) -> datetime.datetime:
        return _local(self._place, at)

    def start_of(self, day: datetime.date) -> float:
        return _time_of(self._place, TimeOfDay(None, 0), day)

    def periods(self, since: float, until: float) -> Iterator[Period]:
        """In order and without gaps. The last may end after `until`, or never."""
        at, began_at, current = since, since, None
        while at < since + HORIZON_S and self._has_entries:
            today = self.local(at).date()
            days = (today + n * _DAY for n in range(-_REACH_DAYS, _REACH_DAYS))
            runs = sorted(
                (run for day in days for run in self.runs_on(day)), key=lambda run: run.entry.number
            )
            edge, at = at, at + DAY_S
            while edge < at:
                winner, next_edge = self._winner(runs, edge)
                if winner != current and edge > since:
                    yield Period(began_at, edge, current)
                    began_at = edge
                    if edge >= until:
                        return
                current, edge = winner, next_edge
        yield Period(began_at, math.inf, current)

    def now_and_next(self, at: float) -> tuple[Period, Period | None]:
        """The next is that of the next run, past any pause."""
        periods = self.periods(at, math.inf)
        return next(periods), next((period for period in periods if period.run), None)

    def _winner(self, runs: Sequence[Run], at: float) -> tuple[Run | None, float]:
        """The first that is in force, and when that may next change."""
        changes_at = math.inf
        for run in (self._playing(run, at) for run in runs if at < run.ends_at):
            if run.starts_at <= at < run.ends_at:
                return run, min(changes_at, run.ends_at)
            if at < run.starts_at < run.ends_at:
                changes_at = min(changes_at, run.starts_at)
        return None, changes_at

    def _playing(self, run: Run, at: float) -> Run:
        """Of an entry that plays once: the time in which it does so now, or next."""
        if (once_s := self._once_s.get(run.entry.number)) is None:
            return run
        starts_at = run.starts_at
        if every_s := run.entry.every_s:
            once_s = min(once_s, every_s)
            starts_at += max(0, (at - starts_at) // every_s) * every_s
            starts_at += every_s * (starts_at + once_s <= at)
        return Run(run.entry, starts_at, min(starts_at + once_s, run.ends_at))


def steady_timetable(schedule: Sequence[ScheduleEntry], place: Place) -> Timetable:
    """Without the entries with `every`, which hide another only briefly, and cut a year into millions of periods."""
    return Timetable([entry for entry in schedule if not entry.every_s], place)


def _once_s(entry: ScheduleEntry, length_s: Callable[[Path], float]) -> float:
    total_s = 0.0
    for item in entry.items:
        if (path := recording_of(item)) is None:
            total_s += entry.scene_seconds
        elif isinstance(item, Scene):
            total_s += max(0, min(length_s(path), item.until_seconds) - item.from_seconds)
        else:
            total_s += length_s(path)
    return total_s


def _local(place: Place, at: float) -> datetime.datetime:
    return datetime.datetime.fromtimestamp(at, datetime.UTC).astimezone(place.zone)


def _runs_on(schedule: Sequence[ScheduleEntry], place: Place, day: datetime.date) -> list[Run]:
    runs = (_run(place, entry, day) for entry in schedule if entry.starts_on(day))
    return [run for run in runs if run and run.starts_at < run.ends_at]


def _run(place: Place, entry: ScheduleEntry, day: datetime.date) -> Run | None:
    start, end = entry.start, entry.end
    if start.event and not event_on(place, start.event, day).brings_its_half:
        return None
    starts_at = _time_of(place, start, day)
    if not (start.event or end.event):
        # By the clock's face, since two times in the hour that is skipped fall together.
        days = (start.seconds - end.seconds) // DAY_S + 1
        return Run(entry, starts_at, _time_of(place, end, day + days * _DAY))
    if (later := _days_later(start, end)) is not None:
        return Run(entry, starts_at, _time_of(place, end, day + later * _DAY))
    ends = (_time_of(place, end, day + n * _DAY) for n in range(-2, 4))
    return Run(entry, starts_at, next(at for at in ends if at > starts_at))


def _days_later(start: TimeOfDay, end: TimeOfDay) -> int | None:
    """On which day a run ends that is a part of one night or one day. The sun may then leave nothing of it.

    None for the others, such as "23:00" until "dusk": they last until their end next comes.
    """
    if start.event and end.event:
        is_night = start.event not in MORNING and end.event in MORNING
        return 1 if is_night else 0 if SUN_EVENTS.index(start.event) < SUN_EVENTS.index(end.event) else None
    if start.event:
        if start.event not in MORNING:
            return int(end.seconds <= _NOON_S)
        return 0 if end.seconds >= _DAY_BEGINS_S else None
    if end.event in MORNING:
        return int(start.seconds >= _NOON_S)
    return 0 if start.seconds <= _DAY_ENDS_S else None


def _time_of(place: Place, moment: TimeOfDay, day: datetime.date) -> float:
    """A time that comes twice is its first. One that the clocks skip is the instant of their jump."""
    if moment.event:
        return event_on(place, moment.event, day).at + moment.seconds
    face = datetime.datetime.combine(day, datetime.time()) + datetime.timedelta(seconds=moment.seconds)
    late, early = (int(face.replace(tzinfo=place.zone, fold=fold).timestamp()) for fold in (0, 1))
    while early + 1 < late:
        middle = (early + late) // 2
        is_past = _local(place, middle).replace(tzinfo=None) >= face
        early, late = (early, middle) if is_past else (middle, late)
    return late
