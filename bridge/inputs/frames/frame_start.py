"""Where the frames of a sender without sync begin.

Counting pieces is enough until one is lost, or we come in at the middle of a frame. So the pieces are
also read as *cycles*, each of which runs until one comes again, whatever has been taken for a frame. The
latest cycles are asked in this order, and the first answer stands:

1. Is there a pause at the same place in nearly every cycle? A frame begins after it. If the number
   changes there too, that tells a pause from a stall, and stands in for one that is cut short.
2. Does the sequence number change just once in a cycle? A frame begins with a new number.
3. Do the pieces keep their order? A frame begins with the lowest if they rise, with the highest if they
   fall, and else with the one that was heard first.
"""

import math
from collections import Counter, deque
from collections.abc import Collection, Iterable
from enum import Enum, auto
from itertools import pairwise
from typing import NamedTuple

from bridge.inputs.frames.idle_times import SHORTEST_S, IdleTimes
from bridge.inputs.frames.timeout import LONE_WAIT_S, MAX_WAIT_S, Timeout
from bridge.inputs.sources.stream import Piece

CYCLES = 16
_NEARLY_ALL, _MOST = 0.75, 0.51  # of them must agree to give an answer, and to keep it
_CLEARLY = 1.5  # how much longer than any other silence in its cycle a pause is
_HICCUP_S = 0.001  # a busy box makes such silences itself, so a few cycles that have one prove nothing


class Evidence(Enum):
    PAUSE = auto()
    NUMBERS = auto()
    ORDER = auto()


_PAUSE, _NUMBERS = Evidence.PAUSE, Evidence.NUMBERS  # an Enum's attributes are slow

# The longest silence before a piece, the time since the line's last piece, the piece, and whether its number is new.
_Arrival = tuple[float, float, Piece, bool]


class _Signs(NamedTuple):
    """What one cycle has shown."""

    before_pause: Piece | None
    after_pause: Piece | None
    ends_in_pause: bool
    has_one_number: bool
    keeps_order: bool
    renumbers_at_pause: bool = False


