"""How fast a counter rises."""

_WINDOW_S = 0.9
_LONGEST_GAP_S = 4.5  # a still Art-Net scene may come only every 4 s


class Rate:
    def __init__(self, now: float) -> None:
        self.hz = 0.0
        self._total, self._since = 0, now

    def measure(self, total: int, now: float) -> None:
        """To be called about once a second."""
        if now - self._since >= (_WINDOW_S if total > self._total or self.hz > 1 else _LONGEST_GAP_S):
            self.hz = (total - self._total) / (now - self._since)
            self._total, self._since = total, now
