"""When a box tells the others of a firing: at once, a few times more against loss, and then as a reminder."""

import asyncio
import random
import time
from collections.abc import Callable

from bridge.layers.triggers import Firing, Triggers

REPEATS_AFTER_S = (0.01, 0.02, 0.12, 0.35)  # each after the one before, so three go out before the start
REMINDER_S = (2.0, 3.0)  # at random, so that one box is first, and the others keep quiet


class Teller:
    def __init__(self, triggers: Triggers, send: Callable[[Firing], None]) -> None:
        self._triggers, self._send = triggers, send
        self._timer: asyncio.TimerHandle | None = None
        self._is_repeating = False

    def tell(self, firing: Firing) -> None:
        """A newer firing ends the repeats of the one before, which it replaces on every box anyway."""
        self._repeat(firing, time.monotonic() - firing.age_s, REPEATS_AFTER_S)

    def note(self, heard: Firing) -> None:
        """Another box has said this. If it is what we would say, ours can wait."""
        own = self._triggers.in_force(time.monotonic())
        is_said = own and own.is_same(heard) and own.edition == heard.edition
        if not self._is_repeating and (is_said or not self._timer):
            self._remind_later()

    def close(self) -> None:
        if self._timer:
            self._timer.cancel()
        self._timer, self._is_repeating = None, False

    def _repeat(self, firing: Firing, begins_at: float, pauses_s: tuple[float, ...]) -> None:
        self._send(firing._replace(age_s=time.monotonic() - begins_at))
        if pauses_s:
            self._after(pauses_s[0], lambda: self._repeat(firing, begins_at, pauses_s[1:]))
            self._is_repeating = True
        else:
            self._remind_later()

    def _remind(self) -> None:
        """For a box that was off, or cut off."""
        self._timer = None
        if firing := self._triggers.in_force(time.monotonic()):
            self._send(firing)
            self._remind_later()

    def _remind_later(self) -> None:
        self._after(random.uniform(*REMINDER_S), self._remind)

    def _after(self, seconds: float, callback: Callable[[], None]) -> None:
        self.close()
        self._timer = asyncio.get_running_loop().call_later(seconds, callback)
