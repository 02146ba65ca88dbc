"""How the daemon's threads share the processor.

Python runs one thread at a time. Spread over several cores, the loop and the workers mostly wake
each other only to wait for the interpreter, which doubles the switches for each frame. On one
core and at one real-time priority they take clean turns, and no other program can delay a frame.
"""

import contextlib
import ctypes
import os
import sys

REAL_TIME_PRIORITY = 10  # below the kernel's interrupt threads, which carry our packets and transfers

# Beside a busy thread, such as that of a reload, the loop and each worker wait this long for the
# interpreter every time that they wake. Python's default of 5 ms would add up to whole frames.
_SWITCH_INTERVAL_S = 0.0002

_LIBC = ctypes.CDLL(None)
_ALL_CORES = os.sched_getaffinity(0)

# Lets the workers that have been woken run. os.sched_yield would keep the interpreter from them before Python 3.12.
give_way = _LIBC.sched_yield


def put_frames_first() -> None:
    """For the loop's thread, before it starts the workers."""
    sys.setswitchinterval(_SWITCH_INTERVAL_S)
    if take_real_time_priority():
        with contextlib.suppress(OSError, ValueError):
            os.sched_setaffinity(0, {_LIBC.sched_getcpu()})


def take_real_time_priority() -> bool:
    """For the calling thread, where it is allowed. The threads that it starts do not inherit it."""
    try:
        os.sched_setscheduler(0, os.SCHED_FIFO | os.SCHED_RESET_ON_FORK, os.sched_param(REAL_TIME_PRIORITY))
    except OSError:
        return False
    return True


def has_real_time_priority() -> bool:
    return os.sched_getparam(0).sched_priority > 0


def use_any_core() -> None:
    """For a thread that the loop has started for slow work."""
    with contextlib.suppress(OSError):
        os.sched_setaffinity(0, _ALL_CORES)
