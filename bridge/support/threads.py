"""Work beside the loop and away from it, and an end to waiting in the kernel."""

import asyncio
import concurrent.futures
import contextlib
import signal
import threading
import time
from collections.abc import Callable, Coroutine, Generator, Iterator
from typing import TypeVar, cast

from bridge.support import stopwatch
from bridge.support.errors import UserError
from bridge.support.realtime import priority

T = TypeVar("T")

Steps = Generator[None, None, T]
"""Work that yields wherever a frame may come between, and returns its result."""

_LONGEST_RUN_S, _LONGEST_RENDERING_S = 0.002, 0.025
_NUDGE = signal.SIGURG  # which does nothing until `allow_interruptions`


class Tasks(set[asyncio.Task[None]]):
    """Those that have yet to end. The loop itself holds a task only weakly."""

    def start(self, work: Coroutine[None, None, None]) -> asyncio.Task[None]:
        return self.keep(asyncio.create_task(work))

    def keep(self, task: asyncio.Task[None]) -> asyncio.Task[None]:
        self.add(task)
        task.add_done_callback(self.discard)
        return task


async def in_thread(work: Callable[[], T]) -> T:
    """Unlike asyncio.to_thread's, this thread is not waited for at exit: a dying SD card must not hold up SIGTERM.

    It inherits the loop's core but not its priority, and so runs only while the loop waits. On another core it would
    seize the interpreter each time that the loop reads packets.
    """
    future: concurrent.futures.Future[T] = concurrent.futures.Future()
    future.set_running_or_notify_cancel()
    try:
        with stopwatch.paused() as own:
            threading.Thread(target=_settle, args=(future, work, own), daemon=True).start()
            return await asyncio.wrap_future(future)
    finally:
        del future  # it holds the error, whose traceback holds this frame


async def to_its_end(work: Coroutine[None, None, T], tasks: Tasks) -> T:
    """It goes on if the caller is cancelled. Raises UserError, also for a fault of ours, which the loop then logs."""
    outcome: asyncio.Future[T | UserError] = asyncio.get_running_loop().create_future()

    async def run() -> None:
        result: T | UserError = UserError("pixelbridge has had an internal error. Its log has more.")
        try:
            result = await work
        except UserError as error:
            result = error
        finally:
            outcome.set_result(result)

    tasks.start(run())
    if isinstance(result := await asyncio.shield(outcome), UserError):
        raise result
    return result


class Pace:
    """For long work that must be done on the loop. It rests as long as it has run, so that frames come first.

    It also rests while a heavy line renders, whose worker needs the interpreter's lock back many times for a frame.
    """

    def __init__(self) -> None:
        self._began, self._may_give_way = time.monotonic(), True

    async def give_way(self) -> None:
        """Before each step."""
        now = time.monotonic()
        rendering_s = min(priority.rendering_until - now, _LONGEST_RENDERING_S)
        if now - self._began > _LONGEST_RUN_S or (rendering_s > 0 and self._may_give_way):
            with stopwatch.paused():
                await asyncio.sleep(max(now - self._began, rendering_s))
            self._began = time.monotonic()
            # A worker that never rests must not starve us.
            self._may_give_way = priority.rendering_until < self._began


async def in_steps(steps: Steps[T]) -> T:
    pace = Pace()
    while True:
        await pace.give_way()
        try:
            next(steps)
        except StopIteration as end:
            return cast(T, end.value)


def at_once(steps: Steps[T]) -> T:
    while True:
        try:
            next(steps)
        except StopIteration as end:
            return cast(T, end.value)


def _settle(future: concurrent.futures.Future[T], work: Callable[[], T], own: stopwatch.Stopwatch) -> None:
    try:
        try:
            result = work()
        finally:
            own.add(time.thread_time())
        future.set_result(result)
    except Exception as error:
        future.set_exception(error)
        del future  # likewise


def allow_interruptions() -> None:
    """For the main thread."""
    signal.signal(_NUDGE, lambda number, frame: None)


@contextlib.contextmanager
def interrupted_after(seconds: float) -> Iterator[None]:
    """Breaks off a system call of this thread that waits longer, if it is one that a signal ends."""
    done, thread = threading.Event(), threading.get_ident()

    def nudge() -> None:
        while not done.wait(seconds):
            signal.pthread_kill(thread, _NUDGE)

    nudger = threading.Thread(target=nudge, name="nudge", daemon=True)
    nudger.start()
    try:
        yield
    finally:
        done.set()
        nudger.join()
