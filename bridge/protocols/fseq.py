"""The header of FSEQ, the sequence format of xLights and FPP: versions 1 and 2.0 to 2.2, and ESEQ for one model.

After it come the frames, all of one length and one time step, plain or compressed in blocks.
"""

import struct
from collections.abc import Sequence
from enum import IntEnum
from itertools import accumulate
from typing import NamedTuple

MAX_HEADER_BYTES = 65535
MAX_CHANNELS = 8_388_608  # as in FPP
MAX_RANGES = 255
MAX_BLOCKS = 255  # in version 2.0, which every player reads

_MAGIC = (b"PSEQ", b"FSEQ")  # the second in the earliest files
# Magic, offset of the frames, minor and major version, offset of the notes, channels, frames,
# step; and in version 2: compression, blocks, sparse ranges, an id.
_FIXED = struct.Struct("<4sHBBHIIBxBBBxQ")
_BLOCK = struct.Struct("<II")  # its first frame, and its bytes
# Magic, a frame's bytes, the model's first channel from 1, and its channels.
_EFFECT = struct.Struct("<4s4xIII")
_EFFECT_STEP_MS = 50
_NO_END = 2**63
_V1_BYTES = 28
_RANGE_BYTES = 6
_NOTE = struct.Struct(
    "<H2s"
)  # its length with these four bytes, and its kind. Players pass over a kind that is new
_OUR_NOTE = _NOTE.pack(16, b"sp") + b"pixelbridge\0"  # the sequence's producer
# Our patch stands in a note, or where the header has no room for it, after the frames of the first block.
_PATCH, _PATCH_BYTES = b"pb", b"pl"
_MAX_PATCH_NOTE_BYTES = 60_000
_SKIPPABLE = struct.Struct("<II")  # RFC 8878, 3.1.2: a magic number, and the length of what zstd passes over
_SKIPPABLE_MAGIC = 0x184D2A50

Range = tuple[int, int]
"""Channels that follow one another: the first, counted from 0, and how many."""


class Compression(IntEnum):
    NONE = 0
    ZSTD = 1
    ZLIB = 2


class Block(NamedTuple):
    """Frames that are compressed together."""

    first_frame: int
    start: int  # in the file
    stop: int


class Header(NamedTuple):
    frames_at: int
    channels: int  # in a frame of the file
    frames: int | None  # None where the file's length decides
    step_ms: int
    compression: Compression
    ranges: list[Range]  # which of the show's channels a frame holds
    blocks: list[Block]  # at least one, if it is compressed
    is_ours: bool = False
    patch_at: Range | None = None  # the bytes of the file that hold the patch for which it was made


