"""Derives the SPI bit patterns that imitate a single-wire chip's pulses, from its datasheet limits."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import combinations

PI_CORE_CLOCKS_HZ = (200_000_000, 250_000_000, 400_000_000, 500_000_000, 550_000_000)

# Each divides all the clocks above by an even number, so every Pi makes it exactly.
EXACT_SPEEDS_HZ = (3_125_000, 6_250_000, 1_562_500)

# Only these end low at every byte boundary, where a controller without DMA pauses for a clock or two.
_STEP_COUNTS = (4, 8)

Limits = tuple[int, int]


@dataclass(frozen=True)
class Timing:
    t0h_ns: Limits
    t0l_ns: Limits
    t1h_ns: Limits
    t1l_ns: Limits
    min_period_ns: int
    reset_us: float


@dataclass(frozen=True)
class Symbols:
    """A data bit takes `steps` SPI bits, of which the first few are high."""

    steps: int
    zero_high: int
    one_high: int
    min_hz: int  # the lowest request that no Pi rounds down to outside the limits
    max_hz: int


def all_symbols(timing: Timing) -> Iterator[Symbols]:
    """Every pair of patterns that meets the limits at some clock, the shortest first."""
    for steps in _STEP_COUNTS:
        for zero, one in combinations(range(1, steps), 2):
            pulses = [
                (zero, timing.t0h_ns),
                (steps - zero, timing.t0l_ns),
                (one, timing.t1h_ns),
                (steps - one, timing.t1l_ns),
            ]
            slowest_hz = max(length * 1e9 / longest for length, (_, longest) in pulses)
            fastest_hz = min(length * 1e9 / shortest for length, (shortest, _) in pulses)
            max_hz = math.floor(min(fastest_hz, steps * 1e9 / timing.min_period_ns))
            min_hz = max(_next_real_clock_hz(core_hz, slowest_hz) for core_hz in PI_CORE_CLOCKS_HZ)
            if min_hz <= max_hz:
                yield Symbols(steps, zero, one, min_hz, max_hz)


def symbols_at(timing: Timing, speed_hz: int) -> Symbols | None:
    """The shortest patterns that fit at this clock, and of those the pair with the most room to drift."""
    fitting = [s for s in all_symbols(timing) if s.min_hz <= speed_hz <= s.max_hz]
    return min(fitting, key=lambda s: (s.steps, -min(speed_hz - s.min_hz, s.max_hz - speed_hz)), default=None)


def default_speed_hz(timing: Timing) -> int | None:
    middles = ((s.min_hz + s.max_hz) // 2 for s in all_symbols(timing))
    return next((hz for hz in (*EXACT_SPEEDS_HZ, *middles) if symbols_at(timing, hz)), None)


def speed_windows_hz(timing: Timing) -> list[tuple[int, int]]:
    windows: list[tuple[int, int]] = []
    for low, high in sorted((s.min_hz, s.max_hz) for s in all_symbols(timing)):
        if windows and low <= windows[-1][1]:
            windows[-1] = (windows[-1][0], max(high, windows[-1][1]))
        else:
            windows.append((low, high))
    return windows


def _next_real_clock_hz(core_hz: int, at_least_hz: float) -> int:
    """A Pi's SPI clock is its core clock over an even number, and never above the request."""
    divisor = 2 * math.floor(core_hz / at_least_hz / 2)
    return math.ceil(core_hz / divisor) if divisor else 2**62
