"""Each stream's latest packets, by which a copy of one is known.

A stream has a column in a table whose rows are written in turn. The streams of a frame then write next to
each other; with a ring of its own for each, the cache misses cost half as much as all the rest of a packet.
"""

import math

import numpy as np

ROWS = 256  # nearly 6 s at 44 Hz
COLUMNS = 16
_CELLS = ROWS * COLUMNS


class RecentPackets:
    """A stream's n-th packet is noted in `fingerprints` and `times`, in row n % ROWS and in this `column`."""

    def __init__(self, fingerprints: "memoryview[int]", times: "memoryview[float]", column: int) -> None:
        self.fingerprints, self.times, self.column = fingerprints, times, column
        self._fingerprints = np.asarray(fingerprints)[column::COLUMNS]
        self._times = np.asarray(times)[column::COLUMNS]

    def age_s(self, fingerprint: int, now: float) -> float:
        """How long ago such a packet last came. Infinite if none has."""
        rows = (self._fingerprints == fingerprint).nonzero()[0]
        return now - float(self._times[rows].max()) if len(rows) and fingerprint else math.inf

    def fingerprint_of(self, packet: int) -> int:
        return int(self._fingerprints[packet % ROWS])

    def longest_rest_s(self) -> float:
        return float(np.diff(np.sort(self._times[self._fingerprints != 0])).max(initial=0))

    def clear(self) -> None:
        self._fingerprints.fill(0)


class RecentPacketStore:
    def __init__(self) -> None:
        self._free: list[RecentPackets] = []

    def take(self) -> RecentPackets:
        if not self._free:
            tables = memoryview(bytearray(8 * _CELLS)).cast("q"), memoryview(bytearray(8 * _CELLS)).cast("d")
            self._free = [RecentPackets(*tables, column) for column in reversed(range(COLUMNS))]
        return self._free.pop()

    def give_back(self, recent: RecentPackets) -> None:
        recent.clear()
        self._free.append(recent)
