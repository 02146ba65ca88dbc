"""The daemon's clocks, which run as usual but can be moved forward. The event loop's is `time.monotonic`."""

import time

from bridge.support import rate


class Clock:
    def __init__(self, wall_time):
        """To be made before the daemon is imported, as some of its modules keep these functions."""
        monotonic, gettime, next_second = time.monotonic, time.clock_gettime, rate.next_second
        ahead_s = wall_time - monotonic()
        self._skipped_s = self._skipped_to = 0.0
        time.monotonic = lambda: monotonic() + self._skipped_s
        time.time = lambda: time.monotonic() + ahead_s
        # The history's clock. If it stayed behind, the month would be a flood, whose events are held back.
        time.clock_gettime = lambda clock: gettime(clock) + self._skipped_s * (clock == time.CLOCK_BOOTTIME)
        # Or the daemon would make up for each skipped second with a pass of its loop.
        rate.next_second = lambda now: next_second(max(now, self._skipped_to))

    def skip(self, seconds):
        self._skipped_s += seconds
        self._skipped_to = time.monotonic()
