"""An asyncio loop that reads levels without making a pass of its own.

A frame comes every 23 ms, to a processor whose caches have gone cold, and one pass through
asyncio then costs as much as the frame itself. So the selector deals with the listening sockets
where it waits, and returns to asyncio only when asyncio has something to do.
"""

import asyncio
import os
import select
import selectors
import time
from collections.abc import Coroutine
from typing import Any

from bridge.inputs.network.draining import DrainingSocket, Unfinished

_LONGEST_WAIT_S = 3600.0
# Less than any frame is awaited, and mostly past the kernel's next tick, which spares it a timer.
_GRACE_S = 0.005
# Waking for each packet of a long frame costs more than reading it. So the loop sleeps for as long as the rest takes
# on a gigabit network, and the frame is out no later.
_PACKET_S, _WORTH_A_SLEEP, _MOST_PACKETS = 0.000005, 8, 100


class _Selector(selectors.EpollSelector):
    def __init__(self) -> None:
        super().__init__()
        self.is_needed = False  # by asyncio, which has been given a callback or a timer
        self._sockets: dict[int, DrainingSocket] = {}
        self._epoll = select.epoll.fromfd(os.dup(self.fileno()))

    def add(self, sock: DrainingSocket) -> None:
        self._sockets[sock.fileno()] = sock

    def select(self, timeout: float | None = None) -> list[tuple[selectors.SelectorKey, int]]:
        if not any(sock.kept for sock in self._sockets.values()):
            self._drain_while_waiting(_LONGEST_WAIT_S if timeout is None else timeout)
        ready = dict(super().select(0))
        for fd, sock in self._sockets.items():
            if sock.kept:
                ready[self.get_key(fd)] = ready.get(self.get_key(fd), 0) | selectors.EVENT_READ
        return list(ready.items())

    def _drain_while_waiting(self, wait_s: float) -> None:
        until, self.is_needed = time.monotonic() + wait_s, False
        unfinished: Unfinished | None = None
        arm_at = until
        while wait_s > 0.0 and not self.is_needed:
            events = self._epoll.poll(wait_s, 2)
            if len(events) != 1:
                break
            ((fd, event),) = events
            sock = self._sockets.get(fd)
            if sock is None or event != select.EPOLLIN:
                break
            if sock.drain() < _WORTH_A_SLEEP:
                packets = sock.unfinished.packets_to_come(sock.reader.last_at)
                if packets >= _WORTH_A_SLEEP:
                    time.sleep(min(packets, _MOST_PACKETS) * _PACKET_S)
            now = time.monotonic()
            if sock.unfinished.frames:
                # The rest of a frame is usually microseconds behind, and then no timer need be set for it.
                if unfinished is None:
                    unfinished, arm_at = sock.unfinished, min(until, now + _GRACE_S)
                wait_s = arm_at - now
            else:
                unfinished, wait_s = None, until - now
            if sock.kept:
                break
        if unfinished:
            unfinished.arm_timer()

    def unregister(self, fileobj: Any) -> selectors.SelectorKey:
        key = super().unregister(fileobj)
        self._sockets.pop(key.fd, None)
        return key

    def close(self) -> None:
        self._epoll.close()
        super().close()


class DrainingLoop(asyncio.SelectorEventLoop):
    def __init__(self) -> None:
        self._waiter = _Selector()
        super().__init__(self._waiter)

    def drain_while_waiting(self, sock: DrainingSocket) -> None:
        """For a socket that asyncio is reading, until it stops doing so."""
        self._waiter.add(sock)

    def call_soon(self, *args: Any, **kwargs: Any) -> asyncio.Handle:  # type: ignore[override]
        self._waiter.is_needed = True
        return super().call_soon(*args, **kwargs)

    def call_at(self, *args: Any, **kwargs: Any) -> asyncio.TimerHandle:  # type: ignore[override]
        self._waiter.is_needed = True
        return super().call_at(*args, **kwargs)


def run(main: Coroutine[None, None, None]) -> None:
    with asyncio.Runner(loop_factory=DrainingLoop) as runner:
        runner.run(main)
