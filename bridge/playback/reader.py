"""Reads any frame of a recording."""

import contextlib
import os
import stat
from bisect import bisect_right
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np

from bridge.playback import stored_patch
from bridge.playback.decompress import Read, open_block
from bridge.playback.patch_matching import FILLING, MISSING, Match, RecordedChannels, match
from bridge.playback.stored_patch import ShowPatch
from bridge.protocols.fseq import MAX_HEADER_BYTES, Compression, Header, Range, parse_header
from bridge.support.errors import UserError, reason

NO_PATCH = ShowPatch()
PADDING = 3  # xLights and Vixen round a frame up to four channels


class Recording:
    """A file that was cut short ends at the cut. Anything else that is wrong raises UserError."""

    def __init__(
        self, path: Path, wanted: Sequence[Range], patch: ShowPatch = NO_PATCH, follow_links: bool = True
    ) -> None:
        """`wanted` are channels of the `patch`."""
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
            self._blocks = [block for block in header.blocks if block.start < self._status.st_size]
            self._firsts = [block.first_frame for block in self._blocks]
            self._read: Read = lambda size: b""
            self._next = self._block_ends = 0  # the frames that `_read` is at, and stops before
            self.frames = self._count()
            if not self.frames:
                raise ValueError("it holds no whole frame")
            self.match: Match | None = None  # where it was made for another patch, which it remembers
            self.shift = 0 if header.patch_at else _shift(header, patch)
            self.places = self._places(wanted, patch)  # of the wanted channels in its frames
            undo.pop_all()

    def close(self) -> None:
        self._file.close()

    def frame(self, number: int) -> bytes:
        """Its wanted channels. Those that the file lacks are 0."""
        return np.frombuffer(self.whole_frame(number) + FILLING, np.uint8).take(self.places).tobytes()

    def whole_frame(self, number: int) -> bytes:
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
        return frame

    def _places(self, wanted: Sequence[Range], patch: ShowPatch) -> RecordedChannels:
        if not wanted:
            return np.zeros(0, np.int32)
        header, channels = self.header, _channels(wanted) + self.shift
        if header.patch_at and patch.fixtures:
            self._file.seek(header.patch_at[0])
            recorded = stored_patch.unpack(self._file.read(min(header.patch_at[1], stored_patch.MAX_BYTES)))
            if recorded != patch.fixtures:
                self.match = match(recorded, patch.fixtures)
                channels = self.match.channels[channels]
        places = _in_frame(channels, header.ranges)
        if (places >= 0).any():
            return places
        if header.patch_at:
            raise ValueError("it has none of these fixtures, by name or by address")
        first, last = min(start for start, _ in header.ranges) + 1, max(map(sum, header.ranges))
        hint = f". If the show's first fixture starts at {first} there, set multisync.first_channel to that"
        raise ValueError(
            f"its channels start at {first} and end at {last}, and these fixtures use other channels"
            + hint * (first > 1 and not header.is_ours)
        )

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


def read_frames(
    path: Path, wanted: Sequence[Range], patch: ShowPatch = NO_PATCH
) -> Iterator[tuple[bytes, float]]:
    """Each frame in turn, with its time step in seconds."""
    with contextlib.closing(Recording(path, wanted, patch)) as recording:
        for number in range(recording.frames):
            yield recording.frame(number), recording.step_ms / 1000


def length_s(path: Path) -> float:
    """0 if it cannot be played."""
    with contextlib.suppress(UserError), contextlib.closing(Recording(path, ())) as recording:
        return recording.frames * recording.step_ms / 1000
    return 0


def _shift(header: Header, patch: ShowPatch) -> int:
    """`first_channel` is for a master's songs, and for the other programs' files that are not for this show alone."""
    shift, last = patch.first_channel - 1, max(map(sum, header.ranges))
    is_for_this_show = last <= shift or (last == header.channels and 0 <= last - patch.channels <= PADDING)
    return shift if patch.is_for_master or not (header.is_ours or is_for_this_show) else 0


def _channels(ranges: Sequence[Range]) -> RecordedChannels:
    return np.concatenate([np.arange(first, first + length, dtype=np.int32) for first, length in ranges])


def _in_frame(channels: RecordedChannels, held: Sequence[Range]) -> RecordedChannels:
    """Where each stands in a frame that holds these ranges. What stands for no channel stays as it is."""
    places, at = np.where(channels < 0, channels, np.int32(MISSING)), 0
    for first, length in held:
        first = min(first, 2**30)  # an ESEQ's has 32 bits
        is_inside = (channels >= first) & (channels < first + length)
        places[is_inside] = channels[is_inside] + (at - first)
        at += length
    return places
