"""The way past the assembler for a steady sender: each frame whole, and then a pause or a sync.

It decides nothing. At the first packet that does not fit, it hands the assembler what it has, and the assembler
goes on as if the frames in between had never been.
"""

from bridge.inputs.compiled import Burst
from bridge.inputs.frames.assembler import Assembler, Gatherer, OnFrame
from bridge.inputs.frames.idle_times import IdleTimes
from bridge.inputs.sources.stream import Piece, Stream, SyncTerms

BURST_S = 0.002  # the longest gap inside a frame without sync
_SETTLING_FRAMES = 3


class FastPath(Burst):
    __slots__ = ("assembler",)

    def __init__(
        self, assembler: Assembler, on_frame: OnFrame, gathering: set[Gatherer], idle_times: IdleTimes
    ) -> None:
        self.assembler = assembler
        self.on_frame, self.gathering, self.idle_times = on_frame, gathering, idle_times
        self.longest_gap_s = BURST_S
        idle_times.readers += 1

    def pass_on(self, stream: Stream, piece: Piece, levels: bytes, now: float) -> None:
        assembler = self.assembler
        if self.pieces or (not assembler.sync and (now - self.heard_at > BURST_S) == assembler.is_gathering):
            self.leave(now)
        self.heard_at = now
        assembler.take(stream, piece, levels, now)
        if not (assembler.is_gathering or assembler.sync):
            self._count_frame()

    def synchronise(self, terms: SyncTerms, now: float) -> None:
        if (sync := self.assembler.sync) and self.is_held and not self.missing and now < sync.stops_at():
            sync.mark(now)
            self.release(now)
            return
        if self.pieces:
            self.leave(now)
        self.assembler.synchronise(terms, now)
        self._count_frame()

    def leave(self, now: float) -> Assembler:
        """Returns the assembler, which is then up to date."""
        pieces, arrived, frame, frames = self.pieces, self.arrived, self.frame, self.frames
        self.pieces, self.missing, self.arrived, self.frame = {}, {}, [], {}
        self.frames, self.is_held = 0, False
        if pieces:
            if not self.idle_times.readers:
                self.idle_times.note(self.heard_at, self.pause_s)
            self.idle_times.readers += 1
            self.assembler.pass_over(frames, self.pause_s, now)
            self.gathering.discard(self)
            for piece in arrived:
                self.assembler.take(pieces[piece], piece, frame[pieces[piece]], self.heard_at)
        return self.assembler

    def close(self) -> None:
        """After `leave`."""
        self.idle_times.readers -= 1

    def deadline(self) -> float:
        sync = self.assembler.sync
        return sync.stops_at() if sync else self.heard_at + BURST_S

    def packets_to_come(self) -> int:
        return len(self.missing)

    def give_up(self, now: float) -> None:
        self.leave(now)

    def _count_frame(self) -> None:
        self.frames += 1
        if self.frames >= _SETTLING_FRAMES:
            self.frames, self.pieces = 0, self.assembler.steady_pieces()
            self.missing, self.is_held = dict(self.pieces), bool(self.pieces and self.assembler.sync)
            self.idle_times.readers -= bool(self.pieces)
