"""A socket that reads whole bursts.

asyncio reads one datagram in each pass of its loop, and asyncio-dgram queues it for a task, which
costs ten times as much as the read. So levels are dealt with right here, and only the datagrams
that need an answer go on to asyncio-dgram, whose unbounded queue therefore stays short.
"""

import asyncio
import socket
import time
from collections import deque
from collections.abc import Callable, Sized
from dataclasses import dataclass
from typing import Any, NamedTuple

from bridge.inputs.network.batch import Batch
from bridge.protocols.route import Route
from bridge.support.realtime import priority

_IP_PKTINFO = 8  # Python 3.11 has no name for it

Receive = Callable[[bytes, Route, float], bool]
"""Takes a datagram, its route and the time. True if it is to be answered instead."""


class Asker(NamedTuple):
    """Of a datagram that is to be answered."""

    route: Route
    by_broadcast: bool


@dataclass(frozen=True, slots=True)
class Unfinished:
    """The frames that have arrived only in part, and how to see that they go out even if the rest never comes."""

    frames: Sized
    arm_timer: Callable[[], None]


class DrainingSocket(socket.socket):
    __slots__ = ("_batch", "kept", "receive", "unfinished")

    def __init__(self) -> None:
        super().__init__(socket.AF_INET, socket.SOCK_DGRAM)
        self.setblocking(False)
        self.setsockopt(socket.IPPROTO_IP, _IP_PKTINFO, 1)
        self.receive: Receive = lambda datagram, route, now: False
        self.unfinished = Unfinished((), lambda: None)
        self.kept: deque[tuple[bytes, Asker]] = deque()  # for `recvfrom`
        self._batch = Batch(self.fileno())

    def drain(self) -> None:
        """One batch. The loop calls again while there is more, so a flood cannot starve its timers."""
        if priority.is_awaited:
            priority.give_way()
        batch, receive = self._batch, self.receive
        filled = batch.read()
        now, data, lengths, routes = time.monotonic(), batch.data, batch.lengths, batch.routes
        try:
            for n, key, start in filled:
                datagram = data[start : start + lengths[n]]
                route = routes.get(data[key]) or batch.new_route(n, key)
                if receive(datagram, route, now):
                    self.kept.append((datagram, Asker(route, batch.is_broadcast(n))))
        except Exception as error:
            # Our own fault, which must neither end the loop nor leave the box deaf.
            asyncio.get_running_loop().call_exception_handler({"message": "in a packet", "exception": error})

    def recvfrom(self, bufsize: int, flags: int = 0, /) -> tuple[bytes, Any]:
        """What asyncio calls for one datagram."""
        if not self.kept:
            self.drain()
            self.unfinished.arm_timer()
        if not self.kept:
            raise BlockingIOError
        return self.kept.popleft()
