"""Keeps a watcher on the pin of each of this box's triggers. The lights never depend on it."""

import asyncio
import contextlib
from collections.abc import AsyncIterator
from functools import partial

from bridge.box.gpio import Input, NoHeader, header_chip
from bridge.box.system import System
from bridge.control.pins.watcher import Watcher
from bridge.daemon.engine import Engine
from bridge.daemon.serve import Daemon
from bridge.diagnosis.pins import as_one, failed, pin_problems
from bridge.diagnosis.problem import Code, Problem
from bridge.show.model import Show
from bridge.show.rules.triggers import watched_triggers
from bridge.show.schedule import Trigger
from bridge.support.threads import in_thread

RETRY_S = 5.0

_Wiring = tuple[str, int | None, str]


def _wiring(trigger: Trigger) -> _Wiring:
    """While this stays the same through a reload, the pin stays open and a sensor holds on."""
    return trigger.name, trigger.gpio, trigger.kind


def _open(trigger: Trigger, show: Show) -> Input | Problem | None:
    """None for what `doctor` can see, as the daemon's own examination reports that."""
    system = System()
    if trigger.gpio is None or any(pin_problems(show, system, [trigger])):
        return None
    try:
        return Input(header_chip(system), trigger.gpio, trigger.kind == "button")
    except (OSError, NoHeader) as fault:
        return failed(trigger, fault)


class _Pins:
    def __init__(self, engine: Engine) -> None:
        self._engine = engine
        self._wanted: dict[_Wiring, Trigger] = {}
        self._watchers: dict[_Wiring, Watcher] = {}
        self._failures: dict[_Wiring, Problem | None] = {}  # as `_open` gives them
        self._opening: asyncio.Task[None] | None = None
        self._reloaded = asyncio.Event()

    async def update(self) -> None:
        self._wanted = {_wiring(trigger): trigger for trigger in watched_triggers(self._engine.show)}
        self._failures = {key: failure for key, failure in self._failures.items() if key in self._wanted}
        self._reloaded.set()
        self._review()

    def notice_scene(self) -> None:
        for watcher in self._watchers.values():
            watcher.notice_scene()

    def close(self) -> None:
        if self._opening:
            self._opening.cancel()
        while self._watchers:
            self._watchers.popitem()[1].close()

    def _review(self) -> None:
        for key, watcher in list(self._watchers.items()):
            if watcher.fault:
                self._failures[key] = failed(watcher.trigger, watcher.fault)
            if watcher.fault or key not in self._wanted:
                watcher.let_go()
                self._watchers.pop(key).close()
            else:
                watcher.trigger = self._wanted[key]
        found = [*self._failures.values(), *(watcher.problem for watcher in self._watchers.values())]
        if problems := [problem for problem in found if problem]:
            self._engine.health.report(as_one(problems))
        else:
            self._engine.health.withdraw(Code.PIN)
        if self._closed() and (self._opening is None or self._opening.done()):
            self._opening = asyncio.create_task(self._keep_opening())

    def _closed(self) -> list[_Wiring]:
        return [key for key in self._wanted if key not in self._watchers]

    async def _keep_opening(self) -> None:
        """It waits first, so that a pin which opens and then fails at once is not tried without a pause."""
        while self._closed():
            with contextlib.suppress(TimeoutError):
                await asyncio.wait_for(self._reloaded.wait(), RETRY_S)
            self._reloaded.clear()
            for key in self._closed():
                if trigger := self._wanted.get(key):
                    self._take(key, await in_thread(partial(_open, trigger, self._engine.show)))

    def _take(self, key: _Wiring, opened: Input | Problem | None) -> None:
        if key not in self._wanted:  # a reload has come between
            if isinstance(opened, Input):
                opened.close()
            return
        was_hindered = key in self._failures and self._failures.pop(key) is None
        if was_hindered != (opened is None):
            self._engine.health.examine_soon()
        if isinstance(opened, Input):
            self._watchers[key] = Watcher(self._wanted[key], opened, self._engine, self._review)
        else:
            self._failures[key] = opened
        self._review()


@contextlib.asynccontextmanager
async def pins(daemon: Daemon) -> AsyncIterator[None]:
    keeper = _Pins(daemon.engine)
    daemon.after_reload.append(keeper.update)
    daemon.engine.observers.append(keeper.notice_scene)
    try:
        await keeper.update()
        yield
    finally:
        keeper.close()
