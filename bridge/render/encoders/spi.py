"""Frames for SPI: clocked chips take the bytes as they are, single-wire chips as pulses on MOSI."""

from collections.abc import Sequence

import numpy as np

from bridge.render.compiled import spi_pulses
from bridge.render.encoders.base import Encoder
from bridge.show.chips.spi_symbols import symbols_at
from bridge.show.parts import Output


class Clocked(Encoder):
    def __init__(self, outputs: Sequence[Output]) -> None:
        # Zero bytes would not latch a WS2801, as the clock runs: the latch is time without a transfer.
        super().__init__(outputs, 8 / outputs[0].speed_hz, outputs[0].chip.latch_us / 1e6)

    def frame(self, strings: Sequence[bytes]) -> bytes:
        return strings[0]

    def unframe(self, wire: bytes) -> list[bytes]:
        return [wire]


class Framed(Clocked):
    """APA102, P9813 and LPD8806, which find the start of a frame by a run of zeros."""

    def frame(self, strings: Sequence[bytes]) -> bytes:
        output = self.outputs[0]
        levels = np.frombuffer(strings[0], np.uint8).reshape(-1, 3)
        before, after = output.chip.padding_bytes(len(levels), output.speed_hz)
        if output.chip.has_pixel_header:
            pixels = np.full((len(levels), 4), 0xFF, np.uint8)  # for an APA102: full current
            pixels[:, 1:] = levels
            if output.chip.framing == "p9813":
                top = levels >> 6
                pixels[:, 0] ^= top[:, 0] << 4 | top[:, 1] << 2 | top[:, 2]
        else:
            pixels = (levels >> 1 | 0x80).astype(np.uint8)
        return b"".join((bytes(before), pixels.tobytes(), bytes(after)))

    def unframe(self, wire: bytes) -> list[bytes]:
        if not self.outputs[0].chip.has_pixel_header:
            return [(np.frombuffer(wire.strip(b"\0"), np.uint8) << 1).tobytes()]
        words = np.frombuffer(wire, np.uint8, len(wire) // 4 * 4).reshape(-1, 4)
        return [words[words[:, 0] != 0, 1:].tobytes()]


def clocked_encoder(outputs: Sequence[Output]) -> Clocked:
    return Clocked(outputs) if outputs[0].chip.framing == "plain" else Framed(outputs)


class SingleWire(Encoder):
    """The reset is part of the transfer, so the next one may follow at once."""

    def __init__(self, outputs: Sequence[Output]) -> None:
        chip, speed_hz = outputs[0].chip, outputs[0].speed_hz
        super().__init__(outputs, 8 / speed_hz)
        assert chip.timing
        symbols = symbols_at(chip.timing, speed_hz)
        assert symbols, "the show's checks refuse a clock at which no symbol fits"
        bits = np.unpackbits(np.arange(256, dtype=np.uint8)[:, None], axis=1)
        high_steps = np.where(bits, symbols.one_high, symbols.zero_high)
        pulses = np.arange(symbols.steps) < high_steps[:, :, None]
        self._symbols = np.packbits(pulses.reshape(256, -1), axis=1)
        self._reset_bytes = chip.padding_bytes(0, speed_hz)[0]
        self._longest_zero_steps = chip.timing.t0h_ns[1] * speed_hz / 1e9

    def frame(self, strings: Sequence[bytes]) -> bytes:
        return spi_pulses(strings[0], self._symbols, self._reset_bytes)

    def unframe(self, wire: bytes) -> list[bytes]:
        """As the chip does it: by how long each pulse stays high."""
        line = np.unpackbits(np.frombuffer(wire, np.uint8))
        edges = np.flatnonzero(line[1:] != line[:-1])
        return [np.packbits(edges[1::2] - edges[0::2] > self._longest_zero_steps).tobytes()]
