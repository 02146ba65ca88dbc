"""The processor time of one task's work, without that of the frames which run while it waits."""

import contextlib
import time
from collections.abc import Iterator
from contextvars import ContextVar


class Stopwatch:
    def __init__(self) -> None:
        self._began = time.thread_time()
        self._correction_s = 0.0

    @property
    def used_s(self) -> float:
        return max(0.0, time.thread_time() - self._began + self._correction_s)

    def add(self, seconds: float) -> None:
        self._correction_s += seconds


_running: ContextVar[Stopwatch | None] = ContextVar("stopwatch", default=None)


@contextlib.contextmanager
def started() -> Iterator[Stopwatch]:
    """For this task, and those that it starts."""
    token = _running.set(stopwatch := Stopwatch())
    try:
        yield stopwatch
    finally:
        _running.reset(token)


@contextlib.contextmanager
def paused() -> Iterator[Stopwatch]:
    """Around a wait. Work that another thread does for this task meanwhile can be added."""
    stopwatch, began = _running.get() or Stopwatch(), time.thread_time()
    try:
        yield stopwatch
    finally:
        stopwatch.add(began - time.thread_time())
