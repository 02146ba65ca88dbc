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

    def update(self) -> None:
        """To be called after anything that may have changed what is due."""
        due = self._next_due()
        if due != self._due:
            if self._handle:
                self._handle.cancel()
            self._due = due
            self._handle = self._loop.call_at(due, self._ring) if due < math.inf else None

    def stop(self) -> None:
        self._next_due = lambda: math.inf
        self.update()

    def _ring(self) -> None:
        # The time for which it was set, not the clock's: if this process was held up,
        # the rest of a frame may be waiting in the socket, and must not be taken for late.
        due, self._due = self._due, math.inf
        try:
            self._tick(due)
        finally:
            self.update()
