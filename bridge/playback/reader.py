"""Reads any frame of a recording."""

import contextlib
import itertools
import os
import stat
from bisect import bisect_right
from collections.abc import Iterator, Sequence
from pathlib import Path

from bridge.errors import UserError, reason
from bridge.playback.blocks import Read, open_block
from bridge.protocols.fseq import MAX_HEADER_BYTES, Compression, Range, parse_header


class Recording:
    """A file that was cut short ends at the cut. Anything else that is wrong raises UserError."""

    def __init__(self, path: Path, wanted: Sequence[Range], follow_links: bool = True) -> None:
        self.path = path
        # Opening a pipe would wait for ever.
        flags = os.O_NONBLOCK | (0 if follow_links else os.O_NOFOLLOW)
        with self._explained(), contextlib.ExitStack() as undo:
            self._file = undo.enter_context(
                open(path, "rb", opener=lambda name, mode: os.open(name, mode | flags))
            )
            self._status = os.fstat(self._file.fileno())
            if not stat.S_ISREG(self._status.st_mode):
                raise ValueError("it is not a regular file")
            header = parse_header(self._file.read(MAX_HEADER_BYTES))
            if isinstance(header, str):
                raise ValueError(header)
            self.header, self.step_ms = header, header.step_ms
            self._copies = _copies(header.ranges, wanted)
            if not self._copies:
                first, last = min(start for start, _ in header.ranges) + 1, max(map(sum, header.ranges))
                raise ValueError(
                    f"its channels start at {first} and end at {last}, and these fixtures have others"
                )
            self._picked = bytearray(sum(length for _, length in wanted))
            self._blocks = [block for block in header.blocks if block.start < self._status.st_size]
            self._firsts = [block.first_frame for block in self._blocks]
            self._read: Read = lambda size: b""
            self._next = self._block_ends = 0  # the frames that `_read` is at, and stops before
            self.frames = self._count()
            if not self.frames:
                raise ValueError("it holds no whole frame")
            undo.pop_all()

    def close(self) -> None:
        self._file.close()

    def frame(self, number: int) -> bytes:
        """Its wanted channels. Those that the file lacks are 0."""
        size = self.header.channels
        with self._explained():
            is_ahead = self._next <= number < self._block_ends
            if not is_ahead or (number > self._next and self.header.compression is Compression.NONE):
                self._go_to(number)
            for _ in range(number + 1 - self._next):
                frame = self._read(size)
                if len(frame) < size:
                    raise ValueError(f"it is damaged: frame {self._next + 1} of {self.frames} is missing")
                self._next += 1
        for source, target in self._copies:
            self._picked[target] = frame[source]
        return bytes(self._picked)

    def _go_to(self, number: int) -> None:
        """To that frame, or to the start of its block."""
        header, size = self.header, self._status.st_size
        if header.compression is Compression.NONE:
            start, stop = header.frames_at + number * header.channels, size
            self._next, self._block_ends = number, size
        else:
            index = bisect_right(self._firsts, number) - 1
            self._next, start, stop = self._blocks[index]
            self._block_ends = self._firsts[index + 1] if index + 1 < len(self._firsts) else 2**32
        self._read = open_block(self._file, start, stop, header.compression)

    def _count(self) -> int:
        header, size = self.header, self._status.st_size
        stated = 2**32 if header.frames is None else header.frames
        if header.compression is Compression.NONE:
            return min(stated, (size - header.frames_at) // header.channels)
        if header.blocks[-1].stop <= size or not self._blocks:
            return stated * bool(self._blocks)
        self._go_to(whole := self._firsts[-1])
        while whole < stated and len(self._read(header.channels)) == header.channels:
            whole += 1
        self._block_ends = 0
        return min(stated, whole)

    @contextlib.contextmanager
    def _explained(self) -> Iterator[None]:
        try:
            yield
        except (OSError, ValueError) as error:
            raise UserError(f"Cannot play {self.path}: {reason(error)}.") from None


def read_frames(path: Path, wanted: Sequence[Range]) -> Iterator[tuple[bytes, float]]:
    """Each frame in turn, with its time step in seconds."""
    with contextlib.closing(Recording(path, wanted)) as recording:
        for number in range(recording.frames):
            yield recording.frame(number), recording.step_ms / 1000


def _copies(held: Sequence[Range], wanted: Sequence[Range]) -> list[tuple[slice, slice]]:
    """Where the two overlap: each part's place in the file's frame, and in ours."""

    def placed(ranges: Sequence[Range]) -> Iterator[tuple[int, int, int]]:
        at = 0
        for start, length in ranges:
            yield start, start + length, at - start
            at += length

    copies = []
    for (start, stop, source), (other_start, other_stop, target) in itertools.product(
        placed(held), placed(wanted)
    ):
        first, end = max(start, other_start), min(stop, other_stop)
        if first < end:
            copies.append((slice(first + source, end + source), slice(first + target, end + target)))
    return copies
