"""How the daemon's threads share the processor.

Python runs one thread at a time. Spread over several cores, the loop and the workers of short strings mostly wake
each other only to wait for the interpreter, which doubles the switches for each frame. On one core and at one
real-time priority they take clean turns, and no other program can delay a frame. A worker with much to render does
that without the interpreter, and so takes any core that is free.
"""

import contextlib
import math
import os
import sys
import threading
import time
from dataclasses import dataclass

from bridge.support.libc import sched_getcpu, sched_yield

REAL_TIME_PRIORITY = 10  # below the kernel's interrupt threads, which carry our packets and transfers

# Beside a busy thread, such as that of a reload, the loop and each worker wait this long for the
# interpreter every time that they wake. Python's default of 5 ms would add up to whole frames.
_SWITCH_INTERVAL_S = 0.0002

# Past these shares the priority is given up, until the load has been a fifth lower for a while.
_MOST_OF_THE_ONLY_CORE, _MOST_OF_A_CORE = 0.5, 0.9
# Beside other cores SSH gets through meanwhile, and a console's first second takes a slow box all of one core.
_PATIENCE_S = 2.5
_CALM, _CALM_S = 0.8, 30.0
_SHORTEST_WINDOW_S = 0.5

_ALL_CORES = os.sched_getaffinity(0)


@dataclass
class _Thread:
    clock: int  # of its processor time
    used_s: float = 0.0
    is_apart: bool = False  # it need not share the loop's core


class Priority:
    """Real-time priority for the loop and the workers, for as long as they leave room for an admin's SSH."""

    def __init__(self) -> None:
        self.is_real_time = False
        self.is_given_up = False
        self.is_awaited = False  # a worker has been woken, and none has run since
        self.rendering_until = -math.inf  # as far as can be foreseen, by a worker on another core
        self._threads: dict[int, _Thread] = {}
        self._own_core = _ALL_CORES  # the loop's
        self._used_s = 0.0
        self._watched = (time.monotonic(), 0.0)
        self._busy_at, self._calm_at = -math.inf, time.monotonic()

    def put_frames_first(self) -> None:
        """For the loop's thread, before it starts the workers."""
        sys.setswitchinterval(_SWITCH_INTERVAL_S)
        self._watched, self._calm_at = (time.monotonic(), time.thread_time()), time.monotonic()
        self.is_real_time = _set_priority(0, real_time=True)
        if self.is_real_time:
            self._own_core = {sched_getcpu()} & _ALL_CORES or _ALL_CORES
            self.take()

    def take(self, on_any_core: bool = False) -> None:
        """For the calling thread. The threads that it starts do not inherit the priority."""
        is_apart = on_any_core and len(_ALL_CORES) > 1
        clock = time.pthread_getcpuclockid(threading.get_ident())
        self._threads.setdefault(threading.get_native_id(), _Thread(clock)).is_apart = is_apart
        with contextlib.suppress(OSError):
            os.sched_setaffinity(0, _ALL_CORES if is_apart else self._own_core)
        if self.is_real_time:
            _set_priority(0, real_time=True)

    def give_way(self) -> None:
        """For the loop, when it `is_awaited`: whole frames need not wait for the rest of a long burst."""
        self.is_awaited = False
        # At ordinary priority the workers need no help, and our turn would go to any busy program.
        if self.is_real_time:
            sched_yield()

    def leave(self) -> None:
        self._threads.pop(threading.get_native_id(), None)

    def used_s(self) -> float:
        """The processor time of its threads on their busiest core. A reload's has no priority, and keeps nobody out."""
        beside_s, apart_s = 0.0, [0.0]
        for thread in list(self._threads.values()):
            with contextlib.suppress(OSError):
                before_s, thread.used_s = thread.used_s, time.clock_gettime(thread.clock)
                if thread.is_apart:
                    apart_s.append(thread.used_s - before_s)
                else:
                    beside_s += thread.used_s - before_s
        self._used_s += max(beside_s, *apart_s, sum(apart_s) / max(len(_ALL_CORES) - 1, 1))
        return self._used_s

    def watch(self, now: float, used_s: float) -> None:
        """About once a second, with `used_s`."""
        since, used_before_s = self._watched
        if now - since < _SHORTEST_WINDOW_S:
            return
        self._watched, share = (now, used_s), (used_s - used_before_s) / (now - since)
        limit = _MOST_OF_THE_ONLY_CORE if len(_ALL_CORES) == 1 else _MOST_OF_A_CORE
        if share <= limit * (1 if self.is_real_time else _CALM):
            self._calm_at = now
        elif len(_ALL_CORES) == 1 or not self.is_real_time or now - self._calm_at > _PATIENCE_S:
            self._busy_at = now
        is_busy = now - self._busy_at < _CALM_S
        if (self.is_real_time and self._busy_at == now) or (self.is_given_up and not is_busy):
            self.is_real_time, self.is_given_up = self.is_given_up, self.is_real_time
            for thread in list(self._threads):
                _set_priority(thread, self.is_real_time)


priority = Priority()  # one for the process, as the scheduler is


def _set_priority(thread: int, real_time: bool) -> bool:
    """False where it is not allowed."""
    policy, level = (os.SCHED_FIFO, REAL_TIME_PRIORITY) if real_time else (os.SCHED_OTHER, 0)
    try:
        os.sched_setscheduler(thread, policy | os.SCHED_RESET_ON_FORK, os.sched_param(level))
    except OSError:
        return False
    return True


def use_any_core() -> None:
    """For a thread that the loop has started, and that must not wait for the loop to rest."""
    with contextlib.suppress(OSError):
        os.sched_setaffinity(0, _ALL_CORES)
