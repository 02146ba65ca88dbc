"""The last steps: the power limit, and then one rounding or dithering to the chip's levels."""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from bridge.render.colour.light import Light
from bridge.render.colour.power import budget_steps
from bridge.show.channel_index import slices
from bridge.show.model import Output

# A level is cut into 16. A finer remainder would be a blip so rare that the eye sees it as a twinkle.
_FRACTION_BITS = 4
_WHOLE = 1 << _FRACTION_BITS
_FRACTION = _WHOLE - 1

# Counting with the bits reversed keeps neighbours as far apart in phase as can be.
_PHASES = np.array([int(f"{n:0{_FRACTION_BITS}b}"[::-1], 2) for n in range(_WHOLE)], np.uint16)

_JUST_UNDER = 1 - 1e-6  # so that float32's own rounding cannot tip a frame over the limit


class Quantiser:
    """For strings that lie end to end, of chips with the same channels and levels. Each has its own limit."""

    def __init__(self, outputs: Sequence[Output]) -> None:
        self.is_dithering = False
        chip, fixtures = outputs[0].chip, [fixture for output in outputs for fixture in output.fixtures]
        self._top_level, self._unused_bits = chip.top_level, 8 - chip.level_bits
        self._strings = slices(output.pixels * chip.channels for output in outputs)
        self._starts = np.array([string.start for string in self._strings])
        budgets = list(map(budget_steps, outputs))
        self._budgets = np.array([math.inf if budget is None else budget for budget in budgets])
        self._has_limit = any(budget is not None for budget in budgets)
        dithered = np.repeat(
            [f.settings.dither for f in fixtures], [(f.skip + f.pixels) * chip.channels for f in fixtures]
        )
        self._dithers = bool(dithered.any())
        self._rounding = np.where(dithered, 0.5, _WHOLE / 2).astype(np.float32)
        self._kept_bits = np.where(dithered, 0xFFFF, 0xFFFF ^ _FRACTION).astype(np.uint16)
        self._carry = np.concatenate(
            [np.repeat(np.resize(_PHASES, o.pixels), chip.channels) for o in outputs]
        )
        self._fine: NDArray[np.uint16] = np.zeros(len(dithered), np.uint16)

    def set(self, light: Light) -> None:
        """Take a new picture, in wire order."""
        light = light * np.float32(_WHOLE * self._top_level / 255)
        self._fine = (light + self._rounding).astype(np.uint16) & self._kept_bits
        if self._has_limit:
            steps = np.add.reduceat((self._fine + _FRACTION) >> _FRACTION_BITS, self._starts, dtype=np.uint32)
            for n in np.flatnonzero(steps > self._budgets):
                string = self._strings[n]
                self._fine[string] = _limited(light[string], self._kept_bits[string], int(self._budgets[n]))
        self.is_dithering = self._dithers and bool((self._fine & _FRACTION).any())

    def next_levels(self) -> bytes:
        """Each call carries what it could not show into the next."""
        fine = self._fine
        if self.is_dithering:
            fine = fine + self._carry
            self._carry = fine & np.uint16(_FRACTION)
        return (fine >> _FRACTION_BITS << self._unused_bits).astype(np.uint8).tobytes()


def _limited(light: Light, kept_bits: NDArray[np.uint16], budget: int) -> NDArray[np.uint16]:
    """One factor for all channels keeps the colours; rounding down keeps the limit."""
    # Dithering may lift every lit channel by one level in the same frame, so that much is kept free.
    headroom = int(np.count_nonzero(light)) if kept_bits.max() & _FRACTION else budget
    may_dither = headroom < budget / 4
    allowed = (budget - headroom if may_dither else budget) * _WHOLE
    factor = min(1.0, allowed / float(light.sum(dtype=np.float64)) * _JUST_UNDER)
    fine = (light * np.float32(factor)).astype(np.uint16)
    return fine & (kept_bits if may_dither else np.uint16(0xFFFF ^ _FRACTION))
