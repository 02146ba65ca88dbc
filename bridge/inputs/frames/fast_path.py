"""A way past the feed for the commonest sender: each frame in one burst, whole, and then a pause.

It decides nothing. At the first packet that does not fit, it hands the feed what it has, and the feed goes
on as if the frames in between had never been. That saves a third of a packet's cost.
"""

import math

from bridge.inputs.frames.assembler import Feed, Frame, Gatherer, Show
from bridge.inputs.frames.pauses import Silences
from bridge.inputs.sources.stream import Piece, Stream

BURST_S = 0.002  # the longest gap inside one
_SETTLING_FRAMES = 3


class Shortcut:
    __slots__ = (
        "_bursts",
        "_gathering",
        "_heard_at",
        "_pause_s",
        "_pieces",
        "_show",
        "_silences",
        "_waiting",
        "feed",
    )

    def __init__(self, feed: Feed, show: Show, gathering: set[Gatherer], silences: Silences) -> None:
        self.feed = feed
        self._show, self._gathering, self._silences = show, gathering, silences
        self._pieces = 0  # of a frame; 0 while the packets go to the feed
        self._bursts = 0  # whole ones in a row
        self._heard_at, self._pause_s = -math.inf, math.inf
        self._waiting: Frame = {}
        silences.readers += 1

    def take(self, stream: Stream, piece: Piece, levels: bytes, now: float) -> None:
        """Runs for every packet."""
        waiting, show, gap_s = self._waiting, self._show, now - self._heard_at
        if not self._pieces or stream in waiting or (gap_s > BURST_S if waiting else gap_s <= BURST_S):
            self._pass_on(stream, piece, levels, now)
            return
        if gap_s:
            if self._silences.readers:
                self._silences.hear(now)
            self._heard_at = self._silences.heard_at = now
            if not waiting:
                self._pause_s = gap_s
                self._gathering.add(self)
        waiting[stream] = levels
        if len(waiting) == self._pieces:
            self._gathering.discard(self)
            self._bursts += 1
            show(waiting, now)
            waiting.clear()

    def leave(self, now: float) -> Feed:
        """Returns the feed, which is then up to date."""
        if self._pieces:
            if not self._silences.readers:
                self._silences.note(self._heard_at, self._pause_s)
            self._silences.readers += 1
            self.feed.pass_over(self._bursts, self._pause_s, now)
            self._gathering.discard(self)
            for stream, levels in self._waiting.items():
                self.feed.take(stream, stream.universe, levels, self._heard_at)
            self._waiting.clear()
        self._pieces = self._bursts = 0
        return self.feed

    def close(self) -> None:
        """After `leave`."""
        self._silences.readers -= 1

    def _pass_on(self, stream: Stream, piece: Piece, levels: bytes, now: float) -> None:
        if self._pieces or (now - self._heard_at > BURST_S) == self.feed.is_gathering:
            self.leave(now)
        self._heard_at = now
        self.feed.take(stream, piece, levels, now)
        if not self.feed.is_gathering:
            self._bursts += 1
            if self._bursts >= _SETTLING_FRAMES:
                self._pieces, self._bursts = self.feed.steady_pieces(), 0
                self._silences.readers -= bool(self._pieces)

    def deadline(self) -> float:
        return self._heard_at + BURST_S

    def give_up(self, now: float) -> None:
        self.leave(now)
