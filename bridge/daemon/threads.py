"""Slow work away from the loop."""

import asyncio
import concurrent.futures
import sys
import threading
from collections.abc import Callable
from typing import TypeVar

T = TypeVar("T")

# The loop gives up the interpreter at each packet that it reads. Beside a busy thread it would then
# wait 5 ms, Python's default, to get it back: over half a second for a frame of 128 universes.
_SWITCH_INTERVAL_S = 20e-6


async def in_thread(work: Callable[[], T]) -> T:
    """Unlike asyncio.to_thread's, this thread is not waited for at exit: a dying SD card must not hold up SIGTERM."""
    future: concurrent.futures.Future[T] = concurrent.futures.Future()
    future.set_running_or_notify_cancel()

    def run() -> None:
        try:
            future.set_result(work())
        except Exception as error:
            future.set_exception(error)

    sys.setswitchinterval(_SWITCH_INTERVAL_S)
    threading.Thread(target=run, daemon=True).start()
    return await asyncio.wrap_future(future)
