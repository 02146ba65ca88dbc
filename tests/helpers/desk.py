"""A console wired straight to the receiver, with a clock that is moved by hand."""

import itertools
from collections import defaultdict
from typing import NamedTuple

from bridge.inputs.merge.priority import Drive
from bridge.inputs.reading import Reading, Readings
from bridge.inputs.receiver import Receiver
from bridge.protocols.route import Route
from tests.helpers import packets

MAIN, BACKUP, THIRD = "192.0.2.2", "192.0.2.3", "192.0.2.4"


class Shown(NamedTuple):
    at: float
    levels: dict[int, bytes]

    @property
    def firsts(self):
        """The first slot of each universe."""
        return tuple(slots[0] for slots in self.levels.values())


def padded(levels):
    return {universe: slots.ljust(512, b"\0") for universe, slots in levels.items()}


class Desk:
    def __init__(self, *lines, ltp=False, up_for_s=1.0):
        """Each line is the universes that it reads."""
        self.now = 0.0
        self.events = []
        self.receiver = Receiver(
            self.now,
            lambda stream: self.events.append((stream.source.address, stream.ending)),
            lambda at: None,
        )
        self.unpatched = self.receiver.unpatched
        self.sacn_in, self.artnet_in, self.ddp_in = (
            self.receiver.sacn,
            self.receiver.artnet,
            self.receiver.ddp,
        )
        self._sequences = defaultdict(lambda: itertools.count(1))
        self.shown = defaultdict(list)
        self.patch(*lines, ltp=ltp)
        self.wait(up_for_s)

    def patch(self, *lines, ltp=False, ungathered=(), reaches=None):
        readings = {str(n): Reading(universes, ungathered) for n, universes in enumerate(lines)}
        self.receiver.patch(Readings(readings, ltp, reaches or {}), self.now)
        for n, mixer in enumerate(self.receiver.mixers.values()):
            mixer.on_frame = lambda now, n=n, m=mixer: self.shown[n].append(Shown(now, padded(m.levels)))

    def streams(self):
        return list(self.receiver.stream_table.streams())

    def receive(self, protocol, datagram, sender=MAIN):
        """`sender` is an address, or a route."""
        route = Route(sender) if isinstance(sender, str) else sender
        self.receiver.intakes[protocol].receive(datagram, route, self.now)

    def wait_until(self, at):
        self.wait(max(0.0, at - self.now))

    @property
    def frames(self):
        return self.shown[0]

    def showing(self, universe=1, slots=3):
        return padded(self.receiver.mixers["0"].levels)[universe][:slots]

    def is_lost(self, universe=1):
        return self.receiver.mixers["0"].take_drive()[universe][0] in (Drive.LOST, Drive.AWAITED)

    def wait(self, seconds):
        end = self.now + seconds
        while (due := self.receiver.next_due()) <= end:
            self.now = max(self.now, due)
            self.receiver.tick(self.now)
        self.now = end

    def sacn(self, universe, data, sender=MAIN, sequence=None, **fields):
        if sequence is None:
            sequence = next(self._sequences[sender, fields.get("source", 1), universe])
        self.receive("sacn", packets.sacn_data(universe, data, sequence, **fields), sender)

    def sacn_sync(self, address, sender=MAIN):
        self.receive("sacn", packets.sacn_sync(address, next(self._sequences[sender])), sender)

    def artnet(self, port_address, data, sender=MAIN, sequence=0):
        self.receive("artnet", packets.art_dmx(port_address, data, sequence), sender)

    def artsync(self, sender=MAIN):
        self.receive("artnet", packets.art_sync(), sender)

    def keep_sending(self, seconds, *feeds, period_s=0.025):
        for _ in range(round(seconds / period_s)):
            for feed in feeds:
                feed()
            self.wait(period_s)
