"""Between the link's thread and the engine: commands come in, and the state goes out."""

import asyncio
import contextlib
import math
import threading
import time
from collections.abc import Callable
from functools import partial

from bridge.box.system import this_box
from bridge.control.light import light_of
from bridge.control.mqtt.commands import action_for, is_for_other_boxes
from bridge.control.mqtt.link import Link
from bridge.control.mqtt.session import Shared, Target, Wanted
from bridge.control.mqtt.states import light_state, problems_state
from bridge.control.mqtt.topics import LIGHT, PROBLEMS, Topics
from bridge.control.pacer import Pacer
from bridge.daemon.serve import Daemon
from bridge.diagnosis.problem import Code, Problem
from bridge.support.errors import UserError
from bridge.support.rate import next_second
from bridge.support.threads import at_once, in_thread

BY_MQTT = "MQTT"
_MAX_HANDED_OVER = 8
_SETTLE_S = 0.1  # a fader that streams makes ten states a second
_PROBLEMS_S = 3.0
_GOODBYE_S = 0.5


class Adapter:
    def __init__(self, daemon: Daemon) -> None:
        self._daemon, self._engine, self._loop = daemon, daemon.engine, asyncio.get_running_loop()
        self._pacer = Pacer(self._engine)
        self._shared = Shared(self._wanted(), self._hear_command, self._hear_status)
        self._link = Link(self._shared)
        self._room = threading.Semaphore(_MAX_HANDED_OVER)
        self._timer: asyncio.TimerHandle | None = None  # there is one while the broker is connected
        self._problems_at = -math.inf

    async def run(self) -> None:
        """Until the show has no [mqtt], or it is cancelled."""
        self._engine.observers.append(self._notice)
        linked = asyncio.create_task(in_thread(self._link.run))
        try:
            await asyncio.shield(linked)
        finally:
            self._shared.is_closing = True
            self._link.wake()
            self._engine.observers.remove(self._notice)
            self._pacer.close()
            if self._timer:
                self._timer.cancel()
                await asyncio.wait([linked], timeout=_GOODBYE_S)  # or else the broker sends our will
            linked.cancel()

    def follow_reload(self) -> None:
        self._shared.wanted, self._problems_at = self._wanted(), -math.inf
        self._link.wake()

    def _wanted(self) -> Wanted:
        show = self._engine.show
        return Wanted(show, Target(show.mqtt, Topics.of(show, this_box().identity)) if show.mqtt else None)

    def _hear_command(self, topics: Topics, topic: str, payload: bytes) -> None:
        """In the thread, which also does the parsing."""
        show = self._shared.wanted.show
        try:
            action = action_for(topic.rpartition("/")[2], payload, show)
            if action and not (topics.is_for_all(topic) and is_for_other_boxes(action, show)):
                self._hand_over(partial(self._pacer.do, action, BY_MQTT))
        except UserError as error:
            self._hand_over(partial(self._pacer.refuse, BY_MQTT, str(error)))

    def _hear_status(self, is_connected: bool, problem: Problem | None) -> None:
        """In the thread."""
        self._hand_over(partial(self._take_status, is_connected, problem))

    def _hand_over(self, work: Callable[[], None]) -> None:
        """The thread waits for a busy loop."""

        def do() -> None:
            self._room.release()
            if not self._daemon.stopping.is_set():
                work()

        self._room.acquire()
        with contextlib.suppress(RuntimeError):  # the daemon has stopped
            self._loop.call_soon_threadsafe(do)

    def _take_status(self, is_connected: bool, problem: Problem | None) -> None:
        if problem:
            self._engine.health.report(problem)
        else:
            self._engine.health.withdraw(Code.MQTT)
        if self._timer:
            self._timer.cancel()
        # Or the next session would begin with a state of long ago.
        self._timer, self._problems_at, self._shared.states = None, -math.inf, {}
        if is_connected:
            self._look()

    def _notice(self) -> None:
        if self._timer and self._timer.when() > (at := time.monotonic() + _SETTLE_S):
            self._timer.cancel()
            self._timer = self._loop.call_at(at, self._look)

    def _look(self) -> None:
        """Each second too, as nobody is told of a console that comes, or of a problem."""
        engine, now = self._engine, time.monotonic()
        self._timer = self._loop.call_at(next_second(now), self._look)
        if self._daemon.stopping.is_set():
            return
        states = self._shared.states | {LIGHT: light_state(light_of(engine))}
        if now >= self._problems_at:
            self._problems_at = now // 1 + _PROBLEMS_S
            states[PROBLEMS] = problems_state(at_once(engine.health.problems(now)))
        if states != self._shared.states:
            self._shared.states = states
            self._link.wake()
