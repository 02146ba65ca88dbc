"""A stream's latest packets, by which a copy of one is known."""

import math
import struct
from itertools import pairwise

PACKETS = 256  # nearly 6 s at 44 Hz

_RECORD = struct.Struct("=qd")  # a fingerprint, and when it came
_FINGERPRINT = struct.Struct("=q")


class History:
    """A ring of bytes, as those are searched a hundred times faster than a list."""

    __slots__ = ("_next", "_ring", "latest")

    def __init__(self) -> None:
        self._ring = bytearray(PACKETS * _RECORD.size)
        self._next = 0
        self.latest = -1

    def note(self, fingerprint: int, now: float) -> None:
        _RECORD.pack_into(self._ring, self._next, fingerprint, now)
        self._next = (self._next + _RECORD.size) % len(self._ring)
        self.latest = fingerprint

    def age_s(self, fingerprint: int, now: float) -> float:
        """How long ago such a packet last came. Infinite if none has."""
        wanted = _FINGERPRINT.pack(fingerprint)
        at = self._ring.rfind(wanted, 0, self._next)
        if at < 0:
            at = self._ring.rfind(wanted)
        if at < 0 or at % _RECORD.size or not fingerprint:
            return math.inf
        return now - float(_RECORD.unpack_from(self._ring, at)[1])

    def longest_rest_s(self) -> float:
        times = sorted(at for fingerprint, at in _RECORD.iter_unpack(self._ring) if fingerprint)
        return float(max((later - earlier for earlier, later in pairwise(times)), default=0))
