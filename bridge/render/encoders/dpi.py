"""The picture for the display port: bit n of each pixel is GPIO n + 4. `show/chips/dpi_scan.py` has its layout."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from bridge.render.encoders.base import Encoder
from bridge.render.encoders.spi import clocked_encoder
from bridge.show.chips import dpi_scan
from bridge.show.model import Output
from bridge.show.rules.schema import FIRST_GPIO

LANES = 24
# A clocked chip's data stands in all the steps that may be high, and its clock rises well inside them.
_CLOCKED = dpi_scan.Pulses(0, dpi_scan.HIGH_STEPS)
_CLOCK_STEPS = slice(2, dpi_scan.HIGH_STEPS)
# Three such swaps turn 8 bytes of 8 bits about their diagonal (Warren, Hacker's Delight, 7-3).
_SWAPS = [
    (np.uint64(shift), np.uint64(mask))
    for shift, mask in ((7, 0x00AA00AA00AA00AA), (14, 0x0000CCCC0000CCCC), (28, 0x00000000F0F0F0F0))
]


class _Lane:
    def __init__(self, output: Output) -> None:
        assert output.gpio is not None
        chip = output.chip
        self.number = output.gpio - FIRST_GPIO
        self.size = dpi_scan.lane_bytes(chip, output.pixels)
        self.framing = None if chip.timing else clocked_encoder([output])
        pulses = dpi_scan.pulses_for(chip.timing) if chip.timing else _CLOCKED
        assert pulses, "the show's checks refuse a chip that no pulse fits"
        self.pulses = pulses


class Parallel(Encoder):
    """Its wire bytes are whole rows of 32-bit pixels."""

    def __init__(self, outputs: Sequence[Output]) -> None:
        super().__init__(outputs, byte_s=0.0)
        rows = dpi_scan.rows_for((output.chip, output.pixels) for output in outputs)
        self.scan_s = dpi_scan.scan_s(rows)
        self._lanes = [_Lane(output) for output in outputs]
        self._size = max(lane.size for lane in self._lanes)
        self._pixels = np.zeros(rows * dpi_scan.ROW_PIXELS + 1, "<u4")  # the last bit ends in the next row
        self._steps = self._steps_of(self._pixels)
        self._bytes = np.zeros((self._size, LANES), np.uint8)
        data_lanes = np.zeros(
            dpi_scan.STEPS_PER_BIT, np.uint32
        )  # for each step, the lanes whose data stands in it
        for lane, output in zip(self._lanes, outputs, strict=True):
            self._steps[: 8 * lane.size, : lane.pulses.zero_high] |= 1 << lane.number
            data_lanes[slice(*lane.pulses)] |= 1 << lane.number
            if output.clock_gpio is not None:
                self._steps[: 8 * lane.size, _CLOCK_STEPS] |= 1 << output.clock_gpio - FIRST_GPIO
                # A longer string on the same clock goes on clocking this one, whose spare chips stay dark.
                self._bytes[lane.size :, lane.number] = 255 * (
                    output.invert and output.chip.framing == "plain"
                )
        # Only the steps that carry data are written for each frame.
        self._changing = [
            (step, mask, self._steps[:, step].copy()) for step, mask in enumerate(data_lanes) if mask
        ]

    def frame_s(self) -> float:
        return self.scan_s

    def frame(self, strings: Sequence[bytes]) -> bytes:
        for lane, string in zip(self._lanes, strings, strict=True):
            data = lane.framing.frame([string]) if lane.framing else string
            self._bytes[: lane.size, lane.number] = np.frombuffer(data, np.uint8)
        words = _words(self._bytes)
        for step, mask, always in self._changing:
            np.bitwise_or(words & mask, always, out=self._steps[:, step])
        return self._pixels[:-1].tobytes()

    def unframe(self, wire: bytes) -> list[bytes]:
        """As the chips do it: by the level just after a 0 has ended."""
        steps, strings = self._steps_of(np.frombuffer(wire + bytes(4), "<u4")), []
        for lane in self._lanes:
            data = np.packbits(
                steps[: 8 * lane.size, lane.pulses.zero_high] & 1 << lane.number != 0
            ).tobytes()
            strings += lane.framing.unframe(data) if lane.framing else [data]
        return strings

    def _steps_of(self, pixels: NDArray[np.uint32]) -> NDArray[np.uint32]:
        """A row for each bit."""
        first = dpi_scan.ROW_PIXELS + 1
        return pixels[first : first + 8 * self._size * dpi_scan.STEPS_PER_BIT].reshape(
            -1, dpi_scan.STEPS_PER_BIT
        )


def _words(lanes: NDArray[np.uint8]) -> NDArray[np.uint32]:
    """From a column of bytes for each lane to a word for each bit, the highest first."""
    squares = lanes.view("<u8").copy()
    for shift, mask in _SWAPS:
        swapped = (squares ^ squares >> shift) & mask
        squares ^= swapped | swapped << shift
    bits = squares.view(np.uint8).reshape(len(lanes), LANES // 8, 8)
    words = np.zeros((len(lanes), 8, 4), np.uint8)
    for group in range(LANES // 8):
        words[:, :, group] = bits[:, group, ::-1]
    return words.view("<u4").ravel()
