"""FSEQ files as xLights and FPP lay them out, built without the product's code."""

import zlib

import zstandard


def fseq(frames, compression=0, ranges=(), step_ms=25, frames_per_block=3, spare_blocks=2, compress=None):
    def little(value, size):
        return value.to_bytes(size, "little")

    firsts = range(0, len(frames), frames_per_block)
    compress = (
        compress
        or [bytes, zstandard.ZstdCompressor(write_content_size=False).compress, zlib.compress][compression]
    )
    blocks = [compress(b"".join(frames[first : first + frames_per_block])) for first in firsts]
    index = b"".join(
        little(first, 4) + little(len(block), 4) for first, block in zip(firsts, blocks, strict=True)
    )
    index = index + bytes(8 * spare_blocks) if compression else b""
    tables = index + b"".join(little(start, 3) + little(length, 3) for start, length in ranges)
    notes = little(13, 2) + b"mfsong.mp3\0" + bytes(3)
    count = len(index) // 8
    return b"".join(
        [
            b"PSEQ"
            + little(32 + len(tables) + len(notes), 2)
            + bytes([count > 255, 2])
            + little(32 + len(tables), 2),
            little(len(frames[0]), 4) + little(len(frames), 4) + bytes([step_ms, 0]),
            bytes([count >> 8 << 4 | compression, count & 255, len(ranges), 0]) + b"uniqueid",
            tables + notes + b"".join(blocks),
        ]
    )
