"""The running show: its inputs and its lines, on one asyncio loop."""

import math
import os
import time
from collections.abc import Callable, Collection, Mapping
from pathlib import Path
from typing import NamedTuple

from bridge.box.system import System, this_box
from bridge.daemon.autoplay import Autoplay
from bridge.daemon.director import Director
from bridge.daemon.health import Examination, Health, examine
from bridge.daemon.line import Line, LineTables, Surroundings
from bridge.daemon.overriding import Overrides
from bridge.diagnosis.devices import output_problem
from bridge.inputs.listening import Inputs
from bridge.inputs.sources.flat_map import FlatMap
from bridge.outputs.worker import Worker
from bridge.playback.follower import Follower
from bridge.playback.reader import NO_PATCH
from bridge.playback.replays import Replays
from bridge.playback.stored_patch import ShowPatch, patch_of
from bridge.show.model import Output, Show
from bridge.show.rdm_devices import Devices
from bridge.show.schedule import Scene
from bridge.support.alarm import Alarm
from bridge.support.log import log
from bridge.support.rate import next_second
from bridge.support.realtime import priority

STOP_S = 1.2  # for the last frames; a stalled device gets no longer
CLOSE_S = 0.6


class Prepared(NamedTuple):
    """A show, with all that takes long to work out."""

    show: Show
    all_tables: Mapping[str, LineTables]
    flat_map: FlatMap
    examination: Examination
    devices: Devices
    patch: ShowPatch


