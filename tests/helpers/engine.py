"""The real engine on a clock that is moved by hand, with no socket or thread, and strings that act as WS2801s do."""

import asyncio
import contextlib
import datetime
import errno
import heapq
import itertools
import math
import time
from functools import partial
from types import SimpleNamespace

from bridge.control.actions import action_of
from bridge.control.status import status
from bridge.daemon.engine import Engine, prepare
from bridge.daemon.health import Examination, Health
from bridge.outputs.device import Device
from bridge.outputs.driver import open_device
from bridge.outputs.worker import Worker
from bridge.playback.playlist import Playhead
from bridge.protocols.route import Route
from bridge.show.load import load_show
from bridge.support.threads import at_once
from tests.helpers import packets
from tests.helpers.sequences import fseq
from tests.helpers.shows import entry

NOON = datetime.datetime(2027, 1, 5, 12, tzinfo=datetime.UTC).timestamp()
_BOOTED_S = 1000.0
_TABLES = '[network]\ninterfaces = ["absent"]\n[place]\ntimezone = "UTC"\n'


def time_of_day(seconds):
    """So long after the start, for the schedule."""
    return f"{datetime.datetime.fromtimestamp(NOON + seconds, datetime.UTC):%H:%M:%S}"


def between(start_s, end_s, play, settings=""):
    return entry(time_of_day(start_s), time_of_day(end_s), play, settings)


class Loop:
    def __init__(self):
        self.now, self.timers, self._numbers = _BOOTED_S, [], itertools.count()

    def call_at(self, at, callback):
        timer = [at, next(self._numbers), callback]
        heapq.heappush(self.timers, timer)
        return SimpleNamespace(cancel=lambda: timer.__setitem__(2, None))

    def call_later(self, seconds, callback):
        return self.call_at(self.now + seconds, callback)

    def add_reader(self, *_):
        pass

    remove_reader = add_reader


class String(Device):
    """A pixel keeps its level until a frame reaches it."""

    def __init__(self, box, bus):
        self.box, self.bus, self.levels, self.frames, self.is_plugged = box, bus, b"", [], True

    def open(self):
        if not self.is_plugged:
            raise OSError(errno.ENODEV, "No such device")
        return self

    def write(self, wire):
        self.open()
        self.levels = wire + self.levels[len(wire) :]
        self.frames.append(self.levels)
        self.box.on_frame(self)

    def close(self):
        pass


class Player:
    """The real one's thread as timers. A file takes `box.open_s` to open."""

    def __init__(self, box, position, on_cue):
        self.items, self.faults, self.has_ended = (), {}, False
        self._box, self._position, self._on_cue = box, position, on_cue
        self._playlist = self._timer = self._head = None

    def play(self, playlist):
        if playlist != self._playlist:
            self.stop()
            self._playlist, self._head = playlist, Playhead(playlist)
            self._timer = self._box.loop.call_later(self._box.open_s, self._next)

    def stop(self):
        if self._head:
            self._timer.cancel()
            self._head.close()

    def _next(self):
        self.items, self.faults, cue = self._head.items, self._head.faults, None
        if not self._head.is_empty:
            at_ms = int(self._position(0) + 0.001)
            if at_ms < 0:
                self._timer = self._box.loop.call_later(-at_ms / 1000, self._next)
                return
            self.has_ended = not self._playlist.is_loop and at_ms >= self._head._starts_ms[-1]
            if not self.has_ended:
                cue, ends_ms = self._head._cue_at(at_ms)
                self._timer = self._box.loop.call_later((ends_ms - at_ms) / 1000, self._next)
        self._on_cue(cue)


