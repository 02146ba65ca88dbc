"""The endurance run: `sudo .venv/bin/python -m tests.endurance [MINUTES [SEED]]`. It stops by itself."""

import os
import random
import sys
import time
from collections import Counter

from tests.bench.stage import memory_mb
from tests.endurance.faults import FAULTS
from tests.endurance.traffic import Console
from tests.endurance.watch import SerialWatch, SpiWatch
from tests.support.box import Box
from tests.support.namespaces import CONSOLE, Cable
from tests.support.shows import serial, string

BACKUP = "192.0.2.3"
RETURN_S = 5
MAX_GROWTH_MB = 3
MAX_LOG_LINES = 300


class Run:
    fps = 40

    def __init__(self, cable, box, seed):
        self.cable, self.box, self.dice, self.frame = cable, box, random.Random(seed), 0
        cable.console.ip(f"address add {BACKUP}/24 dev eth0")
        self.main = Console(cable.console.socket(CONSOLE), 1, 150)
        self.backup = Console(cable.console.socket(BACKUP), 2, 100)
        self.visitor = Console(cable.console.socket(BACKUP), 3, 200)
        self.visitor.is_on = False
        self.consoles = [self.main, self.backup, self.visitor]
        strings = [("ws2801", (1, 2, 3, 4)), ("ws2805", (5, 6)), ("ws2818b", (7, 8))]
        self.spi = [SpiWatch(box, bus, *wiring, self.consoles) for bus, wiring in enumerate(strings)]
        self.serial = SerialWatch(box, (9,), self.consoles)
        self.watches = [*self.spi, self.serial]
        self._due = time.monotonic()

    def show(self, on_loss="hold", spare_pixels=1):
        return (
            "[web]\n"
            + string("ws2801", "pixels = 680", "speed_hz = 4_000_000")
            + string(
                "ws2805",
                "pixels = 204; universe = 5",
                f"fade_seconds = {1 + len(on_loss) + spare_pixels % 2}",
                1,
            )
            + string("ws2818b", "pixels = 340; universe = 7", bus=2)
            + string(
                "ws2805",
                "pixels = 102; universe = 9",
                serial("tpm2", self.box.dir / "ttyUSB0") + "; baud = 2_000_000",
                3,
            )
            + string(
                "ws2801",
                f"pixels = {spare_pixels}; universe = 8; on_loss = '{on_loss}'",
                'device = "virtual"',
                4,
            )
        )

    def step(self):
        self._due = max(self._due + 1 / self.fps, time.monotonic())
        time.sleep(max(0, self._due - time.monotonic()))
        for console in self.consoles:
            console.send_frame(self.frame)
        self.frame += 1
        for watch in self.watches:
            watch.look()

    def behind(self, console, but=None):
        current = {(console.source, frame) for frame in range(self.frame - 8, self.frame)}
        return [watch.universes for watch in self.watches if watch is not but and watch.latest not in current]

    def expect(self, console, but=None):
        assert not self.behind(console, but), (
            f"not showing source {console.source}: {self.behind(console, but)}"
        )

    def settle(self):
        """Returns how long the strings took to come back to the current look."""
        began = time.monotonic()
        for _ in range(RETURN_S * self.fps):
            self.step()
            if not self.behind(self.main):
                break
        took_s = time.monotonic() - began
        self.expect(self.main)
        for _ in range(self.fps // 2):
            self.step()
        return took_s


def endure(run, minutes):
    box, done, slowest_s, samples = run.box, Counter(), 0, []
    box.run(run.show())
    run.settle()
    ends_at = time.monotonic() + minutes * 60
    while time.monotonic() < ends_at:
        for fault in run.dice.sample(FAULTS, len(FAULTS)):
            for _ in fault(run):
                run.step()
            slowest_s = max(slowest_s, run.settle())
            done[fault.__name__] += 1
            for watch in run.watches:
                for text in watch.faults:
                    print(f"FAULT in {fault.__name__}, universes {watch.universes}: {text}")
                    done["faults on the wire"] += 1
                watch.faults.clear()
        # Connections that were left hanging are closed by now, so the descriptors can be counted.
        for _ in range(2 * run.fps):
            run.step()
        samples.append((round(memory_mb(box), 1), len(os.listdir(f"/proc/{box.process.pid}/fd"))))
    lines, on_the_wire = box.log().count("\n"), done.pop("faults on the wire", 0)
    print(
        f"{done.total()} faults of {len(done)} kinds; the slowest return took {slowest_s:.1f} s; {lines} log lines"
    )
    print("on the wires:", dict(sum((watch.counts for watch in run.watches), Counter())))
    print("MB and descriptors after each round:", *samples)
    assert not on_the_wire, f"{on_the_wire} frames were wrong or split"
    assert "Traceback" not in box.log() and lines <= MAX_LOG_LINES, box.log()
    settled = [max(column) for column in zip(*samples[: len(samples) // 4 + 1], strict=True)]
    assert samples[-1][0] <= settled[0] + MAX_GROWTH_MB and samples[-1][1] <= settled[1], "it leaks"
    assert box.stop() == 0
    print("It has held.")


if os.geteuid():
    sys.exit("It needs root, for a private network.")
sys.stdout.reconfigure(line_buffering=True)
with Cable() as cable, Box(cable.node, buses=3) as box:
    try:
        endure(
            Run(cable, box, seed=int(sys.argv[2]) if sys.argv[2:] else 1),
            float(sys.argv[1]) if sys.argv[1:] else 20,
        )
    except AssertionError:
        print(box.log()[-2000:])
        raise
