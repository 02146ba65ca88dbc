"""Each stream's latest packets, by which a copy of one is known.

A stream has a column in a table whose rows are written in turn. The streams of a frame then write next to
each other; with a ring of its own for each, the cache misses cost half as much as all the rest of a packet.
"""

import math
import struct

import numpy as np

ROWS = 256  # nearly 6 s at 44 Hz
RECORD = struct.Struct("=qd")  # a fingerprint, and when it came
_COLUMNS = 16
ROW_BYTES = _COLUMNS * RECORD.size

_FIELDS = np.dtype([("fingerprint", np.int64), ("at", np.float64)])


class History:
    """Packet n is written as a RECORD into `table`, at `offset` + n % ROWS * ROW_BYTES."""

    def __init__(self, table: bytearray, column: int) -> None:
        self.table, self.offset = table, column * RECORD.size
        self._records = np.frombuffer(table, _FIELDS)[column::_COLUMNS]
        self._fingerprints, self._times = self._records["fingerprint"], self._records["at"]

    def age_s(self, fingerprint: int, now: float) -> float:
        """How long ago such a packet last came. Infinite if none has."""
        rows = (self._fingerprints == fingerprint).nonzero()[0]
        return now - float(self._times[rows].max()) if len(rows) and fingerprint else math.inf

    def fingerprint_of(self, packet: int) -> int:
        return int(self._fingerprints[packet % ROWS])

    def longest_rest_s(self) -> float:
        return float(np.diff(np.sort(self._times[self._fingerprints != 0])).max(initial=0))

    def clear(self) -> None:
        self._records.fill(0)


class Histories:
    def __init__(self) -> None:
        self._free: list[History] = []

    def take(self) -> History:
        if not self._free:
            table = bytearray(ROWS * ROW_BYTES)
            self._free = [History(table, column) for column in reversed(range(_COLUMNS))]
        return self._free.pop()

    def give_back(self, history: History) -> None:
        history.clear()
        self._free.append(history)
