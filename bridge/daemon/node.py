"""The running show: its inputs and its lines, on one asyncio loop."""

import math
import os
import time
from collections.abc import Callable, Mapping
from pathlib import Path

from bridge.colour.overlays import Pattern
from bridge.colour.overrides import Override
from bridge.daemon.alarm import Alarm
from bridge.daemon.discovery import Discovery
from bridge.daemon.inputs import Inputs
from bridge.daemon.line import Line, Plan, Surroundings
from bridge.errors import UserError
from bridge.log import log
from bridge.outputs.worker import Worker
from bridge.playback.replays import Replays
from bridge.rate import next_second
from bridge.show.model import Show
from bridge.text import suggestion

STOP_S = 1.2  # for the last frames; a stalled device gets no longer


class Node:
    def __init__(self, show: Show) -> None:
        """Binds the ports and starts the workers. Raises UserError if a port cannot be had."""
        self.lines: dict[str, Line] = {}
        plans = self.plan(show)
        self.started_at = now = time.monotonic()
        self.replays = Replays(self._show_recording)
        self._around = Surroundings(self._line_is_due, self._keep_replays, self.replays.frames)
        self.overrides, self.taps = self._around.overrides, self._around.taps
        self.faults: dict[str, str] = {}  # of the parts around the node, for `status`
        self.workers_are_well = True
        self._housekeeping_at = next_second(now)
        self._lines_due_at = math.inf
        self._alarm = Alarm(self._next_due, self._tick)
        self.inputs = Inputs(now, self._alarm.no_later_than, lambda *heard: self._discovery.hear(*heard))
        self._discovery: Discovery = Discovery(
            self.inputs.receiver, self.inputs.intakes["artnet"], self.overrides
        )
        self.apply(show, plans)

    def plan(self, show: Show) -> dict[str, Plan]:
        """Changes nothing, so it may run in another thread. A line that stays as it is keeps its plan."""
        kept = {key: line.plan for key, line in self.lines.items() if line.outputs == show.lines.get(key)}
        return {key: kept.get(key) or Plan(outputs) for key, outputs in show.lines.items()}

    def apply(self, show: Show, plans: Mapping[str, Plan]) -> None:
        """Go over to this show. Raises UserError, and changes nothing, if a port cannot be had."""
        self.inputs.configure(show)
        self.show, now = show, time.monotonic()
        receiver = self.inputs.receiver
        receiver.patch(
            {key: plan.patch.universes for key, plan in plans.items()}, show.network.merge == "ltp", now
        )
        old = {_device_of(key): line for key, line in self.lines.items()}
        lines = {}
        for key, plan in plans.items():
            before = old.pop(_device_of(key), None)
            worker = before.worker if before else Worker(plan.program)
            worker.driver.on_fault = _fault_logger(plan.program.outputs[0].name)
            lines[key] = Line(plan, worker, receiver.assemblers[key], self._around)
            lines[key].recordings = before.recordings if before and plan.loss else frozenset()
            if before and before.plan is plan:
                lines[key].due_at = before.due_at
            else:
                lines[key].start(now)
            if not before:
                worker.start()
        for line in old.values():
            line.stop(show.on_exit == "black", now)
        self.lines = lines
        self._keep_replays()
        self._discovery.configure(show, list(lines.values()))
        self._alarm.reset()

    def override(self, kind: str, pattern: Pattern, target: str | None, seconds: float | None) -> None:
        now = time.monotonic()
        override = Override(kind, pattern, target, now, now + (seconds or math.inf))
        if target and not any(map(override.covers, self.show.fixtures)):
            names = [name for fixture in self.show.fixtures for name in (fixture.name, fixture.output)]
            raise UserError(f'This box has no fixture or output "{target}".{suggestion(target, names)}')
        self.overrides[kind] = override
        log.info("The console is overridden: %s on %s.", kind, f'"{target}"' if target else "all fixtures")
        self._send_all(now)

    def release(self, kind: str) -> None:
        if self.overrides.pop(kind, None):
            log.info("The %s has ended.", kind)
            self._send_all(time.monotonic())

    def stop(self) -> None:
        self.inputs.close()
        self._alarm.stop()
        now, lines, self.lines = time.monotonic(), self.lines.values(), {}
        self._keep_replays()
        for line in lines:
            line.assembler.on_frame = lambda now: None
            line.stop(self.show.on_exit == "black", now)
        for line in lines:
            line.worker.join(max(0.0, now + STOP_S - time.monotonic()))

    def _keep_replays(self) -> None:
        paths = {path for line in self.lines.values() for path in line.recordings}
        ends = {f.look.on_loss: f.offset + f.channels for f in self.show.fixtures} if paths else {}
        self.replays.keep({path: ends[path] for path in paths if path in ends})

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
        return min(self.inputs.receiver.next_due(), self._housekeeping_at, self._lines_due_at)

    def _tick(self, now: float) -> None:
        self.inputs.receiver.tick(now)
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
        self.inputs.look_around(now)
        for kind in [kind for kind, override in self.overrides.items() if override.ends_at <= now]:
            self.release(kind)
        self.workers_are_well = all(line.worker.is_alive for line in self.lines.values())
        for line in self.lines.values():
            line.worker.look_after(now)


def _device_of(key: str) -> str:
    """A port keeps its worker, and so its light, when the show calls it by another of its names."""
    return os.path.realpath(key) if key.startswith("/") else key


def _fault_logger(name: str) -> Callable[[str | None], None]:
    topic = {"topic": ("output", name)}

    def log_fault(fault: str | None) -> None:
        if fault:
            log.error('Output "%s": %s Trying again until it works.', name, fault, extra=topic)
        else:
            log.info('Output "%s" works again.', name, extra=topic)

    return log_fault