class EngineBox:
    def __init__(self, folder, monkeypatch):
        self.folder, self.loop, self.open_s, self.wall_ahead_s = folder, Loop(), 0.01, NOON - _BOOTED_S
        self.strings = [String(self, bus) for bus in range(2)]
        self.on_frame = lambda string: None
        self.engine, self._workers, self._consoles, self._numbers = None, [], {}, {}
        monkeypatch.setattr(time, "monotonic", lambda: self.loop.now)
        monkeypatch.setattr(time, "time", lambda: self.loop.now + self.wall_ahead_s)
        monkeypatch.setattr(asyncio, "get_running_loop", lambda: self.loop)
        monkeypatch.setattr(Health, "keep_house", lambda *_: None)
        monkeypatch.setattr("bridge.daemon.engine.examine", lambda *_: Examination([], [], [], {}))
        monkeypatch.setattr("bridge.daemon.engine.Worker", self._worker)
        for module in (
            "layers.schedule",
            "layers.scene",
            "layers.loss",
            "layers.timecode",
            "playback.follower",
        ):
            monkeypatch.setattr(f"bridge.{module}.Player", partial(Player, self))
        self._keep_sending()

    @property
    def seconds(self):
        return self.loop.now - _BOOTED_S

    @property
    def levels(self):
        return list(self.strings[0].levels)

    def load(self, text, remembered=None):
        """Starts, or reloads."""
        (path := self.folder / "show.toml").write_text(text + _TABLES)
        prepared = prepare(load_show(path), self.engine)
        if self.engine:
            self.engine.apply(prepared)
        else:
            self.engine = Engine(prepared, remembered)
        return self.wait(0)

    def start(self, text):
        """And lets the time for a first console pass."""
        return self.load(text).wait(3)

    def write(self, name, *frames, step_ms=100):
        (self.folder / name).write_bytes(fseq(frames, step_ms=step_ms))

    def wait(self, seconds):
        loop, end = self.loop, self.loop.now + seconds
        self._write_frames()
        while loop.timers and loop.timers[0][0] <= end:
            at, _, callback = heapq.heappop(loop.timers)
            if callback:
                loop.now = max(loop.now, at)
                callback()
                self._write_frames()
        loop.now = end
        return self

    @contextlib.contextmanager
    def watching(self, bus=0):
        """Gives the frames of that time, from what is lit at its start."""
        string = self.strings[bus]
        string.frames = [string.levels]
        yield string.frames
        string.frames = []

    def send(self, universe, levels, ranks=None):
        """An sACN console sends this from now on."""
        self._consoles[universe] = bytes(levels), ranks
        for each in sorted(self._consoles):
            self._packet(each)
        return self.wait(0.02)

    def leave(self, *universes):
        for universe in universes:
            self._packet(universe, options=packets.TERMINATED)
            del self._consoles[universe]
        return self.wait(0.02)

    def tell(self, datagram):
        """As a MultiSync master."""
        self.engine.follower._receive(datagram, Route("192.0.2.9"), self.loop.now)
        return self.wait(0)

    def artnet(self, datagram, address="192.0.2.7"):
        self.engine.inputs.receiver.artnet.receive(datagram, Route(address), self.loop.now)
        return self.wait(0)

    def act(self, command, target=None, **keys):
        named = {"name" if command in ("scene", "trigger") else "target": target} if target else {}
        answer = action_of(command, named | keys).do(self.engine, "a test")
        self.wait(0)
        return answer

    def status(self):
        return at_once(status(self.engine))

    def close(self):
        if self.engine:
            self.engine.stop()

    def _packet(self, universe, **fields):
        levels, ranks = self._consoles[universe]
        for slots, code in [(ranks, 0xDD)] * bool(ranks) + [(levels, 0)]:
            sequence = self._numbers.setdefault(universe, itertools.count())
            datagram = packets.sacn_data(universe, slots, next(sequence), start_code=code, **fields)
            self.engine.inputs.receiver.sacn.receive(datagram, Route("192.0.2.2"), self.loop.now)
        self.engine._alarm.reset()

    def _keep_sending(self):
        for universe in sorted(self._consoles):
            self._packet(universe)
        self.loop.call_later(0.1, self._keep_sending)

    def _worker(self, pipeline, supplies):
        clock = SimpleNamespace(now=time.monotonic, sleep=lambda seconds: None, wait=lambda *_: False)
        worker = Worker(pipeline, supplies, clock, self._open)
        worker.start = lambda: None
        self._workers.append(worker)
        return worker

    def _open(self, output):
        return self.strings[output.port.spi[0]].open() if output.port.spi else open_device(output)

    def _write_frames(self):
        for worker in self._workers:
            for _ in range(3):
                is_due = worker._repeat_s == 0 or min(worker._redo_at, worker._blend_at) <= self.loop.now
                if worker._waiting or (is_due and not worker._stopping):
                    worker.step()
                    if worker._blend_at < math.inf:
                        self.loop.call_at(worker._blend_at, lambda: None)
