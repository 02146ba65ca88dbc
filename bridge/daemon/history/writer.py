"""Hears what is told, and appends it to the files from a thread. No card, however slow or full, holds up a frame."""

import asyncio
import contextlib
import itertools
import logging
import math
import os
import threading
import time
from collections import deque
from collections.abc import Iterator
from pathlib import Path

from bridge.box.system import this_box
from bridge.daemon.history import files
from bridge.daemon.history.events import CLOCK_STEP_S, MAX_TEXT, Event, local_time
from bridge.daemon.history.flood_limit import FloodLimit
from bridge.support.errors import UserError, reason
from bridge.support.log import Told, duration, listening, tell
from bridge.support.realtime import use_any_core
from bridge.support.text import printable
from bridge.support.threads import in_thread

BATCH_S = 4.0
ALIVE_S = 300.0  # between two writes that only say that the daemon still runs
RETRY_S = 60.0
MOST_UNSAVED = 1000
_LAST_WRITE_S, _READ_S = 1.5, 5.0


def _up_s() -> float:
    """Unlike the monotonic clock, it goes on while a laptop sleeps."""
    return time.clock_gettime(time.CLOCK_BOOTTIME)


class History:
    def __init__(self, folder: Path | None = None) -> None:
        """Without a folder, the latest events are kept in memory."""
        self.folder = folder
        self.fault: Exception | None = None  # of the last write
        self._lock = threading.Lock()  # never held while the card is used
        self._unsaved: deque[Event] = deque(maxlen=MOST_UNSAVED)
        self._run, self._numbers = os.urandom(4).hex(), itertools.count()
        self._boot_id = this_box().read_value("/proc/sys/kernel/random/boot_id")
        self._booted_at = time.time() - _up_s()
        self._is_clock_sure = bool(this_box().is_clock_synchronised())
        self._last_run = last = files.read_marker(folder) if folder else None
        debts_s = {t: s - max(time.time() - last.at, 0) for t, s in last.debts_s.items()} if last else {}
        self._flood_limit = FloodLimit(debts_s, _up_s())
        self._alive_due_at = self._retry_at = -math.inf
        self._has_stopped = False

    @contextlib.contextmanager
    def kept(self) -> Iterator[None]:
        """For one run of the daemon. Unless `stop` is told in it, the next run says that this one has crashed."""
        ending = threading.Event()
        thread = threading.Thread(target=self._keep_writing, args=[ending], name="history", daemon=True)
        with listening(self._hear):
            if self._last_run and self._last_run.is_running:
                tell("unclean_stop", _unclean_stop(self._last_run, self._boot_id), logging.WARNING)
            thread.start()
            try:
                yield
            finally:
                ending.set()
                thread.join(_LAST_WRITE_S)

    async def lines(self) -> bytes:
        """All of it, with what has yet to be written. Raises UserError."""
        self._watch_clock()
        with self._lock:
            unsaved = list(self._unsaved)

        def read() -> bytes:
            saved = files.read_lines(self.folder) if self.folder else b""
            return b"".join([saved, b"\n", *map(Event.line, unsaved)])

        try:
            return await asyncio.wait_for(in_thread(read), _READ_S)
        except TimeoutError:
            raise UserError("The history cannot be read, as the disk does not answer.") from None
        except OSError as error:
            raise UserError(f"The history in {self.folder} cannot be read: {reason(error)}.") from None

    def write(self, is_last: bool = False) -> None:
        """One batch, if there is something to write."""
        self._watch_clock()
        now = _up_s()
        with self._lock:
            self._unsaved += self._flood_limit.due(now)
            batch, debts_s = list(self._unsaved), self._flood_limit.debts_s(now)
        is_due = (batch or now >= self._alive_due_at) and now >= self._retry_at
        if not (self.folder and (is_due or is_last)):
            return
        marker = files.Marker(
            is_running=not self._has_stopped, boot_id=self._boot_id, at=time.time(), debts_s=debts_s
        )
        try:
            if batch:
                files.append(self.folder, b"".join(map(Event.line, batch)))
                self._forget(batch)
            files.write_marker(self.folder, marker)  # which syncs the folder, and so a new file's name
        except (OSError, UserError) as error:
            self.fault, self._retry_at = error, now + RETRY_S
        else:
            self.fault, self._alive_due_at = None, now + ALIVE_S

    def _hear(self, told: Told) -> None:
        """In any thread."""
        text, now = printable(told.text[:MAX_TEXT])[:MAX_TEXT], _up_s()
        at, up_s = round(time.time() - told.ago_s, 3), round(now - told.ago_s, 6)
        with self._lock:
            self._has_stopped |= told.code == "stop"
            event = Event(
                at, told.code, told.severity, text, self._run, next(self._numbers), up_s, self._is_clock_sure
            )
            if admitted := self._flood_limit.admit(told.topic, event, now):
                self._unsaved.append(admitted)

    def _forget(self, saved: list[Event]) -> None:
        numbers = {event.number for event in saved}
        with self._lock:
            self._unsaved = deque((e for e in self._unsaved if e.number not in numbers), MOST_UNSAVED)

    def _keep_writing(self, ending: threading.Event) -> None:
        use_any_core()
        self.write()
        while not ending.wait(BATCH_S):
            self.write()
        self.write(is_last=True)

    def _watch_clock(self) -> None:
        self._is_clock_sure = bool(this_box().is_clock_synchronised())
        with self._lock:
            before, self._booted_at = self._booted_at, time.time() - _up_s()
            step_s = self._booted_at - before
        if abs(step_s) > CLOCK_STEP_S:
            way = "forward" if step_s > 0 else "back"
            tell("clock_set", f"The clock has been set {way} by {duration(abs(step_s))}.")


def _unclean_stop(last: files.Marker, boot_id: str) -> str:
    if not (boot_id and last.boot_id):
        what = "pixelbridge did not stop cleanly"
    elif boot_id == last.boot_id:
        what = "pixelbridge crashed or was killed, while the box stayed on"
    else:
        what = "The box lost power or was reset"
    return f"{what}. That was at most {duration(ALIVE_S)} after {local_time(last.at):%Y-%m-%d %H:%M:%S %Z}."
