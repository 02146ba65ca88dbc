"""A console wired straight to the receiver, with a clock that is moved by hand."""

import itertools
from collections import defaultdict
from typing import NamedTuple

from bridge.universes.artnet_intake import ArtNetIntake
from bridge.universes.ddp_intake import DdpIntake
from bridge.universes.receiver import Receiver
from bridge.universes.sacn_intake import SacnIntake
from bridge.universes.unpatched import Unpatched
from tests.support import packets

MAIN, BACKUP, THIRD = "192.0.2.2", "192.0.2.3", "192.0.2.4"


class Shown(NamedTuple):
    at: float
    levels: dict[int, bytes]

    @property
    def firsts(self):
        """The first slot of each universe."""
        return tuple(slots[0] for slots in self.levels.values())


class Desk:
    def __init__(self, *lines, ltp=False, up_for_s=1.0):
        """Each line is the universes that it reads."""
        self.now = 0.0
        self.events = []
        self.receiver = Receiver(
            self.now, lambda stream, event: self.events.append((stream.source.address, event))
        )
        self.unpatched = Unpatched()
        self.sacn_in = SacnIntake(self.receiver, self.unpatched)
        self.artnet_in = ArtNetIntake(self.receiver, self.unpatched)
        self.ddp_in = DdpIntake(self.receiver, self.unpatched)
        self._sequences = defaultdict(lambda: itertools.count(1))
        self.shown = defaultdict(list)
        self.patch(*lines, ltp=ltp)
        self.wait(up_for_s)

    def patch(self, *lines, ltp=False):
        self.receiver.patch({str(n): universes for n, universes in enumerate(lines)}, ltp, self.now)
        for n, assembler in enumerate(self.receiver.assemblers.values()):
            assembler.on_frame = lambda now, n=n, a=assembler: self.shown[n].append(
                Shown(now, dict(a.levels))
            )

    @property
    def frames(self):
        return self.shown[0]

    def showing(self, universe=1, slots=3):
        return self.receiver.assemblers["0"].levels[universe][:slots]

    def is_lost(self, universe=1):
        return universe in self.receiver.assemblers["0"].lost_at

    def wait(self, seconds):
        end = self.now + seconds
        while (due := self.receiver.next_due()) <= end:
            self.now = max(self.now, due)
            self.receiver.tick(self.now)
        self.now = end

    def sacn(self, universe, data, sender=MAIN, sequence=None, **fields):
        if sequence is None:
            sequence = next(self._sequences[sender, fields.get("source", 1), universe])
        self.sacn_in.receive(packets.sacn_data(universe, data, sequence, **fields), sender, self.now)

    def sacn_sync(self, address, sender=MAIN):
        self.sacn_in.receive(packets.sacn_sync(address, next(self._sequences[sender])), sender, self.now)

    def artnet(self, port_address, data, sender=MAIN, sequence=0):
        self.artnet_in.receive(packets.art_dmx(port_address, data, sequence), sender, self.now)

    def artsync(self, sender=MAIN):
        self.artnet_in.receive(packets.art_sync(), sender, self.now)

    def keep_sending(self, seconds, *feeds, period_s=0.025):
        for _ in range(round(seconds / period_s)):
            for feed in feeds:
                feed()
            self.wait(period_s)
