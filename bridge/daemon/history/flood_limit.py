"""Keeps a flood from pushing the story out. At these rates the files hold two days at the least."""

from collections.abc import Mapping
from dataclasses import replace

from bridge.daemon.history.events import Event
from bridge.support.rate import Bucket

BURST, REFILL_S = 120, 120.0  # events of one topic
BURST_BYTES, BYTES_PER_S = 400_000, 6.0  # of all topics
MOST_TOPICS = 512
_ALL = "all"
_ALWAYS_WANTED = ("start", "stop", "unclean_stop")  # only their own flood holds these back


class FloodLimit:
    def __init__(self, debts_s: Mapping[str, float], now: float) -> None:
        """`debts_s` are the last run's, or a daemon that crashes at each start would be a flood without a limit."""
        self._buckets = {_ALL: Bucket(BURST_BYTES, BYTES_PER_S)}
        self._waiting: dict[str, tuple[Event, int]] = {}  # a topic's latest, and how many it stands for
        for topic, debt_s in debts_s.items():
            most_s = BURST_BYTES / BYTES_PER_S if topic == _ALL else BURST * REFILL_S
            self._bucket(topic).full_at = now + min(debt_s, most_s)

    def debts_s(self, now: float) -> dict[str, float]:
        """How long each topic needs to have its whole burst again."""
        return {topic: b.full_at - now for topic, b in self._buckets.items() if b.full_at > now}

    def admit(self, topic: str, event: Event, now: float) -> Event | None:
        """One that is refused waits, until a later one takes its place. So the end of a flood is always told."""
        if topic not in self._buckets and len(self._buckets) >= MOST_TOPICS:
            topic = event.code
        left_out = self._waiting.pop(topic, (event, 0))[1]
        if self._take(topic, event, now):
            return _with_count(event, left_out)
        self._waiting[topic] = event, left_out + 1
        return None

    def due(self, now: float) -> list[Event]:
        """Those that have waited, and now have room."""
        ready = [topic for topic, (event, _) in self._waiting.items() if self._take(topic, event, now)]
        self._buckets = {
            topic: bucket
            for topic, bucket in self._buckets.items()
            if bucket.full_at > now or topic == _ALL or topic in self._waiting
        }
        return [_with_count(event, count - 1) for event, count in map(self._waiting.pop, ready)]

    def _take(self, topic: str, event: Event, now: float) -> bool:
        own = self._bucket(topic)
        before = own.full_at
        if not own.take(now):
            return False
        if event.code in _ALWAYS_WANTED or self._buckets[_ALL].take(now, len(event.line())):
            return True
        own.full_at = before
        return False

    def _bucket(self, topic: str) -> Bucket:
        return self._buckets.setdefault(topic, Bucket(BURST, 1 / REFILL_S))


def _with_count(event: Event, left_out: int) -> Event:
    return replace(event, text=f"{event.text} ({left_out} like this were left out.)") if left_out else event
