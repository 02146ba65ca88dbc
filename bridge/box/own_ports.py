"""The UDP ports that this process sends pixels from, so that it never takes its own packets for a source."""

import math
import time
from functools import lru_cache

from bridge.box import interfaces

_IN_FLIGHT_S = 2.0  # a socket's last packets are read after it has closed

_until: dict[int, float] = {}


def add(port: int) -> None:
    for old, until in list(_until.items()):
        if until < time.monotonic():
            _until.pop(old, None)
    _until[port] = math.inf


def remove(port: int) -> None:
    _until[port] = time.monotonic() + _IN_FLIGHT_S


def has_sent(address: str, port: int) -> bool:
    """Another machine may happen to use the same port."""
    return port in _until and (now := time.monotonic()) <= _until.get(port, 0) and _is_ours(address, int(now))


@lru_cache(maxsize=16)
def _is_ours(address: str, second: int) -> bool:
    return any(address in own for own in interfaces.addresses().values())
