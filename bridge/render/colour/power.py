"""A string's current, estimated from its levels."""

import math

import numpy as np

from bridge.show.parts import Output


def amps(output: Output, levels: bytes) -> float | None:
    """Of the pixels that have these levels. None where nobody has said what a channel draws."""
    chip = output.chip
    if output.channel_ma is None:
        return None
    steps = int((np.frombuffer(levels, np.uint8) >> 8 - chip.level_bits).sum())
    return (len(levels) // chip.channels * chip.idle_ma + steps / chip.top_level * output.channel_ma) / 1000


def fixture_amps(output: Output, name: str, levels: bytes) -> float | None:
    """`levels` are those of the whole string."""
    pixels, width = next(pixels for f, pixels in output.places() if f.name == name), output.chip.channels
    return amps(output, levels[pixels.start * width : pixels.stop * width])


def full_white_amps(output: Output) -> float | None:
    """With every channel of every lit pixel at full, whatever the settings and the limit."""
    lit = sum(fixture.pixels for fixture in output.fixtures) * output.chip.channels
    return amps(output, (b"\xff" * lit).ljust(output.pixels * output.chip.channels, b"\0"))


def most_amps(output: Output) -> float:
    """The most that it can draw, within its own limit. For an output whose current is known."""
    return min(full_white_amps(output) or 0, output.max_amps or math.inf)


def step_amps(output: Output) -> float:
    """What one channel draws for each of its levels."""
    return (output.channel_ma or 0) / 1000 / output.chip.top_level


def budget_steps(output: Output) -> int | None:
    """The most that all of a frame's levels may add up to."""
    if output.max_amps is None or output.channel_ma is None:
        return None
    return math.floor((output.max_amps - output.idle_amps) * 1000 / output.channel_ma * output.chip.top_level)
