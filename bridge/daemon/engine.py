"""The running show: its inputs, its layers and its lines, on one asyncio loop."""

import logging
import math
import os
import time
from collections.abc import Callable, Mapping
from functools import partial
from typing import NamedTuple

from bridge.box.system import System, this_box
from bridge.daemon.health import Examination, Health, examine
from bridge.daemon.history.action_log import ActionLog
from bridge.daemon.line import Line, LineTables, Tap
from bridge.diagnosis.devices import output_problem
from bridge.inputs.listening import Inputs
from bridge.inputs.reading import Readings
from bridge.inputs.sources.flat_map import FlatMap
from bridge.layers.box_channels import BoxChannels
from bridge.layers.compositor import Compositor
from bridge.layers.painter import Painter
from bridge.layers.remembered import Remembered
from bridge.layers.scene import BY_FADERS
from bridge.outputs.supplies import Supplies
from bridge.outputs.worker import Worker
from bridge.playback.follower import Follower
from bridge.playback.remap import Remap
from bridge.show.model import Show
from bridge.show.parts import Output
from bridge.show.rdm_devices import RdmDevices
from bridge.support.alarm import Alarm
from bridge.support.log import tell
from bridge.support.rate import next_second
from bridge.support.realtime import priority

STOP_S = 1.2  # for the last frames; a stalled device gets no longer
CLOSE_S = 0.6


class Prepared(NamedTuple):
    """A show, with all that takes long to work out."""

    show: Show
    tables: Mapping[str, LineTables]
    readings: Readings
    channels: BoxChannels
    remap: Remap  # from the running show's channels
    flat_map: FlatMap
    examination: Examination
    devices: RdmDevices


