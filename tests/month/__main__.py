"""A simulated month, in which nothing may grow: `sudo .venv/bin/python -m tests.month [DAYS]`."""

import datetime
import os
import sys
import tempfile
from collections import Counter
from pathlib import Path

from tests.helpers.namespaces import Cable
from tests.month import browsers, days, history
from tests.month.box import ZONE, Box
from tests.month.growth import WARM_UP_DAYS, grown
from tests.month.strangers import Strangers

FIRST_NOON = datetime.datetime(2027, 3, 10, 12, tzinfo=ZONE)  # summer time begins on the 28th
FEWEST_DAYS = WARM_UP_DAYS + 6


def live(box, strangers, count, parts, events):
    """Returns what has grown."""
    readings = []
    for number in range(1, count + 1):
        events.update(days.day(box, strangers, parts))
        readings.append(reading := box.measure())
        if number == 1:
            print("day", *(f"{gauge:>12}" for gauge in reading))
        if number in (1, count) or number % 5 == 0:
            print(f"{number:3}", *(f"{value:12,}" for value in reading.values()))
    return list(grown(readings))


def overfill_caches(box, strangers):
    """The readings leave them out, so they are shown here to stop at their limits."""
    list(days.years(box, strangers))
    usage = box.order("caches")
    for name in days.OVERFILLED:
        given, held, limit = usage[name]
        print(f"The cache of {name} has been given {given:,} results, and holds {held:,}.")
        assert given > held == limit


def month(box, strangers, count):
    events = Counter()
    browsers.fill_the_undo_list(box, strangers)
    print("With reloads:")
    growth = live(box, strangers, count, days.CHANGES + days.TRAFFIC, events)
    assert box.status()["uptime_seconds"] > count * 86400 - 3600
    print("Without, since a reload sweeps away what a line has gathered:")
    days.skip_weeks(box, 3)  # which fills the timetable's 16 days
    growth += live(box, strangers, max(count // 3, FEWEST_DAYS), days.TRAFFIC, events)
    print(*(f"{total:,} {kind}" for kind, total in events.items()), sep="; ")
    assert not growth, f"It has grown: {'; '.join(growth)}."
    print(f"The history has told of each day, in {history.size(box):,} bytes.")
    history.overfill(box, strangers)
    overfill_caches(box, strangers)
    assert "Traceback" not in box.log()
    print("Nothing has grown.")


count = int(sys.argv[1]) if sys.argv[1:] else 30
if os.geteuid():
    sys.exit("It needs root, for a private network.")
if count < FEWEST_DAYS:
    sys.exit(f"It takes {FEWEST_DAYS} days to tell growth from the warm-up.")
sys.stdout.reconfigure(line_buffering=True)
with (
    Cable() as cable,
    tempfile.TemporaryDirectory() as folder,
    Box(cable, Path(folder), FIRST_NOON) as box,
):
    month(box, Strangers(cable), count)
