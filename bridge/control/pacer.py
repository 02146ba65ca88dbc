"""Actions from a way in that may stream, and that has nobody to answer: OSC, MQTT and the faders."""

import asyncio
import math
import time
from collections.abc import Hashable

from bridge.control.actions import Action
from bridge.daemon.engine import Engine
from bridge.diagnosis.daemon import bad_message
from bridge.support.errors import UserError

PACE_S = 0.02
MAX_WAITING = 32
_REFUSAL_SHOWN_S = 60.0
_MOST_OF_THE_TIME = 0.2


class Pacer:
    """The first action is done at once. Of those that follow within 20 ms, only the newest of a subject is."""

    def __init__(self, engine: Engine) -> None:
        self._engine = engine
        self._waiting: dict[Hashable, tuple[Action, str]] = {}
        self._free_at = -math.inf
        self._timer: asyncio.TimerHandle | None = None

    def do(self, action: Action, by: str) -> None:
        kind = action.subject
        if self._waiting.pop(kind, None) is None and len(self._waiting) >= MAX_WAITING:
            self.refuse(by, f"More than {MAX_WAITING} different actions came at once.")
            return
        self._waiting[kind] = action, by
        if time.monotonic() >= self._free_at:
            self._do_waiting()
        elif not self._timer:
            self._timer = asyncio.get_running_loop().call_at(self._free_at, self._do_waiting)

    def refuse(self, by: str, why: str) -> None:
        """`status` shows the latest for a minute, and the log has the first."""
        self._engine.health.report(bad_message(by, why), time.monotonic() + _REFUSAL_SHOWN_S)

    def close(self) -> None:
        if self._timer:
            self._timer.cancel()
        self._timer = None

    def _do_waiting(self) -> None:
        self.close()
        waiting, self._waiting, began = self._waiting, {}, time.monotonic()
        for action, by in waiting.values():
            try:
                action.do(self._engine, by)
            except UserError as error:
                self.refuse(by, str(error))
        self._free_at = began + max(PACE_S, (time.monotonic() - began) / _MOST_OF_THE_TIME)