class Engine:
    def __init__(self, prepared: Prepared, remembered: Remembered | None = None) -> None:
        """Binds the ports and starts the workers. Raises UserError if a port cannot be had."""
        self.lines: dict[str, Line] = {}
        self.started_at = now = time.monotonic()
        self.taps: list[Tap] = []
        self.observers: list[Callable[[], None]] = []  # hear that a layer or the dimmer may have changed
        self.workers_are_well = True
        self.action_log = ActionLog()
        self._dimmer_levels = 1.0, 1.0  # a second ago
        self._housekeeping_at = next_second(now)
        self._paint_at = math.inf
        self._supplies = Supplies()
        self._alarm = Alarm(self._next_due, self._tick)
        self.inputs = Inputs(now, self._alarm.no_later_than)
        self.compositor = Compositor(self._paint_no_later_than)
        self.layers = self.compositor.layers
        self.follower = Follower(self.inputs.receiver.stream_table, self._drop_held_look)
        self.health = Health(self.inputs, self.compositor, self.follower)
        self.inputs.receiver.artnet.on_time_code = self.layers.timecode.hear
        self.inputs.on_change = self._follow_interfaces
        self.inputs.discovery.is_identifying = lambda: bool(self.layers.identify.overrides)
        self.apply(prepared, remembered)

    def apply(self, prepared: Prepared, remembered: Remembered | None = None) -> None:
        """Go over to this show. Raises UserError, and changes nothing, if a port cannot be had."""
        show, channels, receiver = prepared.show, prepared.channels, self.inputs.receiver
        self.inputs.configure(show, prepared.flat_map)
        self.show: Show = show
        self.devices, now = prepared.devices, time.monotonic()
        for line in self.lines.values():
            line.retire()
        receiver.patch(prepared.readings, now)
        self.layers.sources.universes = receiver.universes
        self.compositor.configure(channels, prepared.remap, now)
        held = partial(channels.of_originals, self.compositor.state.held)
        self.follower.configure(show, prepared.flat_map, channels.patch, held, now)
        if remembered:
            remembered.restore(self.layers, show, now)
        self._make_lines(prepared, now)
        self._paint(now)
        self.inputs.discovery.configure(show, receiver.universes, list(self.lines.values()))
        self.health.configure(show, self.lines.values(), prepared.examination, now)
        self._alarm.reset()

    def universe_levels(self) -> dict[int, bytes]:
        """As they are merged or held, before any loss look, scene or override."""
        return {n: slots for line in self.lines.values() for n, slots in line.mixer.levels.items()}

    def stop(self) -> None:
        self.action_log.tell_all(time.monotonic())
        for layer in self.layers.all:
            layer.close()
        self.follower.close()
        self.inputs.close()
        self._alarm.stop()
        now, lines, self.lines = time.monotonic(), self.lines.values(), {}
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

    def _make_lines(self, prepared: Prepared, now: float) -> None:
        old, self.lines = {_device_of(key): line for key, line in self.lines.items()}, {}
        for key, tables in prepared.tables.items():
            before = old.pop(_device_of(key), None)
            worker = before.worker if before else Worker(tables.pipeline, self._supplies)
            worker.driver.on_fault = _fault_logger(tables.pipeline.outputs[0], self.show)
            painter = Painter(self.compositor, prepared.channels.lines[key])
            self.lines[key] = Line(tables, worker, self.inputs.receiver.mixers[key], painter, self.taps)
            if before:
                worker.join_supplies(tables.pipeline)
            else:
                worker.start()
        for line in old.values():
            line.stop(True, now)  # or its last look would stay, beyond the reach of a blackout

    def _paint(self, now: float) -> None:
        """Every frame that no source has caused begins here."""
        for line in self.lines.values():
            line.painter.catch_up()
        moved = self.compositor.update(now)
        self._paint_at = self.compositor.due_at
        for key, line in self.lines.items():
            painter = line.painter
            if moved is None:
                painter.paint_overrides()
            was_dimmer, line.worker.dimmer = line.worker.dimmer, self.layers.dimmer.shown
            is_due = painter.due_at <= now or (key in (moved or ()) and not painter.shows_only_sources)
            if moved is None or is_due or was_dimmer != line.worker.dimmer:
                line.repaint(now, even_if_same=was_dimmer != line.worker.dimmer, is_cut=moved is None)
            self._paint_at = min(self._paint_at, painter.due_at)
        for observer in self.observers if moved is None else ():
            observer()

    def _paint_no_later_than(self, due_at: float) -> None:
        self._paint_at = min(self._paint_at, due_at)
        self._alarm.no_later_than(due_at)

    def _drop_held_look(self, now: float) -> None:
        self.inputs.receiver.remix(now)  # the master may have left a moment ago
        self.compositor.drop_held_look(now)

    def _follow_interfaces(self) -> None:
        self.health.examine_soon()
        self.follower.announce_soon()
        self.follower.keep_house(time.monotonic())

    def _next_due(self) -> float:
        return min(self.inputs.receiver.next_due(), self._housekeeping_at, self._paint_at)

    def _tick(self, now: float) -> None:
        self.inputs.receiver.tick(now)
        if self._paint_at <= now:
            self._paint(max(now, time.monotonic()))
        if self._housekeeping_at <= now:
            self._housekeeping_at = next_second(time.monotonic())
            self._keep_house(time.monotonic())

    def _note_desk_dimmer(self, now: float) -> None:
        """A desk's fader is no action, as its level goes when the desk does."""
        dimmer, (level, own_level) = self.layers.dimmer, self._dimmer_levels
        self._dimmer_levels = dimmer.level, dimmer.own_level
        if dimmer.level != level and (dimmer.own_level == own_level or dimmer.level != dimmer.own_level):
            self.action_log.note(
                "dimmer", f"the dimmer is at {dimmer.level:.0%}", BY_FADERS, now, is_level=True
            )

    def _keep_house(self, now: float) -> None:
        priority.watch(now, priority.used_s())
        self.inputs.keep_house(now)
        self.inputs.discovery.keep_house(now)
        self.follower.keep_house(now)
        self.health.keep_house(now)
        self._note_desk_dimmer(now)
        self.action_log.keep_house(time.monotonic())
        self.workers_are_well = all(line.worker.is_alive for line in self.lines.values())
        for line in self.lines.values():
            line.worker.keep_house(now)


def prepare(show: Show, running: Engine | None = None) -> Prepared:
    """Changes nothing, so it may run in another thread. A line that stays as it is keeps its tables."""
    before, lines = (running.show, running.lines) if running else (None, {})
    kept = {key: line.tables for key, line in lines.items() if line.outputs == show.lines.get(key)}
    # Now, or their first user would hold the loop up.
    _ = show.by_name, show.universes, show.loss_looks, show.recordings
    tables = {key: kept.get(key) or LineTables(outputs) for key, outputs in show.lines.items()}
    readings = {key: each.reading for key, each in tables.items()}
    return Prepared(
        show,
        tables,
        Readings(readings, show.network.merge == "ltp", show.last_addresses, show.fader_span),
        BoxChannels(show),
        Remap(before, show),
        FlatMap.if_needed(show),
        examine(show, running.inputs.listeners.ports if running else ()),
        RdmDevices(show, this_box().identity),
    )


def _device_of(key: str) -> str:
    """A port keeps its worker, and so its light, when the show calls it by another of its names."""
    return os.path.realpath(key) if key.startswith("/") else key


def _fault_logger(output: Output, show: Show) -> Callable[[Exception | None], None]:
    """At once, and not with the other problems: a loose plug fails for less than a second."""
    topic = f"output {output.name}"

    def log_fault(fault: Exception | None) -> None:
        if fault:
            problem = output_problem(output, fault, show, System())
            tell(problem.code, f"{problem} Trying again until it works.", logging.ERROR, topic)
        else:
            tell("problem_ended", f'Output "{output.name}" works again.', topic=topic)

    return log_fault
