"""Which entry of the schedule is in force, and which comes next. Time is an argument."""

import math
import time
from dataclasses import replace
from pathlib import Path

from bridge.playback import sun
from bridge.playback.timetable import DAY_S, Period, Timetable, steady_timetable
from bridge.show.model import Show
from bridge.show.schedule import DARK, recording_of
from bridge.support.files import stamp_of

_ZONE_FILE = Path("/etc/localtime")


class Scheduler:
    def __init__(self) -> None:
        self.timetable: Timetable | None = None
        self.now: Period | None = None
        self.next: Period | None = None
        self._show: Show | None = None
        self._files: list[Path] = []  # that the timetable rests on
        self._stamps: object = None
        self._unchanged = (0.0, 0.0)  # from and until when; finding that may take a walk through the year

    def configure(self, show: Show) -> None:
        self.timetable = self.now = self.next = self._stamps = None
        self._unchanged = (0.0, 0.0)
        self._show = show if show.schedule and show.fixtures else None
        once = (item for entry in show.schedule if entry.plays_once for item in entry.items)
        self._files = [_ZONE_FILE, *filter(None, map(recording_of, once))]

    def period_at(self, at: float) -> Period | None:
        """None without a schedule."""
        if self._show is None:
            return None
        if self._stamps != (stamps := list(map(stamp_of, self._files))) or not self.timetable:
            time.tzset()  # the C library reads the box's own zone only once, unless it is told
            sun.forget()
            self.timetable = Timetable(self._show.schedule, self._show.place)
            self._stamps, self.now, self._unchanged = stamps, None, (0.0, 0.0)
        # Daily at least, as the timetable looks only a year ahead.
        if not (self.now and self.now.starts_at <= at < min(self.now.ends_at, self.now.starts_at + DAY_S)):
            self.now, self.next = self.timetable.now_and_next(at)
        return self.now

    def next_change(self, after: float) -> float:
        """When an entry first begins or ends after that time. One with `every` does so at its `from` and `until`."""
        if self._show is None:
            return math.inf
        after -= self._show.delay_s
        if not self._unchanged[0] <= after < self._unchanged[1]:
            entries, place = self._show.schedule, self._show.place
            steady = steady_timetable(entries, place)
            whole = Timetable([replace(e, every_s=None, items=(DARK,)) for e in entries if e.every_s], place)
            self._unchanged = (
                after,
                min(next(table.periods(after, after)).ends_at for table in (steady, whole)),
            )
        return self._unchanged[1] + self._show.delay_s
