"""Which entry of the schedule is in force, and which comes next. Time is an argument."""

import time
from pathlib import Path

from bridge.playback import sun
from bridge.playback.timetable import DAY_S, Period, Timetable
from bridge.show.model import Show
from bridge.support.files import stamp_of

_ZONE_FILE = Path("/etc/localtime")


class Scheduler:
    def __init__(self) -> None:
        self.timetable: Timetable | None = None
        self.now: Period | None = None
        self.next: Period | None = None
        self._zone_stamp: object = None

    def configure(self, show: Show) -> None:
        self.now = self.next = None
        self.timetable = Timetable(show.schedule, show.place) if show.schedule and show.fixtures else None

    def period_at(self, at: float) -> Period | None:
        """None without a schedule."""
        if self.timetable is None:
            return None
        if self._zone_stamp != (stamp := stamp_of(_ZONE_FILE)):
            time.tzset()  # the C library reads the box's own zone only once, unless it is told
            sun.forget()
            self.timetable.runs_on.cache_clear()
            self._zone_stamp, self.now = stamp, None
        # Daily at least, as the timetable looks only a year ahead.
        if not (self.now and self.now.starts_at <= at < min(self.now.ends_at, self.now.starts_at + DAY_S)):
            self.now, self.next = self.timetable.now_and_next(at)
        return self.now
