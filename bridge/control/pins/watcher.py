"""From one pin's edges to its trigger."""

import asyncio
import math
import time
from collections.abc import Callable

from bridge.box.gpio import Edge, Input
from bridge.control.actions import Fire
from bridge.control.pins.contact import CALM_S, Contact
from bridge.control.pins.hold import Hold
from bridge.daemon.engine import Engine
from bridge.diagnosis import pins
from bridge.diagnosis.problem import Problem
from bridge.show.schedule import Trigger

_UP_S = 0.05  # before a press counts. A worn button bounces for longer than the kernel waits
_STUCK_S = {"button": 30.0, "sensor": 6 * 3600.0}


class Watcher:
    """It lasts as long as its pin can be read. `on_change` hears of a new `problem` or a `fault`."""

    def __init__(self, trigger: Trigger, pin: Input, engine: Engine, on_change: Callable[[], None]) -> None:
        self.trigger = trigger
        self.problem: Problem | None = None
        self.fault: OSError | None = None
        self._pin, self._engine, self._on_change = pin, engine, on_change
        self._loop = asyncio.get_running_loop()
        self._timer: asyncio.TimerHandle | None = None
        self._contact = Contact(pin.began_active, time.monotonic())
        self._hold = Hold(engine.layers) if trigger.kind == "sensor" else None
        self._loop.add_reader(pin.fd, self._read)
        self._wake_at(time.monotonic())

    def notice_scene(self) -> None:
        if self._hold:
            self._hold.notice_scene(now := time.monotonic())
            if self._hold.due_at <= now:
                self._wake_at(now)

    def let_go(self) -> None:
        """As if the sensor had fallen."""
        if self._hold:
            self._hold.follow(self.trigger, False, time.monotonic())

    def close(self) -> None:
        self._wake_at(math.inf)
        self._loop.remove_reader(self._pin.fd)
        self._pin.close()

    def _read(self) -> None:
        try:
            edges = self._pin.edges()
        except OSError as fault:
            self.fault = fault
            self._on_change()
            return
        for edge in edges:
            self._take(edge)
        self._tick()

    def _take(self, edge: Edge) -> None:
        contact = self._contact
        if edge.is_active == contact.is_active:
            return  # it came just before the first level was read, or its opposite was lost
        was_up_s = edge.at - contact.since
        contact.change(*edge)
        if self._hold:
            self._hold.follow(self.trigger, edge.is_active and not contact.is_ignored, time.monotonic())
        elif edge.is_active and was_up_s >= _UP_S and not contact.is_ignored:
            Fire(name=self.trigger.name).do(self._engine, f"the button on GPIO {self.trigger.gpio}")

    def _tick(self) -> None:
        contact, now, stuck_s = self._contact, time.monotonic(), _STUCK_S[self.trigger.kind]
        contact.settle(now)
        if self._hold:
            self._hold.follow(self.trigger, contact.is_active and not contact.is_ignored, now)
        stuck_at = contact.since + stuck_s if contact.is_active else math.inf
        problem = None
        if now >= stuck_at:
            problem = pins.stuck(self.trigger, stuck_s)
        elif now < contact.chatter_shown_until:
            problem = pins.chattering(self.trigger, CALM_S)
        times = (contact.calm_at, contact.chatter_shown_until, stuck_at)
        self._wake_at(min(self._hold.due_at if self._hold else math.inf, *(_if_ahead(t, now) for t in times)))
        if problem != self.problem:
            self.problem = problem
            self._on_change()

    def _wake_at(self, at: float) -> None:
        if self._timer:
            self._timer.cancel()
        self._timer = self._loop.call_at(at, self._tick) if at < math.inf else None


def _if_ahead(at: float, now: float) -> float:
    return at if at > now else math.inf