class Engine:
    def __init__(self, prepared: Prepared) -> None:
        """Binds the ports and starts the workers. Raises UserError if a port cannot be had."""
        self.lines: dict[str, Line] = {}
        self.started_at = now = time.monotonic()
        self.replays = Replays(self._show_recording)
        self._around = Surroundings(self._line_is_due, self._keep_replays, self.replays.frames)
        self.overrides = Overrides(self._around.overrides, prepared.show, self._send_all)
        self.taps = self._around.taps
        self.workers_are_well = True
        self._housekeeping_at = next_second(now)
        self._lines_due_at = math.inf
        self._alarm = Alarm(self._next_due, self._tick)
        self.inputs = Inputs(now, self._alarm.no_later_than, self._around.overrides)
        self.director = Director(self._around.cast, self._show_cast)
        self.follower = Follower(self.inputs.receiver.stream_table, self._drop_held)
        self.autoplay = Autoplay(self.replays, self.director, self.follower)
        self.health = Health(self.inputs, self.autoplay, self.overrides)
        self.inputs.on_change = self._follow_interfaces
        self.apply(prepared)

    def prepare(self, show: Show) -> Prepared:
        """Changes nothing, so it may run in another thread."""
        return prepare(show, self.lines, self.inputs.listeners.ports)

    def apply(self, prepared: Prepared) -> None:
        """Go over to this show. Raises UserError, and changes nothing, if a port cannot be had."""
        show, all_tables, receiver = prepared.show, prepared.all_tables, self.inputs.receiver
        self.inputs.configure(show, prepared.flat_map)
        self.overrides.configure(show)
        self.show: Show = show
        self.devices, self._patch, now = prepared.devices, prepared.patch, time.monotonic()
        for key, line in self.lines.items():
            if line.tables is not all_tables.get(key):
                line.retire()
        readings = {key: tables.reading for key, tables in all_tables.items()}
        receiver.patch(readings, show.network.merge == "ltp", show.last_addresses, now)
        old = {_device_of(key): line for key, line in self.lines.items()}
        lines = {}
        for key, tables in all_tables.items():
            before = old.pop(_device_of(key), None)
            worker = before.worker if before else Worker(tables.program)
            worker.driver.on_fault = _fault_logger(tables.program.outputs[0], show)
            lines[key] = Line(tables, worker, receiver.mixers[key], self._around)
            lines[key].recordings = before.recordings if before and tables.loss else frozenset()
            if before and before.tables is tables:
                lines[key].go_on_from(before)
            else:
                lines[key].start(now)
            if not before:
                worker.start()
        for line in old.values():
            line.stop(show.on_exit == "black", now)
        self.lines = lines
        self.overrides.release_strays()
        self._keep_replays()
        self.director.configure(show, now, prepared.patch)
        self.follower.configure(show, prepared.flat_map, prepared.patch, now)
        self.inputs.discovery.configure(show, receiver.universes, list(lines.values()))
        self.health.configure(show, lines.values(), prepared.examination, now)
        self._alarm.reset()

    def universe_levels(self) -> dict[int, bytes]:
        """As they are merged or held, before any loss look, scene or override."""
        return {n: slots for line in self.lines.values() for n, slots in line.mixer.levels.items()}

    def show_scene(self, scene: Scene | None, seconds: float | None = None) -> None:
        """Over the console, or with None no longer."""
        self.director.choose(scene, time.monotonic() + (seconds or math.inf))
        self._alarm.reset()

    def stop(self) -> None:
        self.director.close()
        self.follower.close()
        self.inputs.close()
        self._alarm.stop()
        now, lines, self.lines = time.monotonic(), self.lines.values(), {}
        self._keep_replays()
        for line in lines:
            line.retire()
            line.stop(self.show.on_exit == "black", now)
        for line in lines:
            line.worker.join(max(0.0, now + STOP_S - time.monotonic()))
        # A port that is left for the kernel to close would hold up our exit, where no signal can end the wait.
        for line in lines:
            line.worker.interrupt()
        for line in lines:
            line.worker.join(max(0.0, now + STOP_S + CLOSE_S - time.monotonic()))

    def _keep_replays(self) -> None:
        paths = {path for line in self.lines.values() for path in line.recordings}
        ends: dict[Path, int] = {}
        for fixture in self.show.fixtures if paths else ():
            if isinstance(path := fixture.settings.on_loss, Path) and path in paths:
                ends[path] = max(ends.get(path, 0), fixture.end)
        self.replays.keep(ends, bool(self.show.site), self._patch)

    def _show_cast(self, is_over_console: bool) -> None:
        now = time.monotonic()
        for line in self.lines.values():
            if is_over_console or line.lacks_source(now):
                line.send(now)

    def _drop_held(self, now: float) -> None:
        for line in self.lines.values():
            line.mixer.drop_held((span for fixture in line.tables.fixtures for span in fixture.spans), now)
        self._show_cast(False)

    def _follow_interfaces(self) -> None:
        self.health.examine_soon()
        self.follower.announce_soon()
        self.follower.keep_house(time.monotonic())

    def _show_recording(self, path: Path) -> None:
        for line in self.lines.values():
            if path in line.recordings:
                line.send(time.monotonic())

    def _send_all(self, now: float) -> None:
        for line in self.lines.values():
            line.send(now)

    def _line_is_due(self, due_at: float) -> None:
        self._lines_due_at = min(self._lines_due_at, due_at)
        self._alarm.no_later_than(due_at)

    def _next_due(self) -> float:
        return min(
            self.inputs.receiver.next_due(), self._housekeeping_at, self._lines_due_at, self.director.due_at
        )

    def _tick(self, now: float) -> None:
        self.inputs.receiver.tick(now)
        if self.director.due_at <= now:
            self.director.tick(max(now, time.monotonic()))
        if self._lines_due_at <= now:
            self._lines_due_at = math.inf
            for line in self.lines.values():
                if line.due_at <= now:
                    line.send(max(now, time.monotonic()))
                self._line_is_due(line.due_at)
        if self._housekeeping_at <= now:
            self._housekeeping_at = next_second(time.monotonic())
            self._keep_house(time.monotonic())

    def _keep_house(self, now: float) -> None:
        priority.watch(now, priority.used_s())
        self.inputs.keep_house(now)
        self.inputs.discovery.keep_house(now)
        self.director.tick(now)
        self.follower.keep_house(now)
        self.health.keep_house(now)
        self.overrides.keep_house(now)
        self.workers_are_well = all(line.worker.is_alive for line in self.lines.values())
        for line in self.lines.values():
            line.worker.keep_house(now)


def prepare(
    show: Show, running: Mapping[str, Line] | None = None, own_ports: Collection[int] = ()
) -> Prepared:
    """A line that stays as it is keeps its tables."""
    kept = {key: line.tables for key, line in (running or {}).items() if line.outputs == show.lines.get(key)}
    all_tables = {key: kept.get(key) or LineTables(outputs) for key, outputs in show.lines.items()}
    return Prepared(
        show,
        all_tables,
        FlatMap.if_needed(show),
        examine(show, own_ports),
        Devices(show, this_box().identity),
        patch_of(show) if show.recordings or show.multisync.enabled else NO_PATCH,
    )


def _device_of(key: str) -> str:
    """A port keeps its worker, and so its light, when the show calls it by another of its names."""
    return os.path.realpath(key) if key.startswith("/") else key


def _fault_logger(output: Output, show: Show) -> Callable[[Exception | None], None]:
    """At once, and not with the other problems: a loose plug fails for less than a second."""
    topic = {"topic": ("output", output.name)}

    def log_fault(fault: Exception | None) -> None:
        if fault:
            log.error(
                "%s Trying again until it works.", output_problem(output, fault, show, System()), extra=topic
            )
        else:
            log.info('Output "%s" works again.', output.name, extra=topic)

    return log_fault
