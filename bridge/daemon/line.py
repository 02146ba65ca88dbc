"""A line: one device, the outputs on it, and the way from their universes to its worker."""

import math
from collections.abc import Callable, Sequence

from bridge.daemon.overrides import Override, Painter
from bridge.outputs.program import Program
from bridge.outputs.worker import Frame, Worker
from bridge.patch.channels import Patch
from bridge.patch.loss import LossLooks
from bridge.show.model import Output
from bridge.universes.assembler import Assembler

_NEW_UNIVERSE_WAIT_S = 0.1


class Plan:
    """The tables of a line. They take long to make, so a reload makes them away from the loop."""

    def __init__(self, outputs: Sequence[Output]) -> None:
        fixtures = [fixture for output in outputs for fixture in output.fixtures]
        self.program = Program(outputs)
        self.patch = Patch(fixtures)
        self.loss = (
            LossLooks(fixtures) if any(fixture.look.on_loss != "hold" for fixture in fixtures) else None
        )


class Line:
    def __init__(
        self,
        plan: Plan,
        worker: Worker,
        assembler: Assembler,
        overrides: dict[str, Override],
        on_due: Callable[[float], None],
    ) -> None:
        """`on_due` hears when the look will next change by itself, as in a fade."""
        self.plan = plan
        self.outputs = plan.program.outputs
        self.worker = worker
        self.assembler = assembler
        self.due_at = math.inf
        self._overrides = overrides
        self._painter = Painter(self.outputs)
        self._on_due = on_due
        assembler.on_frame = self.send

    def start(self, now: float) -> None:
        """Universes that are new get time to arrive, so that neither a start nor a reload blinks."""
        awaited = [at for at in self.assembler.lost_at.values() if at > now]
        if len(awaited) == len(self.assembler.universes) and not self._overrides:
            self.due_at = min(awaited)
        else:
            self.due_at = now + _NEW_UNIVERSE_WAIT_S * bool(awaited)
        self._on_due(self.due_at)

    def send(self, now: float) -> None:
        """Hand the current look to the worker."""
        plan, assembler = self.plan, self.assembler
        channels, overlays, self.due_at = plan.patch.channels(assembler.levels), None, math.inf
        if plan.loss and assembler.lost_at:
            channels, self.due_at = plan.loss.apply(channels, assembler.lost_at, now)
            self._on_due(self.due_at)
        if self._overrides:
            overlays, changes_at = self._painter.paint(self._overrides, now)
            self.due_at = min(self.due_at, changes_at)
            self._on_due(self.due_at)
        self.worker.submit(Frame(plan.program, channels, now, overlays))

    def showing(self) -> list[tuple[Output, bytes]]:
        """Each output with the levels of its latest frame; black before the first."""
        written, program = self.worker.written, self.plan.program
        if written is None or written.program is not program:
            strings: Sequence[bytes] = program.encoder.black()
        elif self.outputs[0].port.is_virtual:
            strings = program.encoder.decode(written.wire)
        else:
            strings = written.strings
        return list(zip(self.outputs, strings, strict=True))

    def stop(self, black: bool, now: float) -> None:
        self.worker.stop(Frame(self.plan.program, None, now) if black else None)
