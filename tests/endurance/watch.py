"""Reads each device's wire as it grows, and holds every frame to what was sent."""

from collections import Counter

from tests.endurance.traffic import payload
from tests.support import chips
from tests.support.box import read_transfers


class Watch:
    def __init__(self, universes, consoles):
        self.universes, self.consoles = universes, {console.source: console for console in consoles}
        self.counts = Counter()
        self.latest = (0, 0)  # the source and the frame on the string
        self.faults = []

    def check(self, data):
        parts = [data[at : at + 510] for at in range(0, len(data), 510)]
        labels = [(part[0], int.from_bytes(part[1:5])) for part in parts]
        self.counts["frames"] += 1
        for (source, frame), universe, part in zip(labels, self.universes, parts, strict=True):
            if (
                source not in self.consoles
                or frame not in self.consoles[source].sent
                or part != payload(source, frame, universe)
            ):
                self.faults.append(f"a wrong frame: {labels}")
                return
        newest = max(labels, key=lambda label: label[1])
        if len(set(labels)) > 1:
            if excuse := self.consoles[newest[0]].spoilt.get(newest[1]):
                self.counts[excuse] += 1
            else:
                self.faults.append(f"a split frame: {labels}")
        if newest[0] == self.latest[0] and newest[1] < self.latest[1]:
            self.faults.append(f"back from {self.latest} to {labels}")
        self.latest = newest


class SpiWatch(Watch):
    def __init__(self, box, bus, chip, universes, consoles):
        super().__init__(universes, consoles)
        self.box, self.bus, self.chip = box, bus, chip
        self._file, self._unread, self._before = box.spi(bus).open("rb"), b"", []

    def replug(self):
        self.look()
        self._file.close()
        self.box.plug_spi(self.bus)
        self._file, self._unread = self.box.spi(self.bus).open("rb"), b""

    def look(self):
        self._unread += self._file.read()
        transfers, used = read_transfers(self._unread)
        self._unread = self._unread[used:]
        if transfers:
            # With the transfer before, so that the latch between them is checked too.
            for frame in chips.latched(self.chip, self._before + transfers)[len(self._before) :]:
                self.check(frame.data)
            self._before = transfers[-1:]


class SerialWatch(Watch):
    _HEAD = b"\xc9\xda\x01\xfe"

    def __init__(self, box, universes, consoles):
        super().__init__(universes, consoles)
        self.box, self.adapter, self.is_reading = box, box.plug_serial(), True

    def look(self):
        received = self.adapter.read() if self.is_reading else b""
        while len(received) >= 515:
            assert received.startswith(self._HEAD) and received[514] == 0x36, (
                "the serial stream is out of step"
            )
            self.check(bytes(received[4:514]))
            del received[:515]
