"""A patch as an index into universes that are laid end to end."""

from collections.abc import Iterable
from itertools import accumulate, pairwise

import numpy as np
from numpy.typing import NDArray

from bridge.show.addressing import Span
from bridge.show.rules.schema import SLOTS


def slices(lengths: Iterable[int]) -> list[slice]:
    """Of pieces that lie end to end."""
    return [slice(*bounds) for bounds in pairwise(accumulate(lengths, initial=0))]


def slot_index(runs: Iterable[Span], universes: list[int]) -> NDArray[np.intp]:
    """Where each channel stands when the 512 slots of these universes are laid end to end."""
    starts = {universe: n * SLOTS - 1 for n, universe in enumerate(universes)}
    pieces = [np.arange(run.address, run.last + 1) + starts[run.universe] for run in runs]
    return np.concatenate(pieces).astype(np.intp) if pieces else np.zeros(0, np.intp)
