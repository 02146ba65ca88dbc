"""What the daemon's process holds, as seen from its event loop."""

import asyncio
import gc
import os
import tracemalloc
from pathlib import Path


def drop_cancelled_timers():
    """asyncio keeps up to 100 of them until they would have been due, so their number is only chance."""
    loop = asyncio.get_running_loop()
    loop._scheduled[:] = sorted(timer for timer in loop._scheduled if not timer.cancelled())
    loop._timer_cancelled_count = 0


def read():
    drop_cancelled_timers()
    while gc.collect():
        pass
    # Without the pages of files, such as libraries, which the kernel drops and reads again as it likes.
    _, resident, of_files, *_ = map(int, Path("/proc/self/statm").read_text().split())
    return {
        "bytes": tracemalloc.get_traced_memory()[0],
        "objects": len(gc.get_objects()) + gc.get_freeze_count(),
        "threads": len(os.listdir("/proc/self/task")),
        "tasks": len(asyncio.all_tasks()),
        "descriptors": len(os.listdir("/proc/self/fd")),
        "RSS": (resident - of_files) * os.sysconf("SC_PAGESIZE"),
    }