class FrameStart:
    def __init__(self, pieces: Collection[Piece], idle_times: IdleTimes) -> None:
        """`pieces` are those of a whole frame, as the caller keeps them."""
        self.evidence: Evidence | None = None
        self.opener: Piece | None = None  # after a pause, None means any: the order changes
        self._pause_s = 0.0  # the shortest silence that counts as a pause
        self._renumbers_at_pause = False
        self.timeout = Timeout()
        self.heard_at = -math.inf
        self._pieces = pieces
        self._idle_times = idle_times
        self._sequence = 0
        self._cycle: dict[Piece, _Arrival] = {}
        # Several, as lost packets lengthen one, and a late frame shortens the next.
        self._pauses_s: deque[float] = deque(maxlen=4)
        self._signs: deque[_Signs] = deque(maxlen=CYCLES)

    def hear(self, piece: Piece, sequence: int, now: float) -> bool:
        """True if this piece begins a frame."""
        if now > self._idle_times.heard_at:
            self._idle_times.hear(now)
        gap_s, is_renumbered = now - self.heard_at, sequence != self._sequence
        silence_s = self._idle_times.longest_since(self.heard_at) if gap_s > SHORTEST_S else 0.0
        self.heard_at, self._sequence = now, sequence
        arrival = (silence_s, gap_s, piece, is_renumbered)
        if piece in self._cycle:
            if len(self._pieces) > 1:
                self._learn(arrival, now)
            self._cycle.clear()
        self._cycle[piece] = arrival
        if gap_s > LONE_WAIT_S and (self.timeout.skips or self.is_unknown):
            return is_renumbered or not self._renumbers_at_pause  # nothing has been awaited this long
        return self._begins_frame(silence_s, piece, is_renumbered)

    @property
    def shortest_rest_s(self) -> float:
        """Between two frames, as far as is known."""
        return max(LONE_WAIT_S, self._pause_s if self.evidence is _PAUSE else 0.0)

    @property
    def is_unknown(self) -> bool:
        """No cycle has been read yet, so a long gap is all that there is to go by."""
        return not self._signs

    @property
    def is_settled(self) -> bool:
        return len(self._pieces) == 1 or (self.evidence is _PAUSE and not self.timeout.skips)

    def pass_over(self, cycles: int, pause_s: float, now: float) -> None:
        self.timeout.learn_gaps((), now, cycles)
        self._note_pause(pause_s, 0.0)

    def forget(self, piece: Piece) -> None:
        self._cycle.pop(piece, None)
        self.timeout.forget(piece)

    def _begins_frame(self, silence_s: float, piece: Piece, is_renumbered: bool) -> bool:
        if self.evidence is _PAUSE and self._renumbers_at_pause:
            return is_renumbered and (silence_s >= self._pause_s or piece == self.opener)
        if self.evidence is _PAUSE:
            return silence_s >= self._pause_s and self.opener in (piece, None)
        return is_renumbered if self.evidence is _NUMBERS else piece == self.opener

    def _learn(self, closing: _Arrival, now: float) -> None:
        """The gaps of a cycle run from its first piece to the `closing` one, which is the first of the next."""
        order, arrivals = list(self._cycle), [*self._cycle.values(), closing][1:]
        is_whole, keeps_order = len(order) >= len(self._pieces), order[0] == closing[2]
        if len(order) > 1:
            self._read(order, arrivals, is_whole, keeps_order)
        if is_whole:
            gaps_s = [
                gap_s
                for quiet_s, gap_s, piece, new in arrivals
                if not self._begins_frame(quiet_s, piece, new)
            ]
            if len(gaps_s) == len(arrivals) or not keeps_order:
                # The longest lies between two frames.
                gaps_s = sorted(arrival[1] for arrival in arrivals)[:-1]
            self.timeout.learn_gaps(gaps_s, now)
        else:
            self.timeout.learn_missing(
                [p for p in self._pieces if p not in self._cycle], len(order), closing[1]
            )

    def _read(self, order: list[Piece], arrivals: list[_Arrival], is_whole: bool, keeps_order: bool) -> None:
        *_, second, longest = sorted(arrivals)
        has_one_number = sum([arrival[3] for arrival in arrivals]) == 1
        if longest[0] > _CLEARLY * max(second[0], SHORTEST_S):
            self._note_pause(longest[0], second[0])
            at = arrivals.index(longest)
            place = (order[at], longest[2], at == len(order) - 1)
            self._answer(_Signs(*place, has_one_number, keeps_order, has_one_number and longest[3]))
        elif is_whole:  # or else the gap of a lost packet may be hiding the pause
            self._answer(_Signs(None, None, False, has_one_number, keeps_order))

    def _note_pause(self, length_s: float, longest_gap_s: float) -> None:
        self._pauses_s.append(min(max(1.25 * longest_gap_s, length_s / 3), MAX_WAIT_S))
        self._pause_s = sorted(self._pauses_s)[(len(self._pauses_s) - 1) // 2]

    def _answer(self, signs: _Signs) -> None:
        known = self._signs
        if self.evidence is _PAUSE and known.count(signs) == CYCLES:
            return
        known.append(signs)

        def agree(cycles: int, evidence: Evidence) -> bool:
            return cycles >= len(known) * (_MOST if evidence is self.evidence else _NEARLY_ALL)

        opener, after = _commonest(s.after_pause for s in known)
        _, before = _commonest(s.before_pause for s in known)
        self._renumbers_at_pause = agree(sum(s.renumbers_at_pause for s in known), _PAUSE)
        has_pause = agree(max(after, before, sum(s.ends_in_pause for s in known)), _PAUSE)
        if has_pause and self._pause_s <= _HICCUP_S and len(known) < CYCLES // 2:
            self.evidence, self.opener = None, None
        elif has_pause:
            self.evidence, self.opener = _PAUSE, opener if agree(after, _PAUSE) else None
        elif agree(sum(s.has_one_number for s in known), _NUMBERS):
            self.evidence, self.opener = _NUMBERS, None
        elif not agree(sum(s.keeps_order for s in known), Evidence.ORDER):
            self.evidence, self.opener = None, None
        elif len(self._cycle) >= len(self._pieces):
            self.evidence, self.opener = Evidence.ORDER, self._first_in_order(list(self._cycle))

    def _first_in_order(self, order: list[Piece]) -> Piece:
        rises = sum(earlier < later for earlier, later in pairwise([*order, order[0]]))
        if rises == len(order) - 1:
            return min(order)
        return max(order) if rises == 1 else next(iter(self._pieces))


def _commonest(pieces: Iterable[Piece | None]) -> tuple[Piece | None, int]:
    counts = Counter(piece for piece in pieces if piece is not None)
    return counts.most_common(1)[0] if counts else (None, 0)