def parse_header(data: bytes) -> Header | str:
    """From the start of a file. A text says what is wrong with it."""
    if data.startswith(b"ESEQ") and len(data) >= _EFFECT.size:
        return _parse_effect(data)
    if data[:4] not in _MAGIC or len(data) < _V1_BYTES:
        return "it is not an FSEQ file"
    _, frames_at, _, major, _, channels, frames, step_ms, packing, blocks, range_count, _ = (
        _FIXED.unpack_from(data.ljust(_FIXED.size, b"\0"))
    )
    if major not in (1, 2):
        return f"it is FSEQ version {major}, and only 1 and 2 are known"
    if major == 1:
        packing = blocks = range_count = 0
    # From 2.1 on, the top half of the compression byte extends the number of blocks.
    ranges_at = (_V1_BYTES if major == 1 else _FIXED.size) + (packing >> 4 << 8 | blocks) * _BLOCK.size
    ranges_end = ranges_at + range_count * _RANGE_BYTES
    ranges = [(_u24(data, at), _u24(data, at + 3)) for at in range(ranges_at, ranges_end, _RANGE_BYTES)]
    if not ranges_end <= frames_at <= len(data) or not step_ms or packing & 0x0F > max(Compression):
        return "its header is damaged"
    if not 0 < channels <= MAX_CHANNELS:
        return f"it has {channels} channels a frame, and the limit is 1 to {MAX_CHANNELS}"
    if ranges and sum(length for _, length in ranges) != channels:
        return "its header is damaged: the channel ranges do not add up"
    compression, ranges = Compression(packing & 0x0F), ranges or [(0, channels)]
    is_ours = data[ranges_end:frames_at].startswith(_OUR_NOTE)
    if compression is Compression.NONE:
        # After a power loss, the count in a plain file of ours is up to a second behind the frames.
        frames = None if is_ours else frames
        return Header(frames_at, channels, frames, step_ms, compression, ranges, [], is_ours)
    table = [entry for entry in _BLOCK.iter_unpack(data[_FIXED.size : ranges_at]) if entry[1]]
    firsts = [first for first, _ in table]
    if firsts != sorted(firsts) or any(firsts[:1]):
        return "its header is damaged: the blocks are out of order"
    starts = accumulate((size for _, size in table), initial=frames_at)
    found = [Block(first, start, start + size) for (first, size), start in zip(table, starts, strict=False)]
    found, patch_at = found or [Block(0, frames_at, _NO_END)], None
    note_at = ranges_end + len(_OUR_NOTE) + _NOTE.size
    if is_ours and note_at <= frames_at:
        length, kind = _NOTE.unpack_from(data, note_at - _NOTE.size)
        if kind == _PATCH:
            patch_at = note_at, max(0, length - _NOTE.size)
        elif kind == _PATCH_BYTES and table:
            length = min(int.from_bytes(data[note_at : note_at + 4], "little"), table[0][1])
            patch_at = found[0].stop - length, length
            found[0] = found[0]._replace(stop=patch_at[0] - _SKIPPABLE.size)
    return Header(frames_at, channels, frames, step_ms, compression, ranges, found, is_ours, patch_at)


def _parse_effect(data: bytes) -> Header | str:
    _, channels, first, length = _EFFECT.unpack_from(data)
    if not 0 < length <= channels <= MAX_CHANNELS:
        return "it is an ESEQ file whose header is damaged"
    return Header(
        _EFFECT.size, channels, None, _EFFECT_STEP_MS, Compression.NONE, [(max(first - 1, 0), length)], []
    )


def build_header(
    ranges: Sequence[Range],
    step_ms: int,
    identity: int,
    frames: int,
    blocks: Sequence[tuple[int, int]],
    patch: bytes = b"",
) -> bytes:
    """Version 2.0 with zstd. `blocks` has each one's first frame and bytes; the header's length never changes."""
    sparse = ranges if len(ranges) > 1 or ranges[0][0] else []
    tables = b"".join(_BLOCK.pack(*block) for block in blocks).ljust(MAX_BLOCKS * _BLOCK.size, b"\0")
    tables += b"".join(number.to_bytes(3, "little") for pair in sparse for number in pair)
    kind, note = (
        (_PATCH_BYTES, len(patch).to_bytes(4, "little")) if first_block_tail(patch) else (_PATCH, patch)
    )
    notes = _OUR_NOTE + (_NOTE.pack(_NOTE.size + len(note), kind) + note if patch else b"")
    notes_at = _FIXED.size + len(tables)
    frames_at = -(-(notes_at + len(notes)) // 4) * 4
    shape = (sum(length for _, length in ranges), frames, step_ms, Compression.ZSTD, MAX_BLOCKS, len(sparse))
    fixed = _FIXED.pack(_MAGIC[0], frames_at, 0, 2, notes_at, *shape, identity)
    return (fixed + tables + notes).ljust(frames_at, b"\0")


def first_block_tail(patch: bytes) -> bytes:
    """Empty, unless the patch is too long for the header."""
    return (
        _SKIPPABLE.pack(_SKIPPABLE_MAGIC, len(patch)) + patch if len(patch) > _MAX_PATCH_NOTE_BYTES else b""
    )


def _u24(data: bytes, at: int) -> int:
    return int.from_bytes(data[at : at + 3], "little")
