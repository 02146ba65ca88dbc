"""A line: one device, the outputs on it, and the way from their universes to its worker."""

import math
from collections.abc import Callable, Sequence

from bridge.outputs.worker import Frame, Program, Worker
from bridge.patch.channels import Patch
from bridge.patch.loss import LossLooks
from bridge.show.model import Output
from bridge.universes.assembler import Assembler


class Line:
    def __init__(
        self, program: Program, worker: Worker, assembler: Assembler, on_due: Callable[[float], None]
    ) -> None:
        """`on_due` hears when the look will next change by itself, as in a fade."""
        self.outputs: Sequence[Output] = program.outputs
        self.program = program
        self.worker = worker
        self.assembler = assembler
        self.due_at = min(assembler.lost_at.values(), default=math.inf)
        self._on_due = on_due
        fixtures = [fixture for output in self.outputs for fixture in output.fixtures]
        self._patch = Patch(fixtures)
        self._loss = LossLooks(fixtures) if any(f.look.on_loss != "hold" for f in fixtures) else None
        assembler.on_frame = self.send

    def send(self, now: float) -> None:
        """Hand the current look to the worker."""
        channels, self.due_at = self._patch.channels(self.assembler.levels), math.inf
        if self._loss and self.assembler.lost_at:
            channels, self.due_at = self._loss.apply(channels, self.assembler.lost_at, now)
            self._on_due(self.due_at)
        self.worker.submit(Frame(self.program, channels, now))

    def showing(self) -> list[tuple[Output, bytes]]:
        """Each output with the levels of its latest frame; black before the first."""
        written = self.worker.written
        if written is None or written.program is not self.program:
            strings: Sequence[bytes] = self.program.encoder.black()
        elif self.outputs[0].port.is_virtual:
            strings = self.program.encoder.decode(written.wire)
        else:
            strings = written.strings
        return list(zip(self.outputs, strings, strict=True))

    def stop(self, black: bool, now: float) -> None:
        self.worker.stop(Frame(self.program, None, now) if black else None)
