"""Reads a recording frame by frame."""

import itertools
import threading
import time
import zlib
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import BinaryIO

import zstandard

from bridge.errors import UserError, reason
from bridge.protocols.fseq import MAX_HEADER_BYTES, Compression, Header, Range, parse_header

_CHUNK_BYTES = 65536
_MAX_ZSTD_WINDOW_BYTES = 64 * 1024 * 1024
_MAX_CATCH_UP_S = 0.25


def read_frames(path: Path, wanted: Sequence[Range]) -> Iterator[tuple[bytes, float]]:
    """The wanted channels of each frame, with its time step in seconds. Those that the file lacks are 0.

    A file that was cut short ends at the cut. Anything else that is wrong raises UserError.
    """
    try:
        if path.exists() and not path.is_file():
            raise _unplayable(path, "it is not a regular file")
        with path.open("rb") as file:
            header = parse_header(file.read(MAX_HEADER_BYTES))
            if isinstance(header, str):
                raise _unplayable(path, header)
            yield from _frames(path, file, header, wanted)
    except (OSError, ValueError) as error:
        raise _unplayable(path, reason(error)) from None
    except (zlib.error, zstandard.ZstdError) as error:
        raise _unplayable(path, f"its compressed data is damaged ({error})") from None


def paced_frames(path: Path, wanted: Sequence[Range], loop: bool, stop: threading.Event) -> Iterator[bytes]:
    """Each frame at its time, until `stop` is set."""
    due = time.monotonic()
    for _ in itertools.count() if loop else range(1):
        for frame, step_s in read_frames(path, wanted):
            if stop.wait(due - time.monotonic()):
                return
            yield frame
            # After a long stall it goes on from there, instead of racing through all that was missed.
            due = max(due, time.monotonic() - _MAX_CATCH_UP_S) + step_s
    stop.wait(due - time.monotonic())


def _frames(
    path: Path, file: BinaryIO, header: Header, wanted: Sequence[Range]
) -> Iterator[tuple[bytes, float]]:
    copies = _copies(header.ranges, wanted)
    if not copies:
        first = min(start for start, _ in header.ranges) + 1
        raise _unplayable(path, f"its channels start at {first}, and none of them is among these fixtures'")
    file.seek(header.frames_at)
    read, picked = _decompressor(file, header.compression), bytearray(sum(length for _, length in wanted))
    is_empty = True
    for _ in itertools.count() if header.frames is None else range(header.frames):
        frame = read(header.channels)
        if len(frame) < header.channels:
            break
        for source, target in copies:
            picked[target] = frame[source]
        is_empty = False
        yield bytes(picked), header.step_ms / 1000
    if is_empty:
        raise _unplayable(path, "it holds no whole frame")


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


def _decompressor(file: BinaryIO, compression: Compression) -> Callable[[int], bytes]:
    """Each block marks its own end, so playing from the start needs no index."""
    if compression is Compression.ZSTD:
        zstd = zstandard.ZstdDecompressor(max_window_size=_MAX_ZSTD_WINDOW_BYTES)
        return zstd.stream_reader(file, read_across_frames=True, closefd=False).read
    return _ZlibBlocks(file).read if compression is Compression.ZLIB else file.read


class _ZlibBlocks:
    def __init__(self, file: BinaryIO) -> None:
        self._file = file
        self._block = zlib.decompressobj()
        self._input = b""

    def read(self, size: int) -> bytes:
        data = b""
        while len(data) < size:
            if self._block.eof:
                self._input, self._block = self._block.unused_data, zlib.decompressobj()
            compressed = self._input or self._file.read(_CHUNK_BYTES)
            part = self._block.decompress(compressed, size - len(data))
            if not (compressed or part):
                break
            data, self._input = data + part, self._block.unconsumed_tail
        return data


def _unplayable(path: Path, why: str) -> UserError:
    return UserError(f"Cannot play {path}: {why}.")
