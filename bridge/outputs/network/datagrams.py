"""Cuts a line's frames into the datagrams of each protocol. It touches no socket, and time is an argument."""

import itertools
import math
from abc import ABC, abstractmethod
from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence

from bridge.protocols import artnet, ddp, e131
from bridge.show.controllers import Controller
from bridge.show.parts import Output
from bridge.show.rules.schema import SLOTS

Datagram = tuple[int, bytes]
"""With its universe, which gives the group for multicast."""


class Cutter(ABC):
    """It lasts through reloads, so that its sequence numbers go on."""

    def __init__(self, controller: Controller, source: e131.Identity) -> None:
        self._controller, self._source = controller, source
        self._frames = itertools.count()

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
        # One number for the whole frame, as WLED's check of the order expects. 0 would mean none.
        sequence, last = next(self._frames) % 15 + 1, self._parts[-1][2]
        return [
            (0, ddp.build_data(sequence, data_type, offset, levels[place], push=place is last))
            for data_type, offset, place in self._parts
        ]


class _UniverseCutter(Cutter):
    def place(self, outputs: Sequence[Output]) -> None:
        # Of each universe: the runs of a frame's levels, each after so many unused slots.
        runs: dict[int, list[tuple[bytes, slice]]] = defaultdict(list)
        self._lengths: dict[int, int] = {}
        spans = [span for output in outputs for span in output.far_spans]
        for span, at in sorted(
            zip(spans, itertools.accumulate((s.length for s in spans), initial=0), strict=False)
        ):
            unused = bytes(span.address - 1 - self._lengths.get(span.universe, 0))
            runs[span.universe].append((unused, slice(at, at + span.length)))
            self._lengths[span.universe] = span.last
        self._runs = dict(runs)
        # A lone universe needs no sync, and so stays within reach of the oldest receivers.
        self._has_sync = len(runs) > 1

    def _slots(self, levels: bytes) -> Iterator[tuple[int, bytes]]:
        for universe, runs in self._runs.items():
            slots = b""
            for unused, place in runs:
                slots += unused + levels[place]
            yield universe, slots


class ArtNetCutter(_UniverseCutter):
    def frame(self, levels: bytes, now: float) -> list[Datagram]:
        sequence, port_address = (
            next(self._frames) % 255 + 1,
            self._controller.port_address,
        )  # 0 would mean none
        datagrams = [
            (n, artnet.build_dmx(port_address(n), sequence, slots)) for n, slots in self._slots(levels)
        ]
        return datagrams + [(0, artnet.SYNC)] * self._has_sync


class SacnCutter(_UniverseCutter):
    _DISCOVERY_S = 10.0  # E1.31 12.2

    def __init__(self, controller: Controller, source: e131.Identity) -> None:
        super().__init__(controller, source)
        self._sequences: dict[int, int] = defaultdict(int)  # the next of each universe
        self._discovery_at = -math.inf

    def place(self, outputs: Sequence[Output]) -> None:
        super().place(outputs)
        self._sync_address = min(self._runs) * self._has_sync
        priorities = {s.universe: o.placement.priority for o in outputs if o.placement for s in o.far_spans}
        self._headers = {
            n: e131.DataHeader(self._source, n, priorities[n], self._sync_address) for n in self._runs
        }
        self._discovery_at = -math.inf

    def frame(self, levels: bytes, now: float) -> list[Datagram]:
        datagrams = self._data(levels, self._runs, 0)
        if address := self._sync_address:
            datagrams.append((address, e131.build_sync(self._source, next(self._frames) % 256, address)))
        if self._controller.is_multicast and now >= self._discovery_at:
            self._discovery_at = now + self._DISCOVERY_S
            pages = e131.build_discovery(self._source, list(self._runs))
            datagrams += [(e131.DISCOVERY_UNIVERSE, page) for page in pages]
        return datagrams

    def goodbye(self, levels: bytes, successors: Sequence[Output] = ()) -> list[Datagram]:
        """It carries the levels, since WLED shows them whatever the options say."""
        kept = {span.universe for output in successors for span in output.far_spans}
        return self._data(levels, self._runs.keys() - kept, e131.TERMINATED)

    def _data(self, levels: bytes, universes: Collection[int], options: int) -> list[Datagram]:
        datagrams = []
        for universe, slots in self._slots(levels):
            if universe in universes:
                sequence = self._sequences[universe]
                self._sequences[universe] = (sequence + 1) % 256
                datagrams.append(
                    (universe, self._headers[universe].build(sequence, options, slots.ljust(SLOTS, b"\0")))
                )
        return datagrams


CUTTERS: dict[str, type[DdpCutter | ArtNetCutter | SacnCutter]] = {
    "ddp": DdpCutter,
    "artnet": ArtNetCutter,
    "sacn": SacnCutter,
}
