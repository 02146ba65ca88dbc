"""The header's pins as inputs, by the kernel's character device. gpiod is imported only when there is a pin."""

import errno
import os
from datetime import timedelta
from pathlib import Path
from typing import NamedTuple

from bridge.box.system import System

CONSUMER = "pixelbridge"
DEBOUNCE_S = 0.02
# A chip's number changes with the kernel's release, and its label does not.
_HEADER_LABELS = ("pinctrl-rp1", "pinctrl-bcm2711", "pinctrl-bcm2835")
_EDGES_A_READ = 16  # the kernel keeps no more for one line


class Chip(NamedTuple):
    path: Path
    label: str
    lines: int


class Edge(NamedTuple):
    is_active: bool  # from now on: the button is down, or the sensor is high
    at: float  # by the monotonic clock


class NoHeader(Exception):
    """No chip is a Raspberry Pi's, and there are several, or none."""

    def __init__(self, labels: list[str]) -> None:
        super().__init__("its chip was not found")
        self.labels = labels


def chip_paths(system: System) -> list[Path]:
    """Each once: a Pi 5 has a link under its chip's former number."""
    return sorted({Path(os.path.realpath(path)) for path in system.path("/dev").glob("gpiochip*")})


def header_chip(system: System) -> Chip:
    """A Raspberry Pi's, or else the board's only one. Raises NoHeader, ImportError or OSError."""
    if not (paths := chip_paths(system)):
        raise NoHeader([])
    # Version 1 is another library under the same name, and lacks this.
    from gpiod import request_lines  # noqa: F401

    chips, faults = [], []
    for path in paths:
        try:
            chips.append(_chip_at(path, system))
        except OSError as fault:
            faults.append(fault)
    if header := next((chip for chip in chips if chip.label in _HEADER_LABELS), None):
        return header
    if faults:
        raise faults[0]
    if len(chips) > 1:
        raise NoHeader([chip.label for chip in chips])
    return chips[0]


def _chip_at(path: Path, system: System) -> Chip:
    import gpiod

    if not system.may_open(path):
        raise PermissionError(errno.EACCES, os.strerror(errno.EACCES), str(path))
    with gpiod.Chip(str(path)) as chip:
        info = chip.get_info()
    return Chip(path, info.label, info.num_lines)


def holder_of(chip: Chip, gpio: int) -> str | None:
    """What the line's holder calls itself, which may be nothing. None if it is free. Asking changes no pin."""
    import gpiod

    with gpiod.Chip(str(chip.path)) as opened:
        info = opened.get_line_info(gpio)
    return info.consumer or "" if info.used else None


class Input:
    """One pin, held until it is closed. A button pulls it to ground, and a sensor drives it high."""

    def __init__(self, chip: Chip, gpio: int, is_button: bool) -> None:
        """Raises OSError."""
        import gpiod
        from gpiod import line

        settings = gpiod.LineSettings(
            direction=line.Direction.INPUT,
            edge_detection=line.Edge.BOTH,
            bias=line.Bias.PULL_UP if is_button else line.Bias.PULL_DOWN,
            active_low=is_button,
            debounce_period=timedelta(seconds=DEBOUNCE_S),
        )
        self._request = gpiod.request_lines(str(chip.path), config={gpio: settings}, consumer=CONSUMER)
        self.fd = self._request.fd
        try:
            os.set_blocking(self.fd, False)
            self.began_active = self._request.get_value(gpio) is line.Value.ACTIVE  # no edge tells that
        except OSError:
            self.close()
            raise

    def edges(self) -> list[Edge]:
        """Those that wait. Raises OSError once the chip has gone."""
        try:
            events = self._request.read_edge_events(_EDGES_A_READ)
        except BlockingIOError:
            return []
        return [Edge(e.event_type is e.Type.RISING_EDGE, e.timestamp_ns / 1e9) for e in events]

    def close(self) -> None:
        self._request.release()
