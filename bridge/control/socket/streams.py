"""The daemon's side of `record` and `play`. The command has the file, so the daemon needs no rights to it.

After the reply, the connection carries frames: the channels of this box's fixtures in file order.
Those for `record` each have their time in front, which is NaN until a console has been heard.
"""

import asyncio
import base64
import contextlib
import itertools
import math
import time
from collections.abc import Iterator

from bridge.control.socket.client import FRAME_TIME
from bridge.control.socket.server import Connection
from bridge.daemon.engine import Engine
from bridge.daemon.line import Line
from bridge.diagnosis.recordings import channels_by_name
from bridge.inputs.sources.file_source import LOSS_S, FileSource
from bridge.inputs.sources.flat_map import FlatMap
from bridge.playback.stored_patch import pack, patch_of
from bridge.render.patch import Patch
from bridge.show.model import Show
from bridge.support.errors import UserError
from bridge.support.threads import in_thread

MAX_STREAMS = 4
_MAX_UNSENT_BYTES = 16_000_000  # then the recorder's disk is too slow, and frames are left out
_OTHER_LINES_WAIT_S = 0.008
_HEARTBEAT_S = 0.25


class Streams:
    def __init__(self, engine: Engine) -> None:
        self._engine = engine
        self._open = 0
        self._numbers = itertools.count(1)

    @contextlib.contextmanager
    def _one_more(self, connection: Connection) -> Iterator[None]:
        if self._open >= MAX_STREAMS:
            raise UserError(f"{MAX_STREAMS} recordings are being made or played already. Stop one.")
        if not self._engine.show.fixtures:
            raise UserError("The running show has no fixtures.")
        self._open += 1
        connection.is_streaming = True
        try:
            yield
        finally:
            self._open -= 1

    async def record(self, connection: Connection) -> None:
        engine, show = self._engine, self._engine.show
        with self._one_more(connection):
            tap = _Tap(engine, connection.writer)
            result = {"ranges": show.ranges, "is_part": show.ranges != show.whole.ranges}
            await connection.reply(result=result | {"patch": await _packed_patch(show)})
            tap.begin()
            try:
                while (
                    tap.fits(engine) and not connection.reader.at_eof() and not connection.writer.is_closing()
                ):
                    tap.beat()
                    await asyncio.sleep(_HEARTBEAT_S)
            finally:
                engine.taps.remove(tap.on_line)

    async def play(self, connection: Connection, priority: int) -> None:
        engine, show = self._engine, self._engine.show
        with self._one_more(connection):
            flat_map = await in_thread(lambda: FlatMap(show.originals))
            layers = engine.layers
            is_overridden = any(layer.overrides for layer in layers.overrides) or bool(
                layers.curfew.look or layers.timecode.look or layers.scene.look
            )
            await connection.reply(
                result={
                    "ranges": show.ranges,
                    "in_step": bool(show.site),
                    "is_overridden": is_overridden,
                    "fixtures": channels_by_name(show.fixtures),
                    "patch": await _packed_patch(show),
                    "first_channel": show.multisync.first_channel,
                }
            )
            source = FileSource(engine.inputs.receiver.stream_table, flat_map, next(self._numbers), priority)
            try:
                while True:
                    frame = await asyncio.wait_for(connection.reader.readexactly(flat_map.size), LOSS_S * 4)
                    if engine.show is not show and engine.show.spans != show.spans:
                        return
                    show = engine.show
                    source.show(frame, time.monotonic())
                    await asyncio.sleep(0)  # frames that are buffered would otherwise keep the loop
            finally:
                source.stop(time.monotonic())


async def _packed_patch(show: Show) -> str:
    return base64.b64encode(await in_thread(lambda: pack(patch_of(show).fixtures))).decode()


class _Tap:
    """Lines finish a console's frame one after the other. This puts their parts together again."""

    def __init__(self, engine: Engine, writer: asyncio.StreamWriter) -> None:
        self._engine, self._show, self._writer = engine, engine.show, writer
        self._patch = Patch(engine.show.originals)
        self._levels: dict[int, bytes] = {}
        self._changed: set[Line] = set()
        self._changed_at = 0.0
        self._timer: asyncio.TimerHandle | None = None
        self._has_begun = False

    def begin(self) -> None:
        self._levels = self._engine.universe_levels()
        self._engine.taps.append(self.on_line)

    def fits(self, engine: Engine) -> bool:
        """False once a reload has changed the patch, which one file cannot follow."""
        if engine.show is not self._show and engine.show.spans == self._show.spans:
            self._show = engine.show
        return engine.show is self._show

    def on_line(self, line: Line, now: float) -> None:
        if line in self._changed:
            self._flush()
        if not self._changed:
            self._changed_at = now
            self._timer = asyncio.get_running_loop().call_later(_OTHER_LINES_WAIT_S, self._give_up)
        self._changed.add(line)
        self._levels |= line.mixer.levels
        if len(self._changed) == len(self._engine.lines):
            self._flush()

    def _give_up(self) -> None:
        if (
            self._engine.inputs.receiver.senders.gathering
            and time.monotonic() - self._changed_at < _HEARTBEAT_S
        ):
            self._timer = asyncio.get_running_loop().call_later(_OTHER_LINES_WAIT_S, self._give_up)
        else:
            self._flush()

    def beat(self) -> None:
        """Tells the recorder that time passes in a still scene."""
        if not self._changed:
            self._changed_at = time.monotonic()
            self._flush()

    def _flush(self) -> None:
        if self._timer:
            self._timer.cancel()
        self._changed.clear()
        self._has_begun = self._has_begun or any(
            u.streams for u in self._engine.inputs.receiver.universes.values() if u.has_fixtures
        )
        has_room = self._writer.transport.get_write_buffer_size() < _MAX_UNSENT_BYTES
        if has_room and not self._writer.is_closing():
            at = self._changed_at if self._has_begun else math.nan
            self._writer.write(FRAME_TIME.pack(at) + self._patch.channels(self._levels))
