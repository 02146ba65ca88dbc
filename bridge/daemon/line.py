"""A line: one device, the outputs on it, and the way from their universes to its worker."""

import math
from collections.abc import Sequence

from bridge.outputs.worker import Frame, Program, Worker
from bridge.patch.channels import Patch
from bridge.show.model import Output
from bridge.universes.assembler import Assembler


class Line:
    def __init__(self, program: Program, worker: Worker, assembler: Assembler) -> None:
        self.outputs: Sequence[Output] = program.outputs
        self.program = program
        self.worker = worker
        self.assembler = assembler
        self.due_at = min(assembler.lost_at.values(), default=math.inf)
        self._patch = Patch(fixture for output in self.outputs for fixture in output.fixtures)
        assembler.on_frame = self.send

    def send(self, now: float) -> None:
        """Hand the current look to the worker."""
        self.due_at = math.inf
        self.worker.submit(Frame(self.program, self._patch.channels(self.assembler.levels), now))

    def stop(self, black: bool, now: float) -> None:
        self.worker.stop(Frame(self.program, None, now) if black else None)
