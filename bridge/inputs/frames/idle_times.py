"""When a sender has said nothing, to any line."""

import math
from collections import deque

from bridge.inputs.compiled import Silence

SHORTEST_S = 0.00025  # any shorter is only the time that a packet takes


class IdleTimes(Silence):
    """A gap on one line is no pause if the sender has spent it on the universes of another."""

    def __init__(self) -> None:
        self.heard_at = -math.inf
        # The end and the length of each silence since which there has been no longer one.
        self._records: deque[tuple[float, float]] = deque(maxlen=32)

    def hear(self, now: float) -> None:
        length_s, self.heard_at = now - self.heard_at, now
        if length_s > SHORTEST_S:
            self.note(now, length_s)

    def note(self, ended_at: float, length_s: float) -> None:
        records = self._records
        while records and records[-1][1] <= length_s:
            records.pop()
        records.append((ended_at, length_s))

    def longest_since(self, at: float) -> float:
        for ended_at, length_s in self._records:
            if ended_at > at:
                return length_s
        return 0.0
