"""The picture for DPI: bit n of each pixel is GPIO n + 4. `show/chips/dpi_scan.py` has its layout."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from bridge.render.compiled import draw_lanes
from bridge.render.encoders.base import Encoder
from bridge.render.encoders.spi import clocked_encoder
from bridge.show.chips import dpi_scan
from bridge.show.parts import Output
from bridge.show.rules.schema import FIRST_GPIO

LANES = 24
# A clocked chip's data stands in all the steps that may be high, and its clock rises well inside them.
_CLOCKED = dpi_scan.Pulses(0, dpi_scan.HIGH_STEPS)
_CLOCK_STEPS = slice(2, dpi_scan.HIGH_STEPS)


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
        self.rows = dpi_scan.rows_for((output.chip, output.pixels) for output in outputs)
        self.scan_s = dpi_scan.scan_s(self.rows)
        self._lanes = [_Lane(output) for output in outputs]
        self._size = max(lane.size for lane in self._lanes)
        self._bytes = np.zeros((LANES, self._size), np.uint8)
        self._active = np.zeros(self._size, np.uint32)
        self._steps = always_high, has_data = np.zeros((2, dpi_scan.STEPS_PER_BIT), np.uint32)
        for lane, output in zip(self._lanes, outputs, strict=True):
            self._active[: lane.size] |= 1 << lane.number
            always_high[: lane.pulses.zero_high] |= 1 << lane.number
            has_data[slice(*lane.pulses)] |= 1 << lane.number
            if output.clock_gpio is not None:
                self._active[: lane.size] |= (clock := 1 << output.clock_gpio - FIRST_GPIO)
                always_high[_CLOCK_STEPS] |= clock
                # A longer string on the same clock goes on clocking this one, whose spare chips stay dark.
                self._bytes[lane.number, lane.size :] = 255 * (
                    output.invert and output.chip.framing == "plain"
                )
        self._places = [self._bytes[lane.number, : lane.size].data for lane in self._lanes]

    def frame_s(self) -> float:
        return self.scan_s

    def frame(self, strings: Sequence[bytes]) -> bytes:
        picture = np.empty((self.rows, dpi_scan.ROW_PIXELS), np.uint32)
        self._draw(strings, picture)
        return picture.astype("<u4", copy=False).tobytes()

    def draw(self, strings: Sequence[bytes], picture: NDArray[np.uint32]) -> None:
        """As `encode`, but straight into the display's memory, which may have more rows and longer ones."""
        self._draw(self._polarised(strings), picture)

    def _draw(self, strings: Sequence[bytes], picture: NDArray[np.uint32]) -> None:
        for lane, place, string in zip(self._lanes, self._places, strings, strict=True):
            place[:] = lane.framing.frame([string]) if lane.framing else string
        draw_lanes(self._bytes, self._active, self._steps, picture, dpi_scan.ROW_BITS // 8)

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
