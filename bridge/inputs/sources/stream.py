"""What one source sends to one universe."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from enum import Enum
from typing import NamedTuple

from bridge.inputs.sources.recent_packets import RecentPackets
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

Sink = Callable[["Stream", Piece, bytes, float], None]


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


@dataclass(eq=False, slots=True)
class Stream:
    """Slots keep it in one piece of memory. After the pause between two frames, each piece is a cache miss."""

    source: Source
    universe: int
    began_at: float
    heard_at: float
    rate: Rate
    recent: RecentPackets
    # These three are those of its recent packets, kept here to spare each packet a look at it.
    fingerprints: "memoryview[int]"
    times: "memoryview[float]"
    column: int
    levels: bytes = b""  # every slot that it has sent, as it last sent it
    packets: int = 0
    sequence: int = 0
    doubts: int = 0  # packets since the last whose number led on
    suspicion: Suspicion = field(default_factory=Suspicion)
    kin: "tuple[Stream, ...]" = ()  # those that differ from it only in their route
    copying: Copying | None = None
    ending: Ending | None = None

    # What its packets say of it, and whether the stream table's listener has yet to hear that.
    name: str = ""
    priority: int = 0
    loss_s: float = 0.0
    sync: SyncTerms | None = None
    slot_priorities: bytes | None = None
    slot_priorities_at: float = 0.0
    has_news: bool = True

    # Its latest packet: its route, the header before and after the sequence number, and the length.
    route: Route | None = None
    head: bytes = b""
    tail: bytes = b""
    size: int = 0

    # Set by those who take its levels.
    sink: Sink | None = None  # None while it cannot win: then they are only stored
    is_sole: bool = False  # there is nothing to merge them with

    @property
    def counts(self) -> bool:
        """It is a source of levels: it has sent some, has not ended, and is no copy."""
        return bool(self.packets) and not (self.ending or self.copying)

    def describe(self, name: str, priority: int, loss_s: float, sync: SyncTerms | None) -> None:
        if (priority, loss_s, sync) != (self.priority, self.loss_s, self.sync):
            self.priority, self.loss_s, self.sync, self.has_news = priority, loss_s, sync, True
        self.name = name

    def fingerprint(self, sequence: int, slots: bytes) -> int:
        return hash(slots) ^ sequence ^ self.priority << 8

    @property
    def latest_fingerprint(self) -> int:
        return self.recent.fingerprint_of(self.packets - 1)
