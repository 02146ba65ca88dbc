"""Which entry of the schedule is in force, and which comes next. Time is an argument."""

import math
import time
from pathlib import Path

from bridge.playback import sun
from bridge.playback.timetable import DAY_S, Period, Timetable
from bridge.show.model import Show
from bridge.show.schedule import recording_of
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

    def configure(self, show: Show) -> None:
        self.timetable = self.now = self.next = self._stamps = None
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
            self._stamps, self.now = stamps, None
        # Daily at least, as the timetable looks only a year ahead.
        if not (self.now and self.now.starts_at <= at < min(self.now.ends_at, self.now.starts_at + DAY_S)):
            self.now, self.next = self.timetable.now_and_next(at)
        return self.now

    def next_change(self, after: float, at: float) -> float:
        """When the first entry begins or ends after that time, or did so. `at` is the present time."""
        period = self.period_at(at)
        if period is None or self.timetable is None:
            return math.inf
        if not period.starts_at <= after < period.ends_at:
            period = next(self.timetable.periods(after, after))
        return period.ends_at
