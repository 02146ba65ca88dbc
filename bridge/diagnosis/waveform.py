"""Holds a captured waveform to a chip's datasheet.

An edge is only known to lie within one sample, so a time is a fault only if it is more than a sample
outside its limits.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from bridge.exchange.logic_analyser import Capture, Trace
from bridge.show.chips.profiles import Chip
from bridge.show.chips.spi_symbols import Timing
from bridge.support.errors import UserError
from bridge.support.text import either, suggestion

Times = NDArray[np.float64]

_ROUNDING_NS = 0.5
_LATCH_HALVES = 20  # a clock that stays low for so many of its usual periods has ended a frame


@dataclass(frozen=True)
class Measure:
    """All the times of one kind."""

    name: str
    times_ns: Times
    begins_ns: Times
    limits_ns: tuple[float, float]
    sample_ns: float

    @property
    def faults(self) -> NDArray[np.intp]:
        return self._outside(self.sample_ns)

    @property
    def is_certain(self) -> bool:
        """They are inside the limits wherever in their samples the edges were."""
        return not len(self._outside(-self.sample_ns))

    def _outside(self, allowance_ns: float) -> NDArray[np.intp]:
        low, high = (
            self.limits_ns[0] - allowance_ns - _ROUNDING_NS,
            self.limits_ns[1] + allowance_ns + _ROUNDING_NS,
        )
        return np.flatnonzero((self.times_ns < low) | (self.times_ns > high))


@dataclass(frozen=True)
class Frames:
    """Those that have a rest on both sides. A line that is no string's may have millions."""

    lengths: NDArray[np.intp]
    first: NDArray[np.bool_]  # its bits


@dataclass(frozen=True)
class TimingReport:
    measures: list[Measure]
    frames: Frames
    faults: list[str]  # besides those of the measures

    @property
    def holds(self) -> bool:
        return not (self.faults or any(len(measure.faults) for measure in self.measures))


def check_capture(
    capture: Capture, chip: Chip, channels: tuple[str, ...], clock: str | None
) -> dict[str, TimingReport]:
    """By the name of each data line."""
    moving = {name: trace for name, trace in capture.traces.items() if len(trace.pulses()[0])}
    if not moving:
        raise UserError(
            "No channel of this capture has a pulse. Run `pixelbridge test`, and trigger on a rising edge."
        )
    if chip.timing:
        traces = dict(_named(capture, name, moves=True) for name in channels) or moving
        return {name: _single_wire(t, chip, chip.timing, capture.sample_ns) for name, t in traces.items()}
    busiest = max(moving, key=lambda name: len(moving[name].edges_ns))
    clock, ticks = _named(capture, clock or busiest, moves=True)
    traces = dict(_named(capture, name) for name in channels) or {
        n: t for n, t in moving.items() if n != clock
    }
    if not traces:
        raise UserError(
            f"{chip.name} has a clock wire and a data wire, and only {clock} changes. "
            "Capture both while the string is lit."
        )
    return {f"{name} by {clock}": _clocked(t, ticks, chip, capture.sample_ns) for name, t in traces.items()}


def _named(capture: Capture, typed: str, moves: bool = False) -> tuple[str, Trace]:
    name = next((name for name in capture.traces if name.lower() == typed.lower()), None)
    if name is None:
        known = either(capture.traces, "and")
        raise UserError(
            f'The capture has no channel "{typed}".{suggestion(typed, capture.traces)} It has {known}.'
        )
    if moves and not len(capture.traces[name].pulses()[0]):
        raise UserError(f"The channel {name} has no pulse. Check the probe and its ground.")
    return name, capture.traces[name]


