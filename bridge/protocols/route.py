"""How a packet has come."""

from typing import NamedTuple

LOOPBACK = "127.0.0.1"


class Route(NamedTuple):
    address: str
    interface: int = 0  # the index of ours on which it has arrived
    port: int = 0  # the sender's
