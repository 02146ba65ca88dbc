"""The tables for the last steps: the power limit, and then one rounding or dithering to the chip's levels."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from bridge.render.colour.power import budget_steps
from bridge.render.compiled import Quantiser
from bridge.show.channel_index import slices
from bridge.show.parts import Output

BUDGET, WANTED = 2, 3  # columns of the table of strings
_NO_LIMIT = 2**62
# Counting with the bits reversed keeps neighbours as far apart in phase as can be.
_PHASES = np.array([int(f"{n:04b}"[::-1], 2) for n in range(16)], np.uint16)


def string_table(outputs: Sequence[Output]) -> NDArray[np.int64]:
    """For strings that lie end to end, as `Quantiser` takes them. Each has its own limit."""
    places = slices(output.pixels * output.chip.channels for output in outputs)
    budgets = (
        _NO_LIMIT if budget is None else min(budget, _NO_LIMIT) for budget in map(budget_steps, outputs)
    )
    return np.array(
        [(at.start, at.stop, budget, 0) for at, budget in zip(places, budgets, strict=True)], np.int64
    )


def quantiser_for(outputs: Sequence[Output], strings: NDArray[np.int64]) -> Quantiser:
    """For chips with the same channels and levels."""
    chip, fixtures = outputs[0].chip, [fixture for output in outputs for fixture in output.fixtures]
    dithered = np.array([15 * fixture.settings.dither for fixture in fixtures], np.uint16)
    return Quantiser(
        strings,
        np.repeat(dithered, [(f.skip + f.pixels) * chip.channels for f in fixtures]),
        np.concatenate([np.repeat(np.resize(_PHASES, o.pixels), chip.channels) for o in outputs]),
        chip.level_bits,
    )