def _single_wire(trace: Trace, chip: Chip, timing: Timing, sample_ns: float) -> TimingReport:
    if sample_ns > (longest_ns := max(timing.t1h_ns[0] - timing.t0h_ns[1], timing.t0h_ns[0] / 2)):
        raise UserError(
            f"A sample of this capture lasts {sample_ns:.0f} ns, too long to tell a 0 of {chip.name} from a 1. "
            f"Capture at {1000 / longest_ns:.0f} MHz at the very least; 24 MHz is good."
        )
    rises, falls = trace.pulses()
    high, low = falls - rises, rises[1:] - falls[:-1]
    is_one = high > (timing.t0h_ns[1] + timing.t1h_ns[0]) / 2
    reset_ns = timing.reset_us * 1000
    is_rest = low > reset_ns / 2  # a shorter one is a stretched bit
    in_frame = ~is_rest
    zero_lows, one_lows = in_frame & ~is_one[:-1], in_frame & is_one[:-1]
    measures = [
        Measure("T0H", high[~is_one], rises[~is_one], timing.t0h_ns, sample_ns),
        Measure("T0L", low[zero_lows], falls[:-1][zero_lows], timing.t0l_ns, sample_ns),
        Measure("T1H", high[is_one], rises[is_one], timing.t1h_ns, sample_ns),
        Measure("T1L", low[one_lows], falls[:-1][one_lows], timing.t1l_ns, sample_ns),
        Measure(
            "Bit", np.diff(rises)[in_frame], rises[:-1][in_frame], (timing.min_period_ns, np.inf), sample_ns
        ),
        Measure("Reset", low[is_rest], falls[:-1][is_rest], (reset_ns, np.inf), sample_ns),
    ]
    frames = _frames(trace, is_one, is_rest, reset_ns / 2)
    return TimingReport(measures, frames, _broken_pixels(frames, chip))


def _clocked(data: Trace, clock: Trace, chip: Chip, sample_ns: float) -> TimingReport:
    rises, falls = clock.pulses()
    periods, low = np.diff(rises), rises[1:] - falls[:-1]
    latch_ns = chip.latch_us * 1000
    # The chip latches after half of the time that we wait, so no gap inside a frame may be that long.
    rest_ns = latch_ns / 2 if latch_ns else _LATCH_HALVES * float(np.median(periods)) if len(periods) else 0.0
    is_rest = low > rest_ns
    measures = [
        Measure(
            "Clock", periods[~is_rest], rises[:-1][~is_rest], (1e9 / chip.max_speed_hz, np.inf), sample_ns
        ),
        Measure("Latch", low[is_rest], falls[:-1][is_rest], (latch_ns, np.inf), sample_ns),
    ]
    frames = _frames(clock, data.levels_at(rises), is_rest, rest_ns)
    faults = _broken_pixels(frames, chip) if chip.framing == "plain" else []
    if len(races := np.intersect1d(rises, data.edges_ns)):
        faults.append(
            f"The data changes in the same sample as the clock rises, first at {races[0] / 1e6:.4f} ms. The chip "
            "needs SPI mode 0; or else the capture is too slow for this clock."
        )
    return TimingReport(measures, frames, faults)


def _frames(trace: Trace, bits: NDArray[np.bool_], is_rest: NDArray[np.bool_], rest_ns: float) -> Frames:
    """The first and the last count only if the capture shows that they are whole."""
    bounds = np.flatnonzero(np.concatenate([[True], is_rest, [True]]))
    before_ns, after_ns = trace.low_at_the_ends_ns()
    bounds = bounds[before_ns <= rest_ns : len(bounds) - (after_ns <= rest_ns)]
    return Frames(np.diff(bounds), bits[bounds[0] : bounds[1]] if len(bounds) > 1 else bits[:0])


def _broken_pixels(frames: Frames, chip: Chip) -> list[str]:
    bits = 8 * chip.channels
    broken = frames.lengths[frames.lengths % bits > 0]
    if not len(broken):
        return []
    return [
        f"{len(broken)} of {len(frames.lengths)} frames do not hold whole pixels of {bits} bits; "
        f"the first has {broken[0]} bits."
    ]
