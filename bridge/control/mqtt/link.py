"""The thread that keeps a session with the broker going, for as long as the show asks for one.

Looking up a name, connecting and TLS all block, and a flood costs time to read. None of that may touch the frames.
"""

import asyncio
import contextlib
import threading
import time

from bridge.control.mqtt.client import BlockingLoop
from bridge.control.mqtt.session import Session, Shared, Target
from bridge.diagnosis.problem import Problem

FIRST_RETRY_S, LONGEST_RETRY_S = 1.0, 10.0


class Link:
    def __init__(self, shared: Shared) -> None:
        self._shared = shared
        self._has_news = threading.Event()
        self._running: tuple[asyncio.AbstractEventLoop, Session] | None = None

    def wake(self) -> None:
        """For the daemon's loop, when it has changed what is shared."""
        self._has_news.set()
        if running := self._running:
            with contextlib.suppress(RuntimeError):  # that session has just ended
                running[0].call_soon_threadsafe(running[1].has_news.set)

    def run(self) -> None:
        """Until the daemon closes, or the show has no [mqtt]."""
        shared, pause_s = self._shared, FIRST_RETRY_S
        while not shared.is_closing and (target := shared.wanted.target):
            began = time.monotonic()
            problem, was_connected = self._try(target)
            if shared.wanted.target != target:
                problem, pause_s = None, FIRST_RETRY_S
            elif was_connected and time.monotonic() - began > LONGEST_RETRY_S:
                pause_s = FIRST_RETRY_S
            shared.on_status(False, problem)
            if problem:
                self._pause(pause_s, target)
                pause_s = min(2 * pause_s, LONGEST_RETRY_S)
        shared.on_status(False, None)

    def _try(self, target: Target) -> tuple[Problem | None, bool]:
        """On a loop of its own, with which goes all that aiomqtt has left waiting for a dead socket."""
        with asyncio.Runner(loop_factory=BlockingLoop) as runner:
            loop, session = runner.get_loop(), Session(self._shared, target)
            loop.set_exception_handler(lambda loop, context: None)
            self._running = loop, session
            try:
                return runner.run(session.run()), session.is_connected
            finally:
                self._running = None

    def _pause(self, seconds: float, target: Target) -> None:
        shared, ends_at = self._shared, time.monotonic() + seconds
        while not shared.is_closing and shared.wanted.target == target:
            if not self._has_news.wait(ends_at - time.monotonic()):
                return
            self._has_news.clear()
