"""Keeps the chosen scene, the dimmer and the blackouts in a file, for a show with `remember`."""

import asyncio
import contextlib
import math
import os
import time
from pathlib import Path

from pydantic import ValidationError

from bridge.box.system import this_box
from bridge.daemon.engine import Engine
from bridge.daemon.state_folder import state_file
from bridge.diagnosis.daemon import damaged_state, not_remembered
from bridge.diagnosis.problem import Code, Problem
from bridge.layers.remembered import Remembered
from bridge.show.model import Show
from bridge.support.errors import UserError, reason
from bridge.support.files import write_atomically
from bridge.support.rate import Bucket
from bridge.support.threads import in_thread

MAX_BYTES = 4_000_000  # a blackout for each of the most fixtures
QUIET_S = 1.5  # a fader that is being moved is saved when it rests
LONGEST_WAIT_S = 30.0
SAVES_AT_ONCE, SAVES_PER_S = 200, 1 / 60  # an automation that never rests would wear an SD card
_RETRY_S, _LAST_SAVE_S = 10.0, 2.0


def recall(show: Show) -> Remembered | Problem | None:
    path = state_file(show)
    try:
        if show.remember:
            # Opening a pipe would wait for ever.
            with open(path, "rb", opener=lambda name, mode: os.open(name, mode | os.O_NONBLOCK)) as file:
                return Remembered.model_validate_json(file.read(MAX_BYTES) or b"")
    except (FileNotFoundError, NotADirectoryError):
        pass
    except OSError as error:
        return damaged_state(path, reason(error))
    except ValidationError:
        return damaged_state(path, "it is damaged")
    return None


class Keeper:
    def __init__(self, engine: Engine) -> None:
        self._engine = engine
        self._saved = self._latest = self._state()
        self._changed_at, self._unsaved_since = -math.inf, math.inf
        self._saves = Bucket(SAVES_AT_ONCE, SAVES_PER_S)
        self._task: asyncio.Task[None] | None = None
        self._one_save = asyncio.Lock()
        engine.observers.append(self._notice)

    async def finish(self) -> None:
        """At exit."""
        self._engine.observers.remove(self._notice)
        self._latest = self._state()
        with contextlib.suppress(TimeoutError):
            await asyncio.wait_for(self._save(), _LAST_SAVE_S)
        if self._task:
            self._task.cancel()

    def _state(self) -> Remembered | None:
        return Remembered.of(self._engine.layers, time.monotonic()) if self._engine.show.remember else None

    def _notice(self) -> None:
        if (state := self._state()) != self._latest:
            self._latest, self._changed_at = state, time.monotonic()
            self._unsaved_since = min(self._unsaved_since, self._changed_at)
            if self._task is None or self._task.done():
                self._task = asyncio.create_task(self._save_when_quiet())

    async def _save_when_quiet(self) -> None:
        while self._latest != self._saved:
            now = time.monotonic()
            wait_s = min(self._changed_at + QUIET_S, self._unsaved_since + LONGEST_WAIT_S) - now
            if wait_s > 0 or not self._saves.take(now):
                await asyncio.sleep(wait_s if wait_s > 0 else 1)
            elif not await self._save():
                await asyncio.sleep(_RETRY_S)
        self._unsaved_since = math.inf

    async def _save(self) -> bool:
        async with self._one_save:
            state, show, health = self._latest, self._engine.show, self._engine.health
            if state == self._saved:
                return True
            self._unsaved_since = time.monotonic()
            try:
                await in_thread(lambda: _write(state_file(show), state))
            except (OSError, UserError) as error:
                health.report(not_remembered(show, state_file(show), error, this_box().is_service))
                return False
            self._saved = state
            health.withdraw(Code.NOT_REMEMBERED)
            return True


def _write(path: Path, state: Remembered | None) -> None:
    """Without `remember` the file goes, or an old look would return when it is turned on again."""
    if state is None:
        path.unlink(missing_ok=True)
    else:
        path.parent.mkdir(parents=True, exist_ok=True)
        write_atomically(path, state.model_copy(update={"saved_at": time.time()}).model_dump_json().encode())
