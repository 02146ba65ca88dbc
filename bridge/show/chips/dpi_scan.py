"""The picture that turns DPI into 24 data pins, and the pulses that fit in it.

A pixel lasts 160 ns, and a data bit takes 8 of them, called steps. Bit k of a row starts at its pixel
8k + 1, so that the row's one blank pixel, and the first of the next, are the two low steps that end every
bit. No pulse then changes at a row's end.
"""

import math
from collections.abc import Iterable
from functools import lru_cache
from itertools import combinations
from typing import NamedTuple

from bridge.show.chips.profiles import Chip
from bridge.show.chips.spi_symbols import Limits, Timing

CLOCK_HZ = 6_250_000  # 6.4 MHz would be exact on a Pi 3, but on a Pi 4 its bits would dip below 1250 ns
STEPS_PER_BIT, HIGH_STEPS = 8, 6
ROW_PIXELS = 960  # of which the last is the horizontal sync
ROW_BITS = ROW_PIXELS // STEPS_PER_BIT
ROW_S = ROW_PIXELS / CLOCK_HZ
BLANK_ROWS = 3  # front porch, sync and back porch
MIN_ROWS = 13  # about 400 fps: any faster would only flood the kernel with interrupts
MAX_ROWS = 2048  # of a Pi 3
BIT_HZ = CLOCK_HZ // STEPS_PER_BIT

# Up to the Pi 4 a fractional divider makes the clock, so each edge falls on a tick of the crystal.
_CRYSTALS_HZ = (19_200_000, 54_000_000)
_STEP_NS = 1e9 / CLOCK_HZ


class Pulses(NamedTuple):
    """For how many steps a 0 and a 1 are high."""

    zero_high: int
    one_high: int


@lru_cache(maxsize=16)  # each of 24 strings asks, three times in a reload
def pulses_for(timing: Timing) -> Pulses | None:
    """Of those that meet the limits on every Pi, the pair with the most room."""

    def room_ns(pulses: Pulses) -> float:
        zero, one = pulses
        lengths = (zero, STEPS_PER_BIT - zero, one, STEPS_PER_BIT - one)
        return min(map(_room_ns, lengths, (timing.t0h_ns, timing.t0l_ns, timing.t1h_ns, timing.t1l_ns)))

    best = max((Pulses(*pair) for pair in combinations(range(1, HIGH_STEPS + 1), 2)), key=room_ns)
    return best if room_ns(best) >= 0 and _real_ns(STEPS_PER_BIT)[0] >= timing.min_period_ns else None


def lane_bytes(chip: Chip, pixels: int) -> int:
    return pixels * chip.channels if chip.timing else chip.frame_bytes(pixels, BIT_HZ)


def rows_for(strings: Iterable[tuple[Chip, int]]) -> int:
    """For strings of so many pixels. The first row is dark, and so many at the end that every chip latches."""
    strings = list(strings)
    data_rows = max(math.ceil(8 * lane_bytes(chip, pixels) / ROW_BITS) for chip, pixels in strings)
    rest_rows = max(math.ceil(chip.rest_us / 1e6 / ROW_S) for chip, _ in strings)
    return max(MIN_ROWS, data_rows + max(1, rest_rows - BLANK_ROWS))


def scan_s(rows: int) -> float:
    return (rows + BLANK_ROWS) * ROW_S


def _real_ns(steps: int) -> tuple[float, float]:
    """The shortest and the longest that so many steps last."""
    ticks = [(steps * _STEP_NS * hz / 1e9, 1e9 / hz) for hz in _CRYSTALS_HZ]
    shortest_ns = min(math.floor(count) * tick_ns for count, tick_ns in ticks)
    return round(shortest_ns, 3), round(max(math.ceil(count) * tick_ns for count, tick_ns in ticks), 3)


def _room_ns(steps: int, limits: Limits) -> float:
    shortest_ns, longest_ns = _real_ns(steps)
    return min(shortest_ns - limits[0], limits[1] - longest_ns)
