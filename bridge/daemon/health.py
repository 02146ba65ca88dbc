"""Hands each part of the running engine to its diagnosis, for `status` and the log."""

import asyncio
import math
from collections.abc import Collection, Iterator
from pathlib import Path
from typing import NamedTuple

from bridge.box.system import System, this_box
from bridge.daemon.history.writer import History
from bridge.daemon.line import Line
from bridge.diagnosis import box, daemon, devices, layers, network, packets, speed, universes
from bridge.diagnosis import show_file as advice
from bridge.diagnosis.first_string import setup_is_due
from bridge.diagnosis.history import not_written
from bridge.diagnosis.problem import Code, Problem, Severity, worst_first
from bridge.diagnosis.problem_log import ProblemLog
from bridge.diagnosis.recordings import misfit_recordings, song_problems, unplayable_recordings
from bridge.inputs.listening import Inputs
from bridge.layers.compositor import Compositor
from bridge.layers.visible import override_statuses
from bridge.playback.follower import Follower
from bridge.show.file_watch import FileWatch
from bridge.show.model import Show
from bridge.support.files import Stamp, stamp_of
from bridge.support.realtime import priority
from bridge.support.threads import Steps, in_thread

_EXAMINE_S, _EXAMINE_AGAIN_S = 30.0, 5.0  # when nothing was found, and when something was
_INTERNAL_FAULT_S = 3600.0
_TOO_SLOW_LATELY_S = 30.0
_UNTIL_REBOOT = {Code.CORE_CLOCK, Code.PINS_TAKEN, Code.TEXT_CONSOLE, Code.SERIAL_CONSOLE}


class Examination(NamedTuple):
    """What `check` and `doctor` would say. It reads files, so it is made away from the loop."""

    of_show: list[Problem]
    of_recordings: list[Problem]
    of_box: list[Problem]
    stamps: dict[Path, Stamp | None]  # of the recordings, and of the song that a master plays

    @property
    def problems(self) -> list[Problem]:
        return [*self.of_box, *self.of_show, *self.of_recordings]

    @property
    def has_unplayable(self) -> bool:
        return any(problem.severity is Severity.ERROR for problem in self.of_recordings)


def examine(
    show: Show, own_ports: Collection[int], before: Examination | None = None, song: Path | None = None
) -> Examination:
    system, stamps = System(), _stamps(show, song)
    # The other outputs have workers, which report their devices themselves.
    driven = {outputs[0].port for outputs in show.lines.values()}
    idle = [output for output in show.outputs if output.port not in driven]
    return Examination(
        before.of_show if before else list(advice.show_problems(show)),
        before.of_recordings
        if before and before.stamps == stamps and not before.has_unplayable
        else [
            *unplayable_recordings(show),
            *misfit_recordings(show),
            *(song_problems(show, [song]) if song else ()),
        ],
        [*devices.device_problems(idle, show, system), *box.box_problems(show, system, own_ports)],
        stamps,
    )


def _stamps(show: Show, song: Path | None) -> dict[Path, Stamp | None]:
    return {path: stamp_of(path) for path in filter(None, [song, *show.recordings])}


