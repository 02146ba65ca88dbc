"""The wall on a machine that is slowed to about a Pi's speed, while people use the box."""

import contextlib
import os
import signal
import statistics
import subprocess
import sys
import time
from pathlib import Path

from tests.bench.stage import standby
from tests.bench.wall import FPS, PIXELS, SHOW, UNIVERSES
from tests.helpers import dpi, packets
from tests.helpers.box import Box
from tests.helpers.shows import scene

SLOWDOWNS, SECONDS, ROUNDS = (5, 12), 10, 3
ABOVE_IT = os.sched_param(60)
DOINGS = ("nothing", "metrics", "scenes", "a reload")
# 2,808 fixtures, since the work of a reload and of a scene grows with their number.
MANY_FIXTURES = SHOW.replace(f"pixels = {PIXELS}", "pixels = 4\ncount = 117") + "".join(
    scene(name, f'{look}; fade_seconds = 0.5; fixtures = ["o104", "o105"]')
    for name, look in (("warm", "kelvin = 3000"), ("red", 'colour = "#ff0000"'))
)

# Takes all but one part in so many of a core, in slices far shorter than a frame, and ends by itself.
TAKER = """
import os, sys, time
core, slowdown, seconds = map(int, sys.argv[1:])
os.sched_setaffinity(0, {core})
os.sched_setscheduler(0, os.SCHED_FIFO, os.sched_param(50))
print(flush=True)
ends_at = time.monotonic() + seconds
while (slept_at := time.monotonic()) < ends_at:
    time.sleep(0.0002)
    until = (woke_at := time.monotonic()) + min(woke_at - slept_at, 0.0004) * (slowdown - 1)
    while time.monotonic() < until:
        pass
"""
# Each second. A browser or a phone is other hardware, so it runs above the slowdown.
PERSON = """
import itertools, os, sys, time, urllib.request
from bridge.control.socket.client import Client
doing, control = sys.argv[1:]
os.sched_setscheduler(0, os.SCHED_FIFO, os.sched_param(55))
print(flush=True)
for scene in itertools.islice(itertools.cycle(["warm", "red"]), 20):
    time.sleep(1)
    if doing == "metrics":
        urllib.request.build_opener(urllib.request.ProxyHandler({})).open("http://127.0.0.1:8080/metrics").read()
    else:
        Client(control).ask("scene", name=scene)
"""


@contextlib.contextmanager
def _running(*command):
    with subprocess.Popen(command, stdout=subprocess.PIPE) as process:
        try:
            assert process.stdout.readline(), "no real-time priority here"
            yield
            assert not process.poll(), "it has failed"
        finally:
            process.kill()


@contextlib.contextmanager
def _slowed(box, slowdown):
    """The consoles and DPI are other hardware, so they keep their speed, and keep off the loop's core."""
    tasks = Path(f"/proc/{box.process.pid}/task").iterdir()
    scan = [int(task.name) for task in tasks if (task / "comm").read_text() == "scan\n"]
    with contextlib.ExitStack() as stack:
        stack.callback(os.sched_setscheduler, 0, os.SCHED_OTHER, os.sched_param(0))
        stack.callback(os.sched_setaffinity, 0, cores := os.sched_getaffinity(0))
        for thread in (0, *scan):
            os.sched_setaffinity(thread, cores - os.sched_getaffinity(box.process.pid) or cores)
            os.sched_setscheduler(thread, os.SCHED_FIFO, ABOVE_IT)
        for core in cores:
            stack.enter_context(
                _running(sys.executable, "-Sc", TAKER, *map(str, (core, slowdown, SECONDS + 4)))
            )
        yield


def _play(box, halves):
    began = time.monotonic()
    for n, half in enumerate(halves):
        time.sleep(max(0, began + n / 2 / FPS - time.monotonic()))
        for packet in half:
            box.send("sacn", packet)


def _measure(namespace, slowdown, doing):
    halves = []
    for number in range((SECONDS + 2) * FPS):
        halves += [[packets.sacn_data(u, bytes([130 + number % 100]) * 510, number) for u in UNIVERSES]]
        halves += [standby(UNIVERSES, number)]
    with Box(namespace) as box, contextlib.ExitStack() as stack:
        dpi.install(box), dpi.plug(box)
        box.run(MANY_FIXTURES + "[web]\n")
        box.logs("The page is at")
        if doing in ("metrics", "scenes"):
            stack.enter_context(_running(*namespace.enter, sys.executable, "-c", PERSON, doing, box.control))
        _play(box, halves[: 2 * FPS])
        with _slowed(box, slowdown):
            _play(box, halves[2 * FPS : 4 * FPS])
            if doing == "a reload":
                box.file.write_text(box.file.read_text().replace("count = 117", "count = 116", 1))
                box.process.send_signal(signal.SIGHUP)
            began = time.monotonic()
            _play(box, halves[4 * FPS :])
            ended = time.monotonic()
            has_reloaded = "Reloaded" in box.log()
        assert len(box.ask("status")["showing"]) == 1 + (doing == "scenes"), "the scenes light nothing"
        times = [at for scan in dpi.scans(box) if began < (at := scan.start_ns / 1e9) < ended]
    still_s = max(later - earlier for earlier, later in zip([began, *times], [*times, ended], strict=True))
    return min(len(times) / (SECONDS * FPS), 1), still_s, has_reloaded


def slow_wall(namespace):
    for slowdown in SLOWDOWNS:
        for doing in DOINGS:
            shares, stills_s, reloads = zip(
                *(_measure(namespace, slowdown, doing) for _ in range(ROUNDS)), strict=True
            )
            print(
                f"wall, {slowdown} times slower, {doing}: {statistics.median(shares):.1%} of the frames "
                f"({min(shares):.1%} to {max(shares):.1%}), still for {statistics.median(stills_s) * 1000:.0f} ms"
                + f"; {sum(reloads)} of {ROUNDS} reloads ended in the time"
                * (doing == "a reload")
            )
