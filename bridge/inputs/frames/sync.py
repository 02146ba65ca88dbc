"""Does a sender's sync really mark its frames? It may be ArtSync, an sACN sync packet or DDP's push.

It is believed from the first that comes. It is not when a few frames have gone without one, as when it
has stopped or belongs to another program on that host, nor when it falls inside frames, as a push on
every packet does. A few frames in a row that it marks well restore it.
"""

import math
from collections import deque
from enum import Enum, auto

from bridge.inputs.sources.stream import Piece, SyncTerms

_MISSED, _OF_FRAMES = 3, 16
_RESTORING_FRAMES = 4


class _Outcome(Enum):
    MARKED = auto()
    MISSED = auto()
    SPLIT = auto()


class Sync:
    def __init__(self, terms: SyncTerms) -> None:
        self.marks_frames = True
        self._terms = terms
        self._came_at = -math.inf
        self._before: set[Piece] = set()  # the pieces that the latest sync has ended
        self._since: set[Piece] = set()
        self._outcomes: deque[_Outcome] = deque(maxlen=_OF_FRAMES)
        self._marked_in_a_row = 0

    def stops_at(self) -> float:
        return math.inf if self._terms.may_freeze else self._came_at + self._terms.loss_s

    def is_overdue(self, now: float) -> bool:
        return now - self._came_at > self._terms.loss_s

    def is_steady(self, pieces: int) -> bool:
        """It has just marked a frame with all these pieces, and has marked all frames that it remembers."""
        return len(self._before) == pieces and self._marked_in_a_row >= max(
            len(self._outcomes), _RESTORING_FRAMES
        )

    def hear(self, piece: Piece, pause_s: float, now: float) -> None:
        """Two frames are at least `pause_s` apart, unless they have the same pieces."""
        if piece in self._since:
            self._since.clear()
            self._note(_Outcome.MISSED)
        elif self._before:
            if piece not in self._before and now - self._came_at < pause_s:
                self._note(_Outcome.SPLIT)
            self._before.clear()
        self._since.add(piece)

    def mark(self, now: float) -> None:
        self._came_at = now
        if self._since:
            self._before, self._since = self._since, self._before
            self._note(_Outcome.MARKED)

    def _note(self, outcome: _Outcome) -> None:
        outcomes = self._outcomes
        outcomes.append(outcome)
        self._marked_in_a_row = self._marked_in_a_row + 1 if outcome is _Outcome.MARKED else 0
        if self._marked_in_a_row >= _RESTORING_FRAMES:
            self.marks_frames = True
        elif outcome is _Outcome.SPLIT or outcomes.count(_Outcome.MISSED) >= _MISSED:
            self.marks_frames = self._terms.may_freeze
