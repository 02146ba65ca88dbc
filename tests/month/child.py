"""`pixelbridge run SHOW`, which after SIGUSR1 also takes orders for its clock and its gauges on standard input."""

import asyncio
import json
import signal
import sys
import time

from bridge.__main__ import main
from tests.month import caches, gauges
from tests.month.clock import Clock

clock = Clock(wall_time=float(sys.argv.pop(1)))
ORDERS = {
    "skip": clock.skip,
    "time": time.time,
    "gauges": gauges.read,
    "caches": caches.usage,
    "empty caches": caches.empty,
}


def obey():
    if not (line := sys.stdin.readline()):
        sys.exit("The test has gone.")
    order, *arguments = json.loads(line)
    answer = json.dumps(ORDERS[order](*arguments))
    # As a timer, so that the timers which a skip has made due come first.
    asyncio.get_running_loop().call_later(0, lambda: print(answer, flush=True))


def take_orders(*_):
    from bridge.daemon.history import writer  # not before the clock has been made

    writer.BATCH_S = 0.04  # real seconds, or the unsaved events of a whole day would be in a reading
    caches.settle_interned_names()
    loop = asyncio.get_running_loop()
    loop.call_soon_threadsafe(loop.add_reader, sys.stdin, obey)


signal.signal(signal.SIGUSR1, take_orders)
main()
