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


class Bucket:
    """Allows a burst, and then a steady rate."""

    def __init__(self, burst: float, per_s: float) -> None:
        self._burst_s, self._per_s = burst / per_s, per_s
        self.full_at = -math.inf

    def take(self, now: float, cost: int = 1) -> bool:
        full_at = max(self.full_at, now) + cost / self._per_s
        if full_at - now > self._burst_s * 1.000001:
            return False
        self.full_at = full_at
        return True


class Budget:
    """A bucket for each asker, and one twice as large for all."""

    def __init__(self, burst: float, per_s: float, most_askers: int) -> None:
        self._size, self._most_askers = (burst, per_s), most_askers
        self._all = Bucket(2 * burst, 2 * per_s)
        self._each: dict[str, Bucket] = {}

    def take(self, asker: str, now: float, cost: int = 1) -> bool:
        if asker not in self._each:
            if len(self._each) >= self._most_askers:
                del self._each[next(iter(self._each))]
            self._each[asker] = Bucket(*self._size)
        return self._each[asker].take(now, cost) and self._all.take(now, cost)
