"""Reads one block of a recording, plain or compressed, a little at a time."""

import zlib
from collections.abc import Callable, Iterator
from typing import BinaryIO

from bridge.protocols.fseq import Compression

_CHUNK_BYTES = 65536
_MAX_ZSTD_WINDOW_BYTES = 64 * 1024 * 1024
# RFC 8878, 3.1.1: a frame starts with its magic and a byte of flags, and each of its pieces with three bytes.
_START_BYTES, _PIECE_HEADER_BYTES, _CHECKSUM_BYTES = 5, 3, 4
_HAS_CHECKSUM, _ONE_BYTE_REPEATED = 0x04, 1

Read = Callable[[int], bytes]
"""Gives fewer bytes only at the end. Raises OSError, or ValueError at damage."""


def open_block(file: BinaryIO, start: int, stop: int, compression: Compression) -> Read:
    """A block ends at `stop`, whether or not it says so: Vixen flushes its zstd blocks, and never ends them."""
    file.seek(start)

    def stored(size: int) -> bytes:
        return file.read(max(0, min(size, stop - file.tell())))

    if compression is Compression.NONE:
        return stored
    pieces, waiting = (_zstd if compression is Compression.ZSTD else _zlib)(stored), bytearray()

    def read(size: int) -> bytes:
        while len(waiting) < size and (piece := next(pieces, None)) is not None:
            waiting.extend(piece)
        data = bytes(waiting[:size])
        del waiting[:size]
        return data

    return read


def _zstd(stored: Read) -> Iterator[bytes]:
    """Piece by piece, each of up to 128 KB. zstandard's own reader loses the last piece of a frame without an end."""
    import zstandard  # which most boxes never need

    zstd = zstandard.ZstdDecompressor(max_window_size=_MAX_ZSTD_WINDOW_BYTES)
    try:
        while len(start := stored(_START_BYTES)) == _START_BYTES:
            stream = zstd.decompressobj()
            yield stream.decompress(start + stored(zstandard.frame_header_size(start) - _START_BYTES))
            while not stream.eof and (header := stored(_PIECE_HEADER_BYTES)):
                word = int.from_bytes(header, "little")
                size = 1 if word >> 1 & 3 == _ONE_BYTE_REPEATED else word >> 3
                is_last = word & 1
                size += _CHECKSUM_BYTES * bool(is_last and start[-1] & _HAS_CHECKSUM)
                yield stream.decompress(header + stored(size))
    except zstandard.ZstdError as error:
        if "too much memory" in str(error):  # zstandard has one exception for all faults
            limit = f"{_MAX_ZSTD_WINDOW_BYTES >> 20} MB"
            raise ValueError(
                f"its zstd window is over the limit of {limit}. Save it at a lower level"
            ) from None
        raise _damage(error) from None


def _zlib(stored: Read) -> Iterator[bytes]:
    stream, left = zlib.decompressobj(), b""
    try:
        while True:
            if stream.eof:
                stream, left = zlib.decompressobj(), stream.unused_data
            compressed = left or stored(_CHUNK_BYTES)
            piece, left = stream.decompress(compressed, _CHUNK_BYTES), stream.unconsumed_tail
            if not (compressed or piece):
                return
            yield piece
    except zlib.error as error:
        raise _damage(error) from None


def _damage(error: Exception) -> ValueError:
    return ValueError(f"its compressed data is damaged ({error})")
