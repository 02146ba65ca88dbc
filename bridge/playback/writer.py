"""Writes a recording so that it plays up to wherever it is cut."""

import os
from collections.abc import Sequence
from pathlib import Path

from bridge.protocols.fseq import FRAME_COUNT_AT, Range, build_header

_MAX_LATE_STEPS = 2
_SAVE_MS = 1000


class Writer:
    """FSEQ has one frame to each step, and a console keeps no such time.

    A frame is repeated until the next. Of two in one step, the second takes the next step, so
    none is lost unless the console is faster than the steps for long. Raises OSError.
    """

    def __init__(self, path: Path, ranges: Sequence[Range], step_ms: int) -> None:
        self.frames = 0
        self.skipped = 0
        self._step_ms = step_ms
        self._saved = 0
        self._began_at: float | None = None
        self._pending = b""  # the frame of step number `frames`
        self._file = path.open("xb", buffering=0)
        self._write(build_header(ranges, step_ms))

    def add(self, at: float, frame: bytes) -> None:
        if self._began_at is None:
            self._began_at, self._pending = at, frame
        steps = round((at - self._began_at) * 1000 / self._step_ms) - self.frames
        if frame != self._pending and steps <= 0:
            if steps > -_MAX_LATE_STEPS:
                steps = 1
            else:
                self.skipped += 1
        self._repeat(steps)
        self._pending = frame
        if (self.frames - self._saved) * self._step_ms >= _SAVE_MS:
            self._save()

    def close(self) -> None:
        with self._file:
            try:
                self._repeat(bool(self._pending))
            finally:
                self._save()

    def _repeat(self, steps: int) -> None:
        frame, self._pending = self._pending, b""  # after a failed write, nothing may follow the cut frame
        for _ in range(steps):
            self._write(frame)
            self.frames += 1

    def _write(self, data: bytes) -> None:
        while data:
            data = data[self._file.write(data) :]

    def _save(self) -> None:
        self._saved = self.frames
        os.pwrite(self._file.fileno(), self.frames.to_bytes(4, "little"), FRAME_COUNT_AT)
        os.fsync(self._file.fileno())
