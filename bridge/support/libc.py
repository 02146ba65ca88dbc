"""The few calls of the C library that Python does not offer."""

import ctypes
import struct

_LIBC = ctypes.CDLL(None)
_M_ARENA_MAX = -8
_Timex = ctypes.c_char * 512
_MAX_ERROR = struct.Struct("I2Ll")  # struct timex, up to maxerror
_UNSYNCHRONISED_US = 16_000_000

sched_getcpu = _LIBC.sched_getcpu
sched_yield = _LIBC.sched_yield  # os.sched_yield keeps the interpreter from other threads before Python 3.12


def is_clock_synchronised() -> bool | None:
    """As `timedatectl` judges it. None where the kernel may not be asked."""
    timex = _Timex()  # all zero, so it sets nothing
    if _LIBC.adjtimex(timex) < 0:
        return None
    return int(_MAX_ERROR.unpack_from(timex)[-1]) < _UNSYNCHRONISED_US


def share_one_heap() -> None:
    """glibc gives threads heaps of their own, and each would keep the megabytes that some reload has needed."""
    if mallopt := getattr(_LIBC, "mallopt", None):
        mallopt(_M_ARENA_MAX, 1)


def return_free_memory() -> None:
    """glibc would keep the holes that a reload leaves in the heap, and over many reloads they add up to megabytes."""
    if malloc_trim := getattr(_LIBC, "malloc_trim", None):
        malloc_trim(0)
