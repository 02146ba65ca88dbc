"""A small theatre: one box in the foyer, three on the stage, and a laptop that plays the console."""

import colorsys
import contextlib
import itertools
import shutil
import threading
import time
from pathlib import Path

from tests.helpers.box import spi_shim
from tests.helpers.packets import SACN_PORT, sacn_data
from tests.helpers.site import LAPTOP, Site
from tests.helpers.waiting import wait_for

FPS = 40
STAGE = {"stage1": 1, "stage2": 11, "stage3": 21}  # the first universe of each box
SETTLING_FRAMES = 6 * FPS  # so that the daemons' rates are those of a running show


class Venue(Site):
    def __init__(self):
        super().__init__(*STAGE, "foyer")
        self.start_ssh()
        self._socket = self.laptop.namespace.socket(LAPTOP)
        for box in self.boxes:
            box.env |= spi_shim(box.dir)
            for bus in range(3):
                (box.dir / f"dev/spidev{bus}.0").touch()

    def output(self, machine, *words):
        """As on a Pi, whose user is not root."""
        done = machine.cli(*words)
        assert done.returncode == 0, done.stdout + done.stderr
        return done.stdout.replace(str(machine.home), "/home/pi")

    @contextlib.contextmanager
    def stage(self):
        """Its boxes run one file, and a console sends to all."""
        boxes = self.boxes[:-1]
        for machine in (self.laptop, *boxes):
            machine.file.write_text("".join(_stage_box(*each) for each in STAGE.items()))
        for box in boxes:
            box.start_daemon()
        levels = {(box, STAGE[box.name] + n): _hues(170, 0, 1) for box in boxes for n in range(2)}
        with self._console(levels):
            yield
        for box in boxes:
            box.stop("daemon")

    @contextlib.contextmanager
    def foyer(self):
        """A console sends to its box, which runs on afterwards."""
        box = self.boxes[-1]
        box.start_daemon(file=shutil.copy(Path(__file__).with_name("foyer.toml"), box.home / "show.toml"))
        warm_to_cold = bytes(level for n in range(72) for level in (0, 0, 0, 255 - 3 * n, 3 * n))
        levels = {(box, 1): warm_to_cold, (box, 2): _hues(36, 0.02, 0.12), (box, 3): _hues(108, 0, 1)}
        with self._console(levels):
            yield box

    @contextlib.contextmanager
    def _console(self, levels):
        """`levels` are by box and universe."""
        is_over, has_settled = threading.Event(), threading.Event()

        def send():
            start = time.monotonic()
            for frame in itertools.count(1):
                for (box, universe), data in levels.items():
                    packet = sacn_data(universe, data, frame, name=b"QLC+")
                    self._socket.sendto(packet, (box.address, SACN_PORT))
                if frame == SETTLING_FRAMES:
                    has_settled.set()
                if is_over.wait(start + frame / FPS - time.monotonic()):
                    return

        for box, _ in levels:
            box.status()
        (thread := threading.Thread(target=send)).start()
        try:
            wait_for(has_settled.is_set)
            yield
        finally:
            is_over.set()
            thread.join()


def _stage_box(name, universe):
    return f"""
[output.{name}]
node = "{name}"
chip = "ws2818b"
device = "/dev/spidev0.0"

[[fixture]]
name = "Tube {name}"
output = "{name}"
count = 6
pixels = 50
universe = {universe}
"""


def _hues(pixels, first, last):
    hues = (first + (last - first) * n / pixels for n in range(pixels))
    return bytes(round(255 * part) for hue in hues for part in colorsys.hsv_to_rgb(hue, 1, 1))
