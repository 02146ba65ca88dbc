"""Who has sent an ArtPoll, and when each gets its answer. A poll of 14 bytes can ask for 60 KB."""

import math
import random
from dataclasses import dataclass, field

MAX_POLLERS = 64
MIN_INTERVAL_S = 1.0
# Art-Net asks for up to a second, so that nodes do not all answer at once. xLights listens for only one.
_DELAY_S = (0.02, 0.25)
_FORGET_S = 30.0
_MAX_TARGETS = 16
ALL = range(32768)


@dataclass
class Poller:
    heard_at: float
    answered_at: float = -math.inf
    is_ola: bool = False
    is_out_of_reach: bool = False  # of our replies
    targets: list[range] = field(default_factory=list)  # of the polls that wait for their answer
    news: range | None = None  # the port-addresses of which it wants to hear unasked
    told: dict[int, int] = field(default_factory=dict)  # a hash of each binding's last reply, by bind index

    def wants_news(self, now: float) -> bool:
        return self.news is not None and now - self.heard_at < _FORGET_S and not self.targets


class Pollers:
    def __init__(self) -> None:
        self.known: dict[str, Poller] = {}

    def poll(self, address: str, target: range | None, now: float) -> float | None:
        """When to answer. None if an answer is on its way already, or if there are too many pollers."""
        if address not in self.known:
            self.known = {a: p for a, p in self.known.items() if p.targets or now - p.heard_at < _FORGET_S}
            if len(self.known) >= MAX_POLLERS:
                return None
        poller = self.known.setdefault(address, Poller(now))
        poller.heard_at = now
        was_waiting = bool(poller.targets)
        if target is None or len(poller.targets) >= _MAX_TARGETS:
            poller.targets = [ALL]
        else:
            poller.targets.append(target)
        return (
            None if was_waiting else max(now + random.uniform(*_DELAY_S), poller.answered_at + MIN_INTERVAL_S)
        )

    def answer(self, address: str, bindings: list[list[int]], now: float) -> list[tuple[int, list[int]]]:
        """The bindings that this poller has asked for, each with its bind index."""
        poller = self.known[address]
        targets, poller.targets, poller.answered_at = poller.targets, [], now
        return [
            (index, binding)
            for index, binding in enumerate(bindings, 1)
            if ALL in targets or any(port in target for port in binding for target in targets)
        ]
