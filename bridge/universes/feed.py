"""Gathers the universes that one sender sends to one line into that sender's frames."""

from collections.abc import Callable

from bridge.universes.rhythm import Rhythm
from bridge.universes.stream import LIVE, Stream

Batch = dict[Stream, bytes]


class Feed:
    """Each sender has its own, so that one's packets never cut another's frame in two."""

    def __init__(self, show: Callable[[Batch, float], None], gathering: set["Feed"]) -> None:
        self._show = show
        self._gathering = gathering  # the feeds with an incomplete frame, which the receiver watches
        self.alone = (self,)  # shared by its streams, which saves each packet a cache miss
        self.streams: set[Stream] = set()
        self.rhythm = Rhythm()
        self.waiting: Batch = {}
        self._live: set[Stream] = set()
        self.expected = 0
        self.not_before = 0.0
        self._cycle: dict[Stream, float] = {}
        self._last_at = 0.0

    def take(self, stream: Stream, levels: bytes, now: float) -> None:
        """Runs for every packet."""
        cycle = self._cycle
        if stream in cycle:
            self.rhythm.learn(cycle, self._last_at, stream, len(self._live), now)
            cycle.clear()
        cycle[stream] = self._last_at = now
        waiting = self.waiting
        if not waiting:
            self._gathering.add(self)
        elif stream in waiting or stream is self.rhythm.opener:
            self.release(now)  # the next frame has begun
            self._gathering.add(self)
        waiting[stream] = levels
        if len(waiting) >= self.expected:
            self.release(now)

    def deadline(self) -> float:
        return max(self._last_at + self.rhythm.patience_s(len(self.waiting)), self.not_before)

    def release(self, now: float) -> None:
        self._gathering.discard(self)
        self.expected = len(self._live)
        if self.waiting:
            self._show(self.waiting, now)
            self.waiting.clear()

    def count(self, stream: Stream) -> None:
        """Wait for this stream in each frame, if it is live."""
        self.streams.add(stream)
        if stream.state is LIVE:
            self._live.add(stream)
        else:
            self._live.discard(stream)
            self._cycle.pop(stream, None)
        self.expected = len(self._live)

    def forget(self, stream: Stream) -> None:
        """For a stream that has ended."""
        self.count(stream)
        self.streams.discard(stream)
