"""Senders without sync, as lists of arrivals. No clock, no socket: feed them to anything.

Each sender has a true frame for every packet, so a receiver's frames can be scored exactly.
"""

import itertools
import random
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple


class Arrival(NamedTuple):
    at: float
    universe: int
    sequence: int
    frame: int


@dataclass(frozen=True)
class Sender:
    protocol: str  # sacn or artnet
    order: str  # rising, falling, rotated or scattered; the same in every frame
    numbering: str  # by_frame, by_universe, nearly_by_frame, by_packet or none
    gap_ms: float  # between the packets of a frame
    fps: int
    jitter_ms: float = 0.0  # of each frame's start; a tenth of it, of each packet
    universes: int = 4
    seed: int = 1

    @property
    def has_a_pause(self) -> bool:
        """The rest between two frames is at least twice any gap within one."""
        return 1000 / self.fps - (self.universes - 1) * self.gap_ms - self.jitter_ms >= 2 * (
            self.gap_ms + self.jitter_ms / 10
        )

    def arrivals(self, frames: int, first_packet: int = 0) -> Iterator[Arrival]:
        """With `first_packet` above 0, the listener comes in at the middle of a frame."""
        dice = random.Random(self.seed)
        order = list(range(1, self.universes + 1))
        if self.order == "falling":
            order.reverse()
        elif self.order == "rotated":
            order = order[len(order) // 2 :] + order[: len(order) // 2]
        elif self.order == "scattered":
            dice.shuffle(order)
        # A counter for each universe starts when that universe is first sent: far from the others, or one apart.
        lead = {
            universe: {"by_universe": dice.randrange(200), "nearly_by_frame": int(n >= len(order) // 2)}.get(
                self.numbering, 0
            )
            for n, universe in enumerate(order)
        }
        packets = itertools.count()
        for frame in range(frames):
            at = frame / self.fps + dice.uniform(0, self.jitter_ms) / 1000
            for universe in order:
                packet = next(packets)
                count = packet if self.numbering == "by_packet" else frame + lead[universe]
                sequence = (
                    0
                    if self.numbering == "none"
                    else count % 255 + 1
                    if self.protocol == "artnet"
                    else count % 256
                )
                if packet >= first_packet:
                    yield Arrival(at, universe, sequence, frame)
                at += (self.gap_ms + dice.uniform(0, self.jitter_ms / 10)) / 1000


def steady_senders(universes: tuple[int, ...] = (2, 4, 12), seed: int = 1) -> list[Sender]:
    """Every mix of these habits in which a pause shows where the frames begin."""
    mixes = itertools.product(
        ("sacn", "artnet"),
        ("rising", "falling", "rotated", "scattered"),
        ("by_frame", "by_universe", "nearly_by_frame", "by_packet", "none"),
        (0.02, 0.4, 1.5, 4.0),
        (25, 44, 60, 120),
        (0.0, 3.0),
        universes,
    )
    senders = (Sender(*mix, seed=seed) for mix in mixes)
    return [s for s in senders if s.has_a_pause and (s.protocol, s.numbering) != ("sacn", "none")]
