"""A socket that reads whole bursts.

asyncio reads one datagram in each pass of its loop, and asyncio-dgram queues it for a task, which
costs ten times as much as the read. So levels are dealt with right here, and only the datagrams
that need an answer go on to asyncio-dgram, whose unbounded queue therefore stays short.
"""

import asyncio
import math
import socket
import time
from collections import deque
from collections.abc import Callable, Sized
from dataclasses import dataclass
from functools import lru_cache
from typing import Any, NamedTuple

from bridge.box import own_ports
from bridge.inputs.compiled import BATCH_DATAGRAMS, Reader
from bridge.protocols.route import Receive, Route
from bridge.support.realtime import priority

_SAME_TIME_S = 0.001
# A box that is this far behind, and has not caught up for so long, is too slow. It skips to the newest packets.
_BEHIND_S, _FOR_S, _NEWEST_S = 0.1, 0.5, 0.02


class Asker(NamedTuple):
    """Of a datagram that is to be answered."""

    route: Route
    by_broadcast: bool


@dataclass(frozen=True, slots=True)
class Unfinished:
    """The frames that have arrived only in part, and how to see that they go out even if the rest never comes."""

    frames: Sized
    arm_timer: Callable[[], None]
    packets_to_come: Callable[[float], int] = lambda latest_at: 0  # before any frame can be whole
    on_skip: Callable[[float], None] = lambda until: None  # the packets until then are left out


def _foreign_route(host: int, interface: int, port: int) -> Route | None:
    route = _route(host, interface, port)
    return None if own_ports.has_sent(route.address, port) else route


@lru_cache(maxsize=256)
def _route(host: int, interface: int, port: int) -> Route:
    return Route(socket.inet_ntoa(host.to_bytes(4)), interface, port)


class DrainingSocket(socket.socket):
    __slots__ = ("_behind_since", "kept", "reader", "receive", "unfinished")

    def __init__(self) -> None:
        super().__init__(socket.AF_INET, socket.SOCK_DGRAM)
        self.setblocking(False)
        self.receive: Receive = lambda datagram, route, now: False
        self.unfinished = Unfinished((), lambda: None)
        self.kept: deque[tuple[bytes, Asker]] = deque()  # for `recvfrom`
        self.reader = Reader(self.fileno(), time.monotonic, _foreign_route)
        self._behind_since = math.inf  # since when it has not caught up

    def drain(self) -> int:
        """All that has arrived so far, since no timer may take a packet for late that waits here. Gives their number.

        What arrives meanwhile is left for the next call, so a flood cannot starve the loop's timers.
        """
        reader, began, total = self.reader, math.inf, 0
        try:
            while True:
                if priority.is_awaited:
                    priority.give_way()
                total += (count := reader.read(self.receive, self._keep))
                if count < BATCH_DATAGRAMS:
                    self._behind_since = math.inf
                    return total
                began = min(began, now := time.monotonic())
                self._skip_if_too_slow(now)
                if reader.last_at >= began - _SAME_TIME_S:
                    return total
        except Exception as error:
            # Our own fault, which must neither end the loop nor leave the box deaf.
            asyncio.get_running_loop().call_exception_handler({"message": "in a packet", "exception": error})
            return total

    def _skip_if_too_slow(self, now: float) -> None:
        """One stall is caught up with, as its packets may hold a look that is not sent again."""
        reader = self.reader
        self._behind_since = min(self._behind_since, now)
        if now - max(reader.last_at, reader.skip_before) > _BEHIND_S and now - self._behind_since > _FOR_S:
            reader.skip_before = now - _NEWEST_S
            self.unfinished.on_skip(reader.skip_before)

    def _keep(self, datagram: bytes, route: Route, by_broadcast: bool) -> None:
        self.kept.append((datagram, Asker(route, by_broadcast)))

    def recvfrom(self, bufsize: int, flags: int = 0, /) -> tuple[bytes, Any]:
        """What asyncio calls for one datagram."""
        if not self.kept:
            self.drain()
            self.unfinished.arm_timer()
        if not self.kept:
            raise BlockingIOError
        return self.kept.popleft()
