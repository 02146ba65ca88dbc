"""Gathers what one sender sends to one line into frames.

While the sender's sync marks its frames (`sync.py`), a frame goes out at the sync and at no other time.
Otherwise it goes out at the first of these:

1. its last piece has come;
2. the next frame begins: a piece comes again, or the sender's rhythm says so (`frame_start.py`);
3. the rest has been awaited long enough (`timeout.py`). If that comes after all, it goes out then.
"""

import math
from collections.abc import Callable
from typing import Protocol

from bridge.inputs.frames.frame_start import FrameStart
from bridge.inputs.frames.idle_times import IdleTimes
from bridge.inputs.frames.sync import Sync
from bridge.inputs.frames.timeout import MAX_WAIT_S
from bridge.inputs.sources.stream import UNSENT, Piece, Stream, SyncTerms

Frame = dict[Stream, bytes]
OnFrame = Callable[[Frame, float], None]


class Gatherer(Protocol):
    """Has levels waiting, and so is watched by the timer."""

    def deadline(self) -> float: ...

    def give_up(self, now: float) -> None: ...

    def packets_to_come(self) -> int: ...


class Assembler:
    """Each sender has its own, so that one's packets never cut another's frame in two."""

    def __init__(
        self, on_frame: OnFrame, gathering: set[Gatherer], idle_times: IdleTimes, not_before: float
    ) -> None:
        """No part of a frame is shown alone until `not_before`."""
        self.most_pieces = math.inf  # that the line has room for
        self.sync: Sync | None = None
        self._on_frame = on_frame
        self._gathering = gathering
        self._not_before = not_before
        self._pieces: dict[Piece, Stream] = {}  # that a whole frame has
        self._frame_start = FrameStart(self._pieces, idle_times)
        self._expected: float = 0
        self._arrived: set[Piece] = set()  # of this frame
        self._waiting: Frame = {}
        self._waiting_since = 0.0
        self._is_cut = False  # packets of this frame may have been left out

    def packets_to_come(self) -> int:
        return 0  # for certain: any packet may end its frame

    def take(self, stream: Stream, piece: Piece, levels: bytes, now: float) -> None:
        if piece == UNSENT:
            self._keep(stream, levels, now)
            return
        arrived = self._arrived
        # A part that is overdue shows that we were held up. With a new sender, our pause would pass for its own.
        is_rest = self._frame_start.is_unknown and bool(self._waiting) and now > self.deadline()
        begins_frame = self._frame_start.hear(piece, stream.sequence, now) and not is_rest
        if self.sync:
            self.sync.hear(piece, self._frame_start.shortest_rest_s, now)
        if arrived and (begins_frame or piece in arrived):
            self._end_frame()
            self._release_part(now)
        if piece not in self._pieces:
            self._pieces[piece] = stream
            self._expected = self.most_pieces  # a sender that has just begun may have more to come
        arrived.add(piece)
        self._keep(stream, levels, now)
        if len(arrived) >= self._expected:
            self._end_frame()
            if not self.is_held:
                self._release(now)

    def synchronise(self, terms: SyncTerms, now: float) -> None:
        if self.sync is None or self.sync.stops_at() <= now:
            self.sync = Sync(terms)
        self.sync.mark(now)
        if self.sync.marks_frames:
            is_torn, self._is_cut = self._is_cut and len(self._arrived) < len(self._pieces), False
            self._end_frame()
            if not is_torn:
                self._release(now)

    def deadline(self) -> float:
        if self.sync and self.sync.marks_frames:
            return self.sync.stops_at()
        heard_at = max(self._frame_start.heard_at, self._waiting_since)
        due_at = min(heard_at + self._frame_start.timeout.wait_s, self._waiting_since + MAX_WAIT_S)
        return max(due_at, self._not_before)

    def give_up(self, now: float) -> None:
        if self.is_held:
            self.sync = None
        self._release(now)

    @property
    def is_held(self) -> bool:
        return self.sync is not None and self.sync.marks_frames

    @property
    def is_gathering(self) -> bool:
        return bool(self._arrived or self._waiting)

    def steady_pieces(self) -> dict[Piece, Stream]:
        """Those of a frame, if counting them is all that there is to do. Else none."""
        if self.sync:
            is_steady = self.sync.is_steady(len(self._pieces)) and not self.is_gathering
        else:
            is_steady = self.most_pieces < math.inf and self._frame_start.is_settled
        return dict(self._pieces) if is_steady else {}

    def pass_over(self, frames: int, pause_s: float, now: float) -> None:
        """So many whole frames have gone by without us, the last after such a pause."""
        self._frame_start.pass_over(frames, pause_s, now)

    def rejoin(self, not_before: float) -> None:
        """Drops what has come of this frame, and shows no part of one alone until then."""
        self._gathering.discard(self)
        self._waiting.clear()
        self._end_frame()
        self._not_before, self._is_cut = not_before, True

    def recut(self, stream: Stream, now: float) -> None:
        """Its channels now come in other pieces. If some have come already, that too is a new frame."""
        has_come = any(self._pieces[piece] is stream for piece in self._arrived)
        self._forget_pieces(stream)
        if has_come:
            self._end_frame()
            self._release_part(now)

    def remove(self, stream: Stream, now: float) -> None:
        """Its last levels are shown first, as they may be the look that is held."""
        if stream in self._waiting and not self.is_held:
            self._release(now)
        self._waiting.pop(stream, None)
        self._forget_pieces(stream)
        if not self._waiting:
            self._gathering.discard(self)

    def _keep(self, stream: Stream, levels: bytes, now: float) -> None:
        if not self._waiting:
            self._gathering.add(self)
            self._waiting_since = now
        self._waiting[stream] = levels

    def _forget_pieces(self, stream: Stream) -> None:
        for piece in [piece for piece, owner in self._pieces.items() if owner is stream]:
            del self._pieces[piece]
            self._arrived.discard(piece)
            self._frame_start.forget(piece)
        self._expected = len(self._pieces)

    def _end_frame(self) -> None:
        self._arrived.clear()
        self._expected = len(self._pieces)

    def _release_part(self, now: float) -> None:
        if not self.is_held and now >= self._not_before:
            self._release(now)

    def _release(self, now: float) -> None:
        self._gathering.discard(self)
        if self._waiting:
            self._on_frame(self._waiting, now)
            self._waiting.clear()
