"""How long the rest of a frame is awaited: as long as this sender has been seen to be late."""

import math
from collections import defaultdict, deque
from collections.abc import Iterable

from bridge.inputs.sources.stream import Piece

LONE_WAIT_S = 0.007  # with the 1 ms steps of the loop's timer, this gets a lone universe out within 10 ms
MAX_WAIT_S = 0.1

_MARGIN = 1.5
_MEMORY_S = 30.0  # lateness is remembered for between once and twice this
# A sender skips if, within so many cycles, one piece is missing so many times, or this share of all pieces is.
# Losing one packet in fifty rarely does either.
_CYCLES, _ABSENCES, _MISSING_SHARE = 24, 4, 1 / 16
_SKIPS_FOR_CYCLES = 48


class Timeout:
    def __init__(self) -> None:
        self.wait_s = LONE_WAIT_S
        self.skips = False  # the sender leaves out what has not changed, so what is missing will not come
        self._late_s = self._earlier_late_s = 0.0
        self._forgets_at = -math.inf
        self._cycle = self._skips_until = 0
        self._shares: deque[tuple[int, float]] = deque(maxlen=_CYCLES)  # that each broken cycle has lacked
        self._absences: dict[Piece, deque[int]] = defaultdict(lambda: deque(maxlen=_ABSENCES))

    def learn_gaps(self, gaps_s: Iterable[float], now: float, cycles: int = 1) -> None:
        """From whole cycles: the gaps inside their frames."""
        self._cycle += cycles
        self.skips = self._cycle < self._skips_until
        if now >= self._forgets_at:
            self._earlier_late_s = self._late_s if now < self._forgets_at + _MEMORY_S else 0.0
            self._late_s, self._forgets_at = 0.0, now + _MEMORY_S
        for gap_s in gaps_s:
            if self._late_s < gap_s <= MAX_WAIT_S and not self.skips:
                self._late_s = gap_s
        self.wait_s = min(
            max(LONE_WAIT_S, _MARGIN * self._late_s, _MARGIN * self._earlier_late_s), MAX_WAIT_S
        )

    def learn_missing(self, missing: list[Piece], arrived: int, rest_s: float) -> None:
        """From a broken cycle, which a rest of `rest_s` has followed."""
        self._cycle += 1
        for piece in missing:
            absences = self._absences[piece]
            absences.append(self._cycle)
            if len(absences) == _ABSENCES and self._cycle - absences[0] < _CYCLES:
                self._skips_until = self._cycle + _SKIPS_FOR_CYCLES
        self._shares.append((self._cycle, len(missing) / (len(missing) + arrived)))
        if (
            sum(share for cycle, share in self._shares if self._cycle - cycle < _CYCLES)
            >= _MISSING_SHARE * _CYCLES
        ):
            self._skips_until = self._cycle + _SKIPS_FOR_CYCLES
        self.skips = self._cycle < self._skips_until
        was_in_vain = rest_s > MAX_WAIT_S and arrived <= len(missing)
        if self.skips or was_in_vain:
            self.wait_s, self._late_s, self._earlier_late_s = LONE_WAIT_S, 0.0, 0.0

    def forget(self, piece: Piece) -> None:
        self._absences.pop(piece, None)
