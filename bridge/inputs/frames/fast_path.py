"""A way past the assembler for the commonest sender: each frame in one burst, whole, and then a pause.

It decides nothing. At the first packet that does not fit, it hands the assembler what it has, and the assembler goes
on as if the frames in between had never been. That saves a third of a packet's cost.
"""

import math

from bridge.inputs.frames.assembler import Assembler, Frame, Gatherer, OnFrame
from bridge.inputs.frames.idle_times import IdleTimes
from bridge.inputs.sources.stream import Piece, Stream

BURST_S = 0.002  # the longest gap inside one
_SETTLING_FRAMES = 3


class FastPath:
    __slots__ = (
        "_bursts",
        "_gathering",
        "_heard_at",
        "_idle_times",
        "_on_frame",
        "_pause_s",
        "_pieces",
        "_waiting",
        "assembler",
    )

    def __init__(
        self, assembler: Assembler, on_frame: OnFrame, gathering: set[Gatherer], idle_times: IdleTimes
    ) -> None:
        self.assembler = assembler
        self._on_frame, self._gathering, self._idle_times = on_frame, gathering, idle_times
        self._pieces = 0  # of a frame; 0 while the packets go to the assembler
        self._bursts = 0  # whole ones in a row
        self._heard_at, self._pause_s = -math.inf, math.inf
        self._waiting: Frame = {}
        idle_times.readers += 1

    def take(self, stream: Stream, piece: Piece, levels: bytes, now: float) -> None:
        """Runs for every packet."""
        waiting, on_frame, gap_s = self._waiting, self._on_frame, now - self._heard_at
        if not self._pieces or stream in waiting or (gap_s > BURST_S if waiting else gap_s <= BURST_S):
            self._pass_on(stream, piece, levels, now)
            return
        if gap_s:
            if self._idle_times.readers:
                self._idle_times.hear(now)
            self._heard_at = self._idle_times.heard_at = now
            if not waiting:
                self._pause_s = gap_s
                self._gathering.add(self)
        waiting[stream] = levels
        if len(waiting) == self._pieces:
            self._gathering.discard(self)
            self._bursts += 1
            on_frame(waiting, now)
            waiting.clear()

    def leave(self, now: float) -> Assembler:
        """Returns the assembler, which is then up to date."""
        if self._pieces:
            if not self._idle_times.readers:
                self._idle_times.note(self._heard_at, self._pause_s)
            self._idle_times.readers += 1
            self.assembler.pass_over(self._bursts, self._pause_s, now)
            self._gathering.discard(self)
            for stream, levels in self._waiting.items():
                self.assembler.take(stream, stream.universe, levels, self._heard_at)
            self._waiting.clear()
        self._pieces = self._bursts = 0
        return self.assembler

    def close(self) -> None:
        """After `leave`."""
        self._idle_times.readers -= 1

    def _pass_on(self, stream: Stream, piece: Piece, levels: bytes, now: float) -> None:
        if self._pieces or (now - self._heard_at > BURST_S) == self.assembler.is_gathering:
            self.leave(now)
        self._heard_at = now
        self.assembler.take(stream, piece, levels, now)
        if not self.assembler.is_gathering:
            self._bursts += 1
            if self._bursts >= _SETTLING_FRAMES:
                self._pieces, self._bursts = self.assembler.steady_pieces(), 0
                self._idle_times.readers -= bool(self._pieces)

    def deadline(self) -> float:
        return self._heard_at + BURST_S

    def give_up(self, now: float) -> None:
        self.leave(now)
