"""Work for browsers and programs takes turns and rests between them, so that the wire keeps most of the time."""

import asyncio
import contextlib
import time
from collections.abc import AsyncIterator

MAX_SHARE_OF_TIME = 0.1


class Throttle:
    def __init__(self) -> None:
        self._lock = asyncio.Lock()
        self._next_at = 0.0

    @contextlib.asynccontextmanager
    async def turn(self) -> AsyncIterator[None]:
        async with self._lock:
            if (pause_s := self._next_at - time.monotonic()) > 0:
                await asyncio.sleep(pause_s)
            began = time.process_time()
            try:
                yield
            finally:
                self.rest((time.process_time() - began) * (1 / MAX_SHARE_OF_TIME - 1))

    def rest(self, seconds: float) -> None:
        """The next turn comes no sooner."""
        self._next_at = max(self._next_at, time.monotonic() + seconds)
