"""One timer for all that is due in the daemon."""

import asyncio
import math
from collections.abc import Callable


class Alarm:
    def __init__(self, next_due: Callable[[], float], tick: Callable[[float], None]) -> None:
        self._next_due = next_due
        self._tick = tick
        self._loop = asyncio.get_running_loop()
        self._handle: asyncio.TimerHandle | None = None
        self._due = math.inf

    def no_later_than(self, due: float) -> None:
        if due < self._due:
            if self._handle:
                self._handle.cancel()
            self._due, self._handle = due, self._loop.call_at(due, self._ring)

    def reset(self) -> None:
        """Set it anew, from all that is due."""
        if self._due > -math.inf:
            self._due = math.inf
            self.no_later_than(self._next_due())

    def stop(self) -> None:
        if self._handle:
            self._handle.cancel()
        self._due = -math.inf

    def _ring(self) -> None:
        # The time for which it was set, not the clock's: if this process was held up,
        # the rest of a frame may be waiting in the socket, and must not be taken for late.
        try:
            self._tick(self._due)
        finally:
            self.reset()
