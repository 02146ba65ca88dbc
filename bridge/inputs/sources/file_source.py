"""Frames of a recording, as one more source beside the consoles."""

from bridge.inputs.sources.flat_map import FlatMap
from bridge.inputs.sources.stream import Ending, Source, SyncTerms
from bridge.inputs.sources.stream_table import StreamTable

LOSS_S = 2.5

_SYNC = SyncTerms(0, LOSS_S)


class FileSource:
    def __init__(
        self,
        stream_table: StreamTable,
        flat_map: FlatMap,
        number: int,
        priority: int,
        address: str = "localhost",
        name: str = "",
    ) -> None:
        self._stream_table = stream_table
        self.map = flat_map
        self._source = Source("play", address, 0, str(number).encode())
        self.priority, self._name = priority, name

    def show(self, channels: bytes, now: float) -> None:
        buffer = self.map.buffer(channels)
        for universe in self.map.universes:
            if stream := self._stream_table.admit(self._source, universe, now):
                stream.describe(self._name, self.priority, LOSS_S, _SYNC)
                self._stream_table.deliver(stream, universe, self.map.slots[universe].levels(buffer), now)
        self._stream_table.listener.sync_came(self._source, _SYNC.address, now)

    def stop(self, now: float) -> None:
        for stream in [stream for stream in self._stream_table.streams() if stream.source == self._source]:
            self._stream_table.end(stream, Ending.STOPPED, now)