class Health:
    def __init__(self, inputs: Inputs, compositor: Compositor, follower: Follower) -> None:
        self._inputs, self._compositor, self._follower = inputs, compositor, follower
        self._examination = Examination([], [], [], {})
        self._faults: dict[Code, tuple[Problem, float]] = {}  # of the parts around the engine, and until when
        self._problem_log = ProblemLog()
        self.history: History | None = None
        self.file = FileWatch()
        self._examining: asyncio.Task[None] | None = None
        self._examine_at = math.inf
        self._boot_problems: set[Code] = set()  # that have been found since we started

    def configure(self, show: Show, lines: Collection[Line], examination: Examination, now: float) -> None:
        if self._boot_problems and {o.port for o in show.outputs} != {o.port for o in self._show.outputs}:
            self._boot_problems.clear()  # they may have gone with a device
        self._show: Show = show
        self._lines = lines
        self.file.configure(show)
        self._take(examination, now)

    def report(self, problem: Problem, until: float = math.inf) -> None:
        """Until then, or until it is withdrawn."""
        self._faults[problem.code] = problem, until

    def withdraw(self, code: Code) -> None:
        self._faults.pop(code, None)

    def note_internal_fault(self, now: float) -> None:
        self.report(daemon.internal_fault(), now + _INTERNAL_FAULT_S)

    def fault_of(self, recording: Path) -> str | None:
        """Why it cannot be played, unless it has changed since it was tried."""
        examination = self._examination
        faults = (
            p for p in examination.of_recordings if p.code is Code.RECORDING and p.subject == str(recording)
        )
        return (
            next(map(str, faults), None) if examination.stamps.get(recording) == stamp_of(recording) else None
        )

    def examine_soon(self) -> None:
        self._examine_at = -math.inf

    def keep_house(self, now: float) -> None:
        """Once a second."""
        self.file.check()
        self._problem_log.update(self._logged(now), now)
        is_stale = _stamps(self._show, self._follower.file) != self._examination.stamps
        if (is_stale or self._examine_at <= now) and (self._examining is None or self._examining.done()):
            self._examine_at = now + _EXAMINE_S
            self._examining = asyncio.create_task(self._examine_again(now))

    def problems(self, now: float) -> Steps[list[Problem]]:
        """The log has lines of its own for these: an output that fails, an override, a source that goes."""
        receiver, dimmer = self._inputs.receiver, self._compositor.layers.dimmer
        rest = [
            *self._logged(now),
            *layers.notes(self._compositor, self._follower, receiver.universes.values()),
        ]
        yield
        planned = layers.planned(self._compositor, receiver.universes)
        awaited = (universe for universe in receiver.universes.values() if universe.number not in planned)
        rest += universes.universe_problems(
            self._show, awaited, receiver.stream_table.universes, receiver.unpatched.strays.values()
        )
        yield
        outputs = (
            devices.output_problem(line.outputs[0], fault, self._show, System())
            for line in self._lines
            if (fault := line.fault)
        )
        overrides = map(daemon.overridden, override_statuses(self._compositor))
        dimmed = [daemon.dimmed(dimmer.level, dimmer.level != dimmer.own_level)] if dimmer.level < 1 else []
        found = worst_first([*outputs, *overrides, *dimmed, *rest])
        return [*found, *(setup_is_due(found) if this_box().is_service else ())]

    def _logged(self, now: float) -> Iterator[Problem]:
        inputs, receiver, show = self._inputs, self._inputs.receiver, self._show
        if not self._lines:
            yield advice.no_fixtures()
        if stray := receiver.unpatched.off_by_one(receiver.stream_table.universes, now, show.site_universes):
            yield universes.off_by_one(show, *stray)
        yield from packets.refusal_problems(
            receiver.refusals.lately(now), show, receiver.stream_table.universes
        )
        yield from packets.ddp_type_problems(receiver.ddp.senders(now), show)
        yield from map(packets.frozen, sorted(receiver.senders.frozen(now)))
        yield from universes.takeover_problems(receiver.universes.values())
        if inputs.listening_fault:
            yield network.cannot_listen(inputs.listening_fault)
        yield from network.group_problems(inputs.listeners.groups)
        yield from map(network.overflow, inputs.overflowing(now))
        if inputs.is_filtering(now):
            is_dark = receiver.lacks_console()
            yield from network.path_filter_problems(
                this_box(), Severity.WARNING if is_dark else Severity.NOTE
            )
        yield from network.poller_problems(inputs.discovery.pollers.known, now)
        yield from layers.faults(self._compositor, self._follower, now)
        yield from self._examination.problems
        yield from (problem for problem, until in self._faults.values() if now < until)
        if self.file.is_edited and not (self.file.has_mistakes and Code.RELOAD_REFUSED in self._faults):
            yield daemon.not_reloaded(self.file.has_mistakes)
        if now - inputs.skipped_at < _TOO_SLOW_LATELY_S:
            yield speed.skipped_packets()
        if slow := [
            line for line in self._lines if now - line.worker.workload.too_slow_at < _TOO_SLOW_LATELY_S
        ]:
            yield speed.slow_rendering([output.name for line in slow for output in line.outputs])
        if self.history and self.history.folder and (fault := self.history.fault):
            yield not_written(self.history.folder, fault)
        if priority.is_given_up:
            yield daemon.overloaded()

    async def _examine_again(self, now: float) -> None:
        show, ports, before = self._show, self._inputs.listeners.ports, self._examination
        song = self._follower.file
        examination = await in_thread(lambda: examine(show, ports, before, song))
        if show is self._show and ports == self._inputs.listeners.ports:
            self._take(examination, now)

    def _take(self, examination: Examination, now: float) -> None:
        self._examination = examination
        pause_s = _EXAMINE_AGAIN_S if examination.of_box or examination.has_unplayable else _EXAMINE_S
        self._examine_at = now + pause_s if self._examine_at > now else self._examine_at
        # The boot files say what the next boot will do.
        found = {
            problem.code for problem in examination.of_box if problem.remedy and problem.remedy.needs_reboot
        }
        self._boot_problems |= found & _UNTIL_REBOOT
        self.withdraw(Code.REBOOT)
        if self._boot_problems - found:
            self.report(box.needs_reboot())
