"""Gathers the universes that one sender sends to one line into that sender's frames."""

from collections.abc import Callable

from bridge.universes.rhythm import BURST_S, SELF_HEALING_REST_S, STEADY_BURSTS, Rhythm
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
        # When each stream has come since the last repeat. None while the sender's steady bursts teach nothing new.
        self._cycle: dict[Stream, float] | None = {}
        self._began_at = self._last_at = 0.0

    def take(self, stream: Stream, levels: bytes, now: float) -> None:
        """Runs for every packet."""
        waiting = self.waiting
        if stream in waiting or (stream is self.rhythm.opener and waiting):
            self.release(now)  # the next frame has begun
        if not waiting:
            self._gathering.add(self)
            self._began_at = now
            if now - self._last_at < SELF_HEALING_REST_S:
                self._watch_again()
        if self._cycle is not None:
            self._observe(self._cycle, stream, now)
        waiting[stream] = levels
        self._last_at = now
        if len(waiting) < self.expected:
            return
        if self._cycle is None and now - self._began_at < BURST_S:
            self._gathering.discard(self)
            self._show(waiting, now)
            waiting.clear()
        else:
            self.release(now)

    def _observe(self, cycle: dict[Stream, float], stream: Stream, now: float) -> None:
        if stream in cycle:
            self.rhythm.learn(cycle, self._last_at, stream, len(self._live), now)
            cycle.clear()
        cycle[stream] = now
        if self.rhythm.bursts >= STEADY_BURSTS:
            self._cycle = None

    def _watch_again(self) -> dict[Stream, float]:
        if self._cycle is None:
            self.rhythm.bursts = 0
            self._cycle = {stream: min(stream.heard_at, self._last_at) for stream in self.waiting}
        return self._cycle

    def deadline(self) -> float:
        return max(self._last_at + self.rhythm.patience_s(len(self.waiting)), self.not_before)

    def release(self, now: float) -> None:
        """Show the frame as it is."""
        self._watch_again()
        self._gathering.discard(self)
        self.expected = len(self._live)
        if self.waiting:
            self._show(self.waiting, now)
            self.waiting.clear()

    def count(self, stream: Stream) -> None:
        """Wait for this stream in each frame, if it is live."""
        self.forget(stream)
        self.streams.add(stream)
        if stream.state is LIVE:
            self._live.add(stream)
            self.expected += 1

    def forget(self, stream: Stream) -> None:
        self._watch_again().pop(stream, None)
        self.streams.discard(stream)
        self._live.discard(stream)
        self.expected = len(self._live)
