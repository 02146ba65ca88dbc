"""GPIO chips under the real gpiod's settings and events. They act as the kernel's GPIO v2 documents say."""

import asyncio
import errno
import os
import time
from pathlib import Path
from types import SimpleNamespace

import gpiod
from gpiod.line import Bias, Direction, Edge, Value

from tests.helpers.shows import lines

LOW, HIGH, OPEN = 0, 1, None


def trigger(name, scene, settings=""):
    return lines(f'[[trigger]]; name = "{name}"; scene = {scene}; {settings}')


class Chips:
    """Those of one box, as files under its /dev."""

    def __init__(self, root, monkeypatch):
        self._folder, self._by_name = root / "dev", {}
        monkeypatch.setattr(gpiod, "Chip", self._open)

    def add(self, number, label, count=28):
        self._folder.mkdir(parents=True, exist_ok=True)
        (path := self._folder / f"gpiochip{number}").touch()
        self._by_name[path.name] = Chip(path, label, count)
        return self._by_name[path.name]

    def _open(self, path):
        os.stat(path)
        return self._by_name[Path(path).name]


class Chip:
    def __init__(self, path, label, count):
        self.path, self.label, self.count = path, label, count
        self.wires, self.holders, self.requests = {}, {}, {}
        self.refusal, self.asked = None, 0
        self.on_edge = lambda fd: None

    def wire(self, gpio, level):
        """What is outside drives the pin low or high, or leaves it open."""
        self.wires[gpio] = level
        if request := self.requests.get(gpio):
            request.notice()

    def unplug(self):
        self.path.unlink()
        for request in list(self.requests.values()):
            request.post(OSError(errno.ENODEV, "No such device"))

    def __enter__(self):
        return self

    def __exit__(self, *_):
        pass

    def get_info(self):
        return SimpleNamespace(label=self.label, num_lines=self.count)

    def get_line_info(self, gpio):
        if gpio >= self.count:
            raise ValueError("line offset out of range")
        return SimpleNamespace(used=gpio in self.holders, consumer=self.holders.get(gpio))

    def request_lines(self, config, consumer, **_):
        ((gpio, settings),) = config.items()
        self.asked += 1
        if number := errno.EBUSY if self.get_line_info(gpio).used else self.refusal:
            raise OSError(number, os.strerror(number))
        assert (settings.direction, settings.edge_detection) == (Direction.INPUT, Edge.BOTH)
        self.holders[gpio], self.requests[gpio] = consumer, Request(self, gpio, settings)
        return self.requests[gpio]


class Request:
    def __init__(self, chip, gpio, settings):
        self._chip, self._gpio, self._settings = chip, gpio, settings
        self.fd, self._writer = os.pipe()
        self._events, self._timer, self._is_active = [], None, self._read_pin()

    def get_value(self, gpio):
        assert gpio == self._gpio
        return Value.ACTIVE if self._is_active else Value.INACTIVE

    def read_edge_events(self, most):
        count = len(os.read(self.fd, most))
        events, self._events = self._events[:count], self._events[count:]
        if isinstance(events[-1], OSError):
            raise events[-1]
        return events

    def release(self):
        if self._timer:
            self._timer.cancel()
        del self._chip.holders[self._gpio], self._chip.requests[self._gpio]
        os.close(self.fd)
        os.close(self._writer)

    def notice(self):
        """A level counts once it has lasted for the debounce period."""
        if self._timer:
            self._timer.cancel()
        period_s = self._settings.debounce_period.total_seconds()
        self._timer = asyncio.get_running_loop().call_later(period_s, self._settled)

    def post(self, event):
        self._events.append(event)
        os.write(self._writer, b".")
        self._chip.on_edge(self.fd)

    def _settled(self):
        if self._read_pin() != self._is_active:
            self._is_active = not self._is_active
            kind = gpiod.EdgeEvent.Type["RISING_EDGE" if self._is_active else "FALLING_EDGE"]
            self.post(gpiod.EdgeEvent(kind.value, round(time.monotonic() * 1e9), self._gpio, 0, 0))

    def _read_pin(self):
        pulled = {Bias.PULL_UP: HIGH, Bias.PULL_DOWN: LOW}[self._settings.bias]
        level = self._chip.wires.get(self._gpio)
        return bool(pulled if level is OPEN else level) != self._settings.active_low
