"""Writes a recording so that it plays up to wherever it is cut."""

import os
import secrets
from collections.abc import Sequence
from pathlib import Path

import zstandard

from bridge.protocols.fseq import MAX_BLOCKS, Range, build_header, first_block_tail
from bridge.support.files import sync

_MAX_LATE_STEPS = 2
_SAVE_MS = 1000
_CHANGING_BYTES = 4096  # the count of frames and the table of blocks lie in these
_STILL_STEP_MS = 250
# Seeking decompresses a block from its start, and the header has room for few. So they grow, and last for days.
_FIRST_BLOCK_MS, _BLOCK_GROWTH = 2000, 1.04


class Writer:
    """FSEQ has one frame to each step, and a console keeps no such time.

    A frame is repeated until the next. Of two in one step, the second takes the next step, so
    none is lost unless the console is faster than the steps for long. Raises OSError.
    """

    def __init__(
        self,
        path: Path,
        ranges: Sequence[Range],
        step_ms: int,
        seconds: float | None = None,
        patch: bytes = b"",
    ) -> None:
        """With its length in `seconds`, the blocks are all alike. `patch` is packed."""
        self.frames = 0
        self.skipped = 0
        self._ranges, self.step_ms, self._seconds = ranges, step_ms, seconds
        self._patch, self._tail = patch, first_block_tail(patch)
        self._identity = secrets.randbits(63)
        self._blocks: list[tuple[int, int]] = []  # each one's first frame, and its bytes so far
        self._block_ends = 0
        self._is_broken = False  # by a write that has failed
        self._zstd = zstandard.ZstdCompressor(write_checksum=True)
        self._block: zstandard.ZstdCompressionObj | None = None
        self.saved = 0
        self._began_at: float | None = None
        self._pending = b""  # the frame of step number `frames`
        self._file = path.open("xb", buffering=0)
        try:
            self._write(self._header())
            sync(path.parent)  # or a power cut could take the file's name
        except OSError:
            self._file.close()
            path.unlink()
            raise

    def add(self, at: float, frame: bytes) -> None:
        if self._began_at is None:
            self._began_at, self._pending = at, frame
        steps = round((at - self._began_at) * 1000 / self.step_ms) - self.frames
        if frame != self._pending and steps <= 0:
            if steps > -_MAX_LATE_STEPS:
                steps = 1
            else:
                self.skipped += 1
        self._repeat(steps)
        if (self.frames - self.saved) * self.step_ms >= _SAVE_MS or self.frames > self.saved == 0:
            self._save()
        self._pending = frame

    def close(self) -> None:
        with self._file:
            self._repeat(bool(self._pending))
            self._end_block()
            self._save()

    def _repeat(self, steps: int) -> None:
        frame, self._pending = self._pending, b""  # after a failed write, nothing may follow it
        for _ in range(steps):
            if self.frames >= self._block_ends and len(self._blocks) < MAX_BLOCKS:
                self._begin_block()
            assert self._block
            self._append(self._block.compress(frame))
            self.frames += 1
            if self._tail:  # at once, as no frame can be played without it
                self._end_block()
                self._append(self._tail)
                self._tail, self._block_ends = b"", 0

    def _begin_block(self) -> None:
        self._end_block()
        length_ms = _FIRST_BLOCK_MS * _BLOCK_GROWTH ** len(self._blocks)
        if self._seconds:
            length_ms = max(_FIRST_BLOCK_MS, self._seconds * 1000 / (MAX_BLOCKS - 1))
        self._block, self._block_ends = (
            self._zstd.compressobj(),
            self.frames + int(length_ms / self.step_ms) + 1,
        )
        self._blocks.append((self.frames, 0))

    def _end_block(self) -> None:
        if self._block:
            self._append(self._block.flush())
        self._block = None

    def _append(self, data: bytes) -> None:
        block, self._block = self._block, None
        self._is_broken = True
        self._write(data)
        self._block, self._is_broken = block, False
        self._blocks[-1] = self._blocks[-1][0], self._blocks[-1][1] + len(data)

    def _write(self, data: bytes) -> None:
        while data:
            data = data[self._file.write(data) :]

    def _save(self) -> None:
        """The header names only frames that are on the disk, whenever the power goes."""
        if self._is_broken:
            return
        if self._block:
            self._append(self._block.flush(zstandard.COMPRESSOBJ_FLUSH_BLOCK))
        self.saved = self.frames
        os.fsync(self._file.fileno())
        os.pwrite(self._file.fileno(), self._header()[:_CHANGING_BYTES], 0)
        os.fsync(self._file.fileno())

    def _header(self) -> bytes:
        return build_header(self._ranges, self.step_ms, self._identity, self.saved, self._blocks, self._patch)


def still_recording(ranges: Sequence[Range], frame: bytes, patch: bytes) -> bytes:
    """A whole file of one frame."""
    block = zstandard.ZstdCompressor(write_checksum=True).compress(frame) + first_block_tail(patch)
    return build_header(ranges, _STILL_STEP_MS, secrets.randbits(63), 1, [(0, len(block))], patch) + block
