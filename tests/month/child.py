"""`pixelbridge run SHOW`, which after SIGUSR1 takes orders for its clock, pins and gauges on standard input."""

import asyncio
import json
import logging
import signal
import sys
import time
import tracemalloc
from pathlib import Path

from bridge.__main__ import main
from bridge.support.log import tell
from tests.month import caches, gauges
from tests.month.clock import Clock

clock = Clock(wall_time=float(sys.argv.pop(1)))


def fake_header(folder):
    """A Pi's GPIO chip, in the place of any that this machine has."""
    import pytest  # none of these before the clock has been made

    from bridge.box import gpio
    from tests.helpers.gpio import Chips

    chip = Chips(folder, pytest.MonkeyPatch()).add(0, "pinctrl-bcm2711")
    gpio.chip_paths = lambda system: [chip.path]
    return chip


def flood_the_history(words):
    for number in range(1000):
        tell("edit", words.ljust(600, "."), logging.DEBUG, topic=f"flood {number % 10}")


ORDERS = {
    "wire": fake_header(Path(sys.argv[-1]).parent).wire,
    "flood the history": flood_the_history,
    "skip": clock.skip,
    "time": time.time,
    "gauges": gauges.read,
    "settle names": caches.settle_interned_names,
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
    loop = asyncio.get_running_loop()
    loop.call_soon_threadsafe(loop.add_reader, sys.stdin, obey)


signal.signal(signal.SIGUSR1, take_orders)
tracemalloc.start()
main()
