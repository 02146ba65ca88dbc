"""Decides when Python looks for reference cycles among all its objects, which stops every thread meanwhile.

By itself, Python does so in the middle of an edit, which holds up to five copies of the show. With 3,000 fixtures that
stops the frames of a small Pi for a third of a second, and frees nothing. Young objects are collected as usual.
"""

import asyncio
import gc
import math
import mmap
from pathlib import Path

GROWTH_BYTES = 1_000_000
_CHECK_S = 10.0
_CHECKS = 3  # an edit has ended by then, and given its memory back
_NEVER = 2**30


async def collect_when_grown() -> None:
    """A full collection runs only once the daemon's memory has grown, and has stayed so."""
    gc.freeze()  # or each would go through every module
    gc.set_threshold(*gc.get_threshold()[:2], _NEVER)
    least_bytes, checks = _own_bytes(), 0
    while True:
        await asyncio.sleep(_CHECK_S)
        least_bytes = min(least_bytes, own_bytes := _own_bytes())
        checks = checks + 1 if own_bytes >= least_bytes + GROWTH_BYTES else 0
        if checks == _CHECKS:
            gc.collect()
            least_bytes, checks = _own_bytes(), 0


def _own_bytes() -> float:
    """Without the pages of files, which come and go as the kernel likes. Infinite if it cannot be read."""
    try:
        _, resident, of_files, *_ = map(int, Path("/proc/self/statm").read_bytes().split())
    except OSError:
        return math.inf
    return (resident - of_files) * mmap.PAGESIZE
