"""Cuts a line's frames into the datagrams of each protocol. It touches no socket, and time is an argument."""

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence

from bridge.protocols import artnet, ddp, e131
from bridge.show.channel_index import slices
from bridge.show.controllers import Controller
from bridge.show.parts import Output

Datagram = tuple[int, bytes | bytearray]
"""With its universe, which gives the group for multicast. The next frame may overwrite it."""


class Cutter(ABC):
    """It lasts through reloads, so that its sequence numbers go on."""

    def __init__(self, controller: Controller, source: e131.Identity) -> None:
        self._controller, self._source = controller, source
        self._frame_number = -1  # of the latest frame; the first is 0

    @abstractmethod
    def place(self, outputs: Sequence[Output]) -> None:
        """The next frames have these outputs' levels, end to end."""

    @abstractmethod
    def frame(self, levels: bytes, now: float) -> list[Datagram]: ...

    def goodbye(self, levels: bytes, successors: Sequence[Output] = ()) -> list[Datagram]:
        """With the latest frame's levels, for what the successors will not send. Nothing repeats it after this."""
        return [] if successors else self.frame(levels, -math.inf)


class DdpCutter(Cutter):
    def place(self, outputs: Sequence[Output]) -> None:
        # Each datagram's type, its offset there, and its place in a frame.
        self._parts: list[tuple[int, int, slice]] = []
        at = 0
        for output in outputs:
            (span,), width = output.far_spans, output.chip.channels
            step = ddp.MOST_BYTES - ddp.MOST_BYTES % width  # WLED reads each datagram as whole pixels
            for start in range(0, span.length, step):
                place = slice(at + start, at + min(start + step, span.length))
                self._parts.append((ddp.data_type(width), span.address - 1 + start, place))
            at += span.length
        self._parts.sort(key=lambda part: part[1])

    def frame(self, levels: bytes, now: float) -> list[Datagram]:
        self._frame_number += 1
        # One number for the whole frame, as WLED's check of the order expects. 0 would mean none.
        sequence, last = self._frame_number % 15 + 1, self._parts[-1][2]
        return [
            (0, ddp.build_data(sequence, data_type, offset, levels[place], push=place is last))
            for data_type, offset, place in self._parts
        ]


class _UniverseCutter(Cutter):
    """Each universe keeps its datagram, and a frame only writes its levels and its number there."""

    sequence_at: int
    slots_at: int

    @abstractmethod
    def _empty(self, universe: int, slots: int, output: Output) -> bytes:
        """A datagram with room for so many."""

    def place(self, outputs: Sequence[Output]) -> None:
        spans = [(span, output) for output in outputs for span in output.far_spans]
        last = {
            span.universe: (span.last, output) for span, output in sorted(spans, key=lambda pair: pair[0])
        }
        # A lone universe needs no sync, and so stays within reach of the oldest receivers.
        self._sync_address = min(last) if len(last) > 1 else 0
        self._buffers = {n: bytearray(self._empty(n, slots, output)) for n, (slots, output) in last.items()}
        self._runs = [
            (memoryview(self._buffers[span.universe])[self.slots_at :][span.slots], place)
            for (span, _), place in zip(spans, slices(span.length for span, _ in spans), strict=True)
        ]

    def _data(self, levels: bytes, sequence: int) -> list[Datagram]:
        for slots, place in self._runs:
            slots[:] = levels[place]
        for buffer in self._buffers.values():
            buffer[self.sequence_at] = sequence
        return list(self._buffers.items())


class ArtNetCutter(_UniverseCutter):
    sequence_at, slots_at = artnet.SEQUENCE_AT, artnet.SLOTS_AT

    def _empty(self, universe: int, slots: int, output: Output) -> bytes:
        return artnet.build_dmx(self._controller.port_address(universe), 0, bytes(slots))

    def frame(self, levels: bytes, now: float) -> list[Datagram]:
        self._frame_number += 1
        datagrams = self._data(levels, self._frame_number % 255 + 1)  # 0 would mean none
        if self._sync_address:
            datagrams.append((0, artnet.SYNC))
        return datagrams


class SacnCutter(_UniverseCutter):
    sequence_at, slots_at = e131.SEQUENCE_AT, e131.SLOTS_AT
    _DISCOVERY_S = 10.0  # E1.31 12.2

    def _empty(self, universe: int, slots: int, output: Output) -> bytes:
        assert output.placement
        return e131.build_data(self._source, universe, output.placement.priority, self._sync_address)

    def place(self, outputs: Sequence[Output]) -> None:
        super().place(outputs)
        self._sync = bytearray(e131.build_sync(self._source, self._sync_address))
        self._discovery_at, self._goodbyes = -math.inf, 0

    def frame(self, levels: bytes, now: float) -> list[Datagram]:
        self._frame_number += 1
        sequence = self._frame_number % 256
        datagrams = self._data(levels, sequence)
        if self._sync_address:
            self._sync[e131.SYNC_SEQUENCE_AT] = sequence
            datagrams.append((self._sync_address, self._sync))
        if now >= self._discovery_at and self._controller.is_multicast:
            self._discovery_at = now + self._DISCOVERY_S
            pages = e131.build_discovery(self._source, list(self._buffers))
            datagrams += [(e131.DISCOVERY_UNIVERSE, page) for page in pages]
        return datagrams

    def goodbye(self, levels: bytes, successors: Sequence[Output] = ()) -> list[Datagram]:
        """It carries the levels, since WLED shows them whatever the options say."""
        kept = {span.universe for output in successors for span in output.far_spans}
        self._goodbyes += 1  # counted apart, so that the kept universes skip no number
        datagrams = self._data(levels, (self._frame_number + self._goodbyes) % 256)
        return [(universe, e131.terminated(data)) for universe, data in datagrams if universe not in kept]


CUTTERS: dict[str, type[DdpCutter | ArtNetCutter | SacnCutter]] = {
    "ddp": DdpCutter,
    "artnet": ArtNetCutter,
    "sacn": SacnCutter,
}
