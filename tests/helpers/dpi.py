"""The 24 DPI pins as waveforms, and what strings latch from them."""

import struct
import subprocess
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from tests.helpers import chips
from tests.helpers.needs import needs_file

RECORD = struct.Struct("<Q6I")
FIRST_GPIO = 4  # carries bit 0 of a pixel
# Up to the Pi 4 a fractional divider makes the pixel clock, so each edge falls on a tick of the crystal.
CRYSTALS_HZ = {"Pi 5": None, "Pi 4": 54e6, "Pi 3": 19.2e6}
DRM_HEADER = "/usr/include/libdrm/drm.h"


@dataclass(frozen=True)
class Scan:
    """A picture, which the port repeats until the next."""

    start_ns: int
    hz: float
    pixels: np.ndarray  # in the order in which they leave, with the blanking as zeros

    @classmethod
    def of(cls, rows, width, htotal, vtotal, hz, start_ns=0):
        pixels = np.zeros((vtotal, htotal), np.uint32)
        pixels[: len(rows), :width] = rows[:, :width]
        return cls(start_ns, hz, pixels.ravel())

    @property
    def period_ns(self):
        return self.pixels.size * 1e9 / self.hz

    def levels(self, gpio):
        return (self.pixels >> gpio - FIRST_GPIO & 1).astype(np.int8)

    def edges_ns(self, gpio, crystal_hz=None):
        seconds = np.flatnonzero(np.diff(self.levels(gpio), prepend=0, append=0)) / self.hz
        return (np.floor(seconds * crystal_hz + 1e-6) / crystal_hz if crystal_hz else seconds) * 1e9

    def latched(self, chip, gpio):
        """On every Pi. `chip` is a name, or the limits themselves."""
        limits = chips.SINGLE_WIRE[chip] if isinstance(chip, str) else chip
        for crystal_hz in CRYSTALS_HZ.values():
            edges = self.edges_ns(gpio, crystal_hz)
            if not edges.size:
                return b""
            data = chips.read_pulses(limits, edges[0::2], edges[1::2])
        if self.period_ns - edges[-1] + edges[0] <= limits.reset:
            raise chips.WireFault("too short a reset between two scans")
        return data

    def clocked(self, gpio, clock_gpio, latch_ns=chips.WS2801_LATCH_NS):
        rises, level = np.flatnonzero(np.diff(self.levels(clock_gpio)) > 0) + 1, self.levels(gpio)
        if rises.size and (self.pixels.size - rises[-1] + rises[0]) * 1e9 / self.hz < latch_ns:
            raise chips.WireFault("too short a latch between two scans")
        if ((level[rises - 1] != level[rises]) | (level[rises + 1] != level[rises])).any():
            raise chips.WireFault("the data changes as the clock rises")
        return np.packbits(level[rises].astype(bool)).tobytes()


def scanned(wire):
    """An encoder's picture in the mode of docs/parallel.md: 6.25 MHz, 959 + 1 pixels, and 3 blank rows."""
    rows = np.frombuffer(wire, "<u4").reshape(-1, 960)
    return Scan.of(rows, 959, 960, len(rows) + 3, 6.25e6)


def install(box):
    """Before the daemon starts."""
    needs_file(DRM_HEADER, "libdrm-dev")
    shim, source = box.dir / "dpi_shim.so", Path(__file__).with_name("dpi_shim.c")
    subprocess.run(["cc", "-O2", "-shared", "-fPIC", "-o", shim, source, "-ldl", "-lpthread"], check=True)
    (box.dir / "dpi.wire").touch()
    box.env["LD_PRELOAD"] = f"{shim} {box.env['LD_PRELOAD']}"


def plug(box):
    (box.dir / "dev/dri").mkdir()
    for card in ("card0", "card1"):
        (box.dir / "dev/dri" / card).touch()


def read_scans(raw):
    """The whole scans in the port's file, and the number of bytes that they take."""
    at, found = 0, []
    while at + RECORD.size <= len(raw):
        start_ns, khz, width, htotal, height, vtotal, is_scribbled = RECORD.unpack_from(raw, at)
        if is_scribbled:
            raise chips.WireFault("a buffer was written to while it was on the wire")
        if (end := at + RECORD.size + width * height * 4) > len(raw):
            break
        rows = np.frombuffer(raw, np.uint32, width * height, at + RECORD.size).reshape(height, width)
        found.append(Scan.of(rows, width, htotal, vtotal, khz * 1000, start_ns))
        at = end
    return found, at


def scans(box, last=0):
    return read_scans((box.dir / "dpi.wire").read_bytes())[0][-last:]


def modes_set(box):
    return len((box.dir / "dpi.modes").read_text())
