"""Follows a MultiSync master: plays our copy of its sequence, as one more source beside the consoles."""

import asyncio
import contextlib
import math
import socket
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path

from bridge import __version__
from bridge.box import interfaces
from bridge.inputs.network.draining import Asker, Unfinished
from bridge.inputs.network.endpoint import Endpoint
from bridge.inputs.network.listeners import Listeners
from bridge.inputs.sources.file_source import FileSource
from bridge.inputs.sources.flat_map import FlatMap
from bridge.inputs.sources.stream_table import StreamTable
from bridge.playback.master import Master, Song
from bridge.playback.player import Player
from bridge.playback.playlist import Cue, Playlist
from bridge.playback.song_files import hosts_of, is_plain
from bridge.playback.stored_patch import ShowPatch
from bridge.protocols import multisync
from bridge.protocols.route import Route
from bridge.show.model import Show
from bridge.support.errors import UserError
from bridge.support.rate import Bucket

MAX_STARTS_PER_S = MAX_PINGS_PER_S = 10
PAUSE_S = 0.5  # a master stops before each start, and a loss look must not flash up between two songs
_END_LEEWAY_S = 1.0
ANNOUNCE_S = 60.0  # a switch may pass nothing on for the first half minute


class Follower:
    def __init__(self, stream_table: StreamTable, on_blank: Callable[[float], None]) -> None:
        """`on_blank` is to turn what is held black."""
        self.master = Master()
        self.listeners = Listeners({"multisync": self._receive}, Unfinished((), lambda: None), self._answer)
        self.listening_fault = ""
        self.refused_name: str | None = None  # of the master's song
        self._stream_table, self._on_blank = stream_table, on_blank
        self._ended = (math.inf, 0.0)  # when our copy did, and at which of the master's milliseconds
        self._show: Show | None = None  # None while it is switched off
        self._song: Song | None = None
        self._delay_ms = 0
        self._announce_at = -math.inf
        self._player: Player | None = None
        self._source: FileSource | None = None
        self._frame = b""  # the source's latest
        self._leaving: asyncio.TimerHandle | None = None
        self._starts = Bucket(MAX_STARTS_PER_S, MAX_STARTS_PER_S)
        self._pings = Bucket(MAX_PINGS_PER_S, MAX_PINGS_PER_S)

    @property
    def faults(self) -> dict[Path, str]:
        return self._player.faults if self._player else {}

    @property
    def file(self) -> Path | None:
        """That is played for the song."""
        return next((i for i in self._player.items if isinstance(i, Path)), None) if self._player else None

    @property
    def has_ended(self) -> bool:
        """Our copy has, and the master has not said stop."""
        return bool(self._player and self._player.has_ended)

    @property
    def playing(self) -> str | None:
        return self._song.name if self._song and self._source and not self._leaving else None

    @property
    def is_copy_short(self) -> bool:
        ahead_s = max(0, -self._delay_ms / 1000)
        return self.has_ended and self.master.heard_at > self._ended[0] + ahead_s + _END_LEEWAY_S

    def configure(
        self, show: Show, flat_map: FlatMap, patch: ShowPatch, held: Callable[[], bytes], now: float
    ) -> None:
        """A song plays on. The levels that `held` gives stay while its file opens for a new patch."""
        before, self._show = self._show, show if show.multisync.enabled else None
        self._map, self._patch = flat_map, patch._replace(is_for_master=True)
        self._delay_ms = show.delay_ms
        if not self._show:
            self.master = Master()
        if not (self._show and show.fixtures):
            self._stop_player()
            self._leave(now)
        elif not self._player:
            self._song = None  # so that one which had no fixtures to play on starts now
        if self._source and before:
            self._source.map, self._source.priority = flat_map, show.multisync.priority
            self._deliver(self._frame if before.originals == show.originals else held(), now)
        self._play()
        if not before or (before.multisync, before.ranges) != (show.multisync, show.ranges):
            self._announce_at = now
        self.keep_house(now)

    def keep_house(self, now: float) -> None:
        """Each second, and when an interface has changed."""
        show = self._show
        if not (show or self.listeners.ports):
            return
        self.listening_fault = ""
        try:
            self.listeners.listen(
                {"multisync": multisync.PORT} if show else {}, show.network.interfaces if show else []
            )
        except (UserError, OSError) as error:
            self.listening_fault = str(error)
        self.listeners.join(frozenset([multisync.GROUP] if show else []))
        self._keep_up(now)
        if show and now >= self._announce_at:
            self._announce_at = now + ANNOUNCE_S
            self._announce(show)

    def announce_soon(self) -> None:
        self._announce_at = -math.inf

    def close(self) -> None:
        self._stop_player()
        self._leave(time.monotonic())
        self.listeners.close()

    def _receive(self, datagram: bytes, route: Route, now: float) -> bool:
        packet = multisync.parse(datagram)
        if packet is multisync.Command.DISCOVER:
            return self._pings.take(now)
        if packet and self.master.admits(route.address, now):
            if isinstance(packet, multisync.Sync):
                self.master.hear(packet, now)
                # A master that plays a song again may never have been heard to stop it.
                song = self.master.song
                if self.has_ended and packet.action is multisync.Action.START:
                    self.master.song = Song(packet.name, now)
                elif self.has_ended and song and song.position_ms(None, now) < self._ended[1] - 500:
                    self._stop_player()
            else:
                self.master.song = None
                self._blank(now)
            self._keep_up(now)
        return False

    def _keep_up(self, now: float) -> None:
        show, song = self._show, self.master.song
        if song is self._song or (song and not self._starts.take(now)):
            return
        self._stop_player()
        self._song = song
        if show and song and show.fixtures and is_plain(song.name):
            self._stay()
            self._player = Player(partial(self._position_ms, song), self._on_cue)
            self._play()
        else:
            self.refused_name = song.name if song and not is_plain(song.name) else None
            self._on_cue(None)

    def _position_ms(self, song: Song, step_ms: int) -> float:
        return song.position_ms(step_ms, time.monotonic()) - self._delay_ms

    def _play(self) -> None:
        if self._player and (show := self._show) and self._song:
            path = show.sequences / self._song.name
            self._player.play(Playlist([path], show.ranges, False, 0, self._patch, hosts_of(show)))

    def _stop_player(self) -> None:
        if self._player:
            self._player.stop()
        self._player = self._song = self.refused_name = None

    def _on_cue(self, cue: Cue | None) -> None:
        now = time.monotonic()
        if self.has_ended and self._song:
            self._ended = now, self._song.position_ms(None, now)
        if cue and cue.frame:
            self._stay()
            self._deliver(cue.frame, now)
        elif self._source and not self._leaving:
            loop = asyncio.get_running_loop()
            self._leaving = loop.call_later(PAUSE_S, lambda: self._leave(time.monotonic()))

    def _blank(self, now: float) -> None:
        self._stop_player()
        if self._source:
            self._deliver(b"", now)  # as a last frame, which is then held
            self._leave(now)
        elif self._starts.take(now):
            self._on_blank(now)

    def _deliver(self, frame: bytes, now: float) -> None:
        assert self._show
        priority, address = self._show.multisync.priority, self.master.address or ""
        self._source = self._source or FileSource(
            self._stream_table, self._map, 0, priority, address, "MultiSync"
        )
        self._frame = frame
        self._source.show(frame, now)

    def _stay(self) -> None:
        if self._leaving:
            self._leaving.cancel()
        self._leaving = None

    def _leave(self, now: float) -> None:
        self._stay()
        if self._source:
            self._source.stop(now)
        self._source = None

    def _answer(self, endpoint: Endpoint, datagram: bytes, asker: Asker) -> None:
        route, show = asker.route, self._show
        if show and (own_address := interfaces.facing(route.address, endpoint.interface)):
            for port in {multisync.PORT, route.port}:
                endpoint.send(_ping(show, own_address), route.address, port)

    def _announce(self, show: Show) -> None:
        """A Falcon Player asks who is there only at its own start."""
        for name, (address, *_) in interfaces.addresses().items():
            if name in self.listeners.interfaces and name != "lo":
                with contextlib.suppress(OSError), socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as sock:
                    sock.setsockopt(socket.IPPROTO_IP, socket.IP_MULTICAST_IF, socket.inet_aton(address))
                    sock.sendto(_ping(show, address), socket.MSG_DONTWAIT, (multisync.GROUP, multisync.PORT))


def _ping(show: Show, own_address: str) -> bytes:
    ranges = [(start + show.multisync.first_channel - 1, length) for start, length in show.ranges]
    return multisync.build_ping(socket.gethostname(), own_address, __version__, ranges)
