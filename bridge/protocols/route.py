"""How a packet has come."""

from collections.abc import Callable
from typing import NamedTuple

LOOPBACK = "127.0.0.1"


class Route(NamedTuple):
    address: str
    interface: int = 0  # the index of ours on which it has arrived
    port: int = 0  # the sender's


Receive = Callable[[bytes, Route, float], bool]
"""Acts on a datagram, given its route and the time. True if it is one to be answered instead."""
