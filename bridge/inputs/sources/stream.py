"""What one source sends to one universe."""

import math
from dataclasses import dataclass
from enum import Enum
from itertools import pairwise
from typing import NamedTuple

from bridge.inputs.compiled import StreamState
from bridge.protocols.route import Route
from bridge.support.rate import Rate


class Source(NamedTuple):
    """The address is part of it because every xLights shares one CID. The port is not: a script's is always new."""

    protocol: str
    address: str
    interface: int = 0
    identity: bytes = b""  # the CID in sACN, the physical port in Art-Net

    @property
    def route(self) -> Route:
        return Route(self.address, self.interface)


class SyncTerms(NamedTuple):
    """Which sync packet a stream's levels may be held for."""

    address: int  # 0 in the protocols that have only one
    loss_s: float
    may_freeze: bool = False  # they wait for it even when it has stopped


class Ending(Enum):
    STOPPED = "stopped"
    TIMED_OUT = "timed out"
    REPLACED = "replaced"  # its sender goes on, under a new CID or by another route
    UNPATCHED = "unpatched"


Piece = int
"""A packet's place in its sender's frame: the universe, or in DDP the first channel that it has in one."""

UNSENT: Piece = -1  # for levels that go out with a frame, and have come in no packet of it


@dataclass(slots=True)
class Suspicion:
    """What the sequence filter remembers of the packets whose numbers did not lead on."""

    since: float = 0.0  # the first of the present doubts
    latest_at: float = -math.inf
    restarted_at: float = -math.inf
    copied_at: float = -math.inf
    copies_from: int = 0  # how many packets had been taken when the copies began


@dataclass(slots=True)
class Copying:
    """That a stream only repeats another."""

    original: "Stream"
    lag_s: float
    news_at: float = math.inf  # since when it has brought only what the original has not


class Stream(StreamState):
    __slots__ = (
        "began_at",
        "loss_s",
        "name",
        "rate",
        "slot_priorities",
        "slot_priorities_at",
        "source",
        "suspicion",
        "sync",
    )

    kin: "tuple[Stream, ...]"
    copying: Copying | None
    ending: Ending | None

    def __init__(self, source: Source, universe: int, now: float) -> None:
        self.source, self.universe = source, universe
        self.began_at = self.heard_at = now
        self.rate, self.suspicion = Rate(now), Suspicion()
        # What its packets say of it.
        self.name, self.loss_s = "", 0.0
        self.sync: SyncTerms | None = None
        self.slot_priorities: bytes | None = None
        self.slot_priorities_at = 0.0

    @property
    def counts(self) -> bool:
        """It is a source of levels: it has sent some, has not ended, and is no copy."""
        return bool(self.packets) and not (self.ending or self.copying)

    def describe(self, name: str, priority: int, loss_s: float, sync: SyncTerms | None) -> None:
        if (priority, loss_s, sync) != (self.priority, self.loss_s, self.sync):
            self.priority, self.loss_s, self.sync, self.has_news = priority, loss_s, sync, True
        self.name = name

    def longest_rest_s(self) -> float:
        return max((later - earlier for earlier, later in pairwise(self.recent_times())), default=0)
