"""Things that are measured once a second."""

import math

_ENOUGH = 10  # events, for a first figure before a whole window has passed
_SHORTEST_S, _WINDOW_S = 0.1, 0.9
_LONGEST_GAP_S = 4.5  # a still Art-Net scene may come only every 4 s


def next_second(now: float) -> float:
    """Work that is done once a second is done on the second, so that all of it shares one wake-up."""
    return now // 1 + 1


class Rate:
    """How fast a counter rises."""

    def __init__(self, now: float) -> None:
        self.hz = 0.0
        self._total, self._since = 0, now

    def measure(self, total: int, now: float) -> None:
        """To be called about once a second."""
        elapsed_s, new = now - self._since, total - self._total
        if new >= _ENOUGH or elapsed_s >= (_WINDOW_S if new or self.hz > 1 else _LONGEST_GAP_S):
            self.hz = new / max(elapsed_s, _SHORTEST_S)
            self._total, self._since = total, now


class Rise:
    """When a counter last rose."""

    def __init__(self, total: int) -> None:
        self.at = -math.inf
        self._total = total

    def watch(self, total: int, now: float) -> None:
        if total > self._total:
            self.at = now
        self._total = total
