"""The running show: its inputs and its lines, on one asyncio loop."""

import math
import time
from collections.abc import Callable

from bridge.daemon.alarm import Alarm
from bridge.daemon.discovery import Discovery
from bridge.daemon.inputs import Inputs
from bridge.daemon.line import Line
from bridge.daemon.log import log
from bridge.outputs.worker import Program, Worker
from bridge.show.model import Show

HOUSEKEEPING_S = 1.0
STOP_S = 1.2  # for the last frames; a stalled device gets no longer


class Node:
    def __init__(self, show: Show) -> None:
        """Binds the ports and starts the workers. Raises UserError if a port cannot be had."""
        now = time.monotonic()
        self.show = show
        self.started_at = now
        self.lines: dict[str, Line] = {}
        self._housekeeping_at = now + HOUSEKEEPING_S
        self._lines_due_at = math.inf
        self._alarm = Alarm(self._next_due, self._tick)
        self.inputs = Inputs(now, self._alarm.update, lambda *heard: self._discovery.hear(*heard))
        self._discovery: Discovery = Discovery(self.inputs.receiver, self.inputs.intakes["artnet"])
        self.inputs.configure(show)
        universes = {
            key: [
                span.universe for output in outputs for fixture in output.fixtures for span in fixture.spans
            ]
            for key, outputs in show.lines.items()
        }
        self.inputs.receiver.patch(universes, show.network.merge == "ltp", now)
        for key, outputs in show.lines.items():
            program = Program(outputs)
            worker = Worker(program, _fault_logger(outputs[0].name))
            self.lines[key] = Line(program, worker, self.inputs.receiver.assemblers[key], self._line_is_due)
            worker.start()
        self._discovery.configure(show, list(self.lines.values()))
        self._lines_due_at = min((line.due_at for line in self.lines.values()), default=math.inf)
        self._alarm.update()

    def stop(self) -> None:
        self.inputs.listeners.close()
        self._alarm.cancel()
        now = time.monotonic()
        for line in self.lines.values():
            line.stop(self.show.on_exit == "black", now)
        for line in self.lines.values():
            line.worker.join(max(0.0, now + STOP_S - time.monotonic()))

    def _line_is_due(self, due_at: float) -> None:
        self._lines_due_at = min(self._lines_due_at, due_at)

    def _next_due(self) -> float:
        return min(self.inputs.receiver.next_due(), self._housekeeping_at, self._lines_due_at)

    def _tick(self, now: float) -> None:
        self.inputs.receiver.tick(now)
        for line in self.lines.values():
            if line.due_at <= now:
                line.send(time.monotonic())
        self._lines_due_at = min((line.due_at for line in self.lines.values()), default=math.inf)
        if self._housekeeping_at <= now:
            self._housekeeping_at = time.monotonic() + HOUSEKEEPING_S
            self.inputs.look_around(now)
            for line in self.lines.values():
                line.worker.rate.measure(line.worker.frames, now)


def _fault_logger(name: str) -> Callable[[str | None], None]:
    def log_fault(fault: str | None) -> None:
        if fault:
            log.error(
                'Output "%s": %s Trying again until it works.', name, fault, extra={"topic": ("output", name)}
            )
        else:
            log.info('Output "%s" works again.', name, extra={"topic": ("output", name)})

    return log_fault
