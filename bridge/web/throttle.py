"""Work for browsers and programs takes turns and rests between them, so that the wire keeps most of the time."""

import asyncio
import contextlib
import time
from collections.abc import AsyncIterator, Callable
from typing import TypeVar

from bridge.support import stopwatch
from bridge.support.libc import return_free_memory
from bridge.support.threads import in_thread

MAX_SHARE_OF_TIME = 0.1

T = TypeVar("T")


class Throttle:
    def __init__(self) -> None:
        self._lock = asyncio.Lock()
        self._next_at = 0.0

    @contextlib.asynccontextmanager
    async def turn(self) -> AsyncIterator[None]:
        async with self._lock:
            if (pause_s := self._next_at - time.monotonic()) > 0:
                await asyncio.sleep(pause_s)
            # Not the process's time: on a slow box with a full load, the frames' share would silence the page.
            with stopwatch.started() as turn:
                try:
                    yield
                finally:
                    self.rest(turn.used_s * (1 / MAX_SHARE_OF_TIME - 1))

    async def in_thread(self, work: Callable[[], T]) -> T:
        """For long work. A thread cannot be cancelled, so it keeps the turn of an asker who has left."""
        async with self.turn():
            thread = asyncio.create_task(in_thread(work))
            try:
                return await asyncio.shield(thread)
            finally:
                await asyncio.gather(thread, return_exceptions=True)
                await in_thread(return_free_memory)

    def rest(self, seconds: float) -> None:
        """The next turn comes no sooner."""
        self._next_at = max(self._next_at, time.monotonic() + seconds)
