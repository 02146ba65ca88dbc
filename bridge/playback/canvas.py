"""From a picture on each fixture to the universes that a console would send for it."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from bridge.playback.effects import Cells, Levels
from bridge.show.channel_index import slices, slot_index
from bridge.show.model import Fixture
from bridge.show.rules.schema import SLOTS

_Places = NDArray[np.intp]


class Canvas:
    """Where each channel goes is worked out once, so a frame takes a few steps for each mode and none for a fixture."""

    def __init__(self, fixtures: Sequence[Fixture]) -> None:
        fixtures = [fixture for fixture in fixtures if not fixture.mirror]
        self.cells = Cells.of([fixture.cells for fixture in fixtures])
        numbers = sorted({span.universe for fixture in fixtures for span in fixture.spans})
        self._starts = {number: n * SLOTS for n, number in enumerate(numbers)}
        self._slots = np.zeros(len(numbers) * SLOTS, np.uint8)
        alike: dict[tuple[str, str, int], list[tuple[_Places, _Places]]] = defaultdict(list)
        index, row = slot_index((span for fixture in fixtures for span in fixture.spans), numbers), 0
        for fixture, channels in zip(fixtures, slices(f.channels for f in fixtures), strict=True):
            slots = index[channels]
            self._slots[slots[: int(fixture.dimmer)]] = 255
            rows = np.arange(row, row := row + fixture.cells)
            alike[fixture.mode, fixture.roles, fixture.bits].append((rows, slots[int(fixture.dimmer) :]))
        self._kinds = {
            kind: (np.concatenate([rows for rows, _ in own]), np.concatenate([slots for _, slots in own]))
            for kind, own in alike.items()
        }

    def universes(self, levels: Levels, colours_as_whites: bool = False) -> dict[int, bytes]:
        """With `colours_as_whites`, a fixture of whites alone shows red as warm and blue as cold."""
        for (mode, roles, bits), (rows, slots) in self._kinds.items():
            own = levels.take(rows, axis=0)
            if colours_as_whites and "r" not in roles and not own[:, 3:].any():
                own[:, 3:] = own[:, [0, 2]]
            self._slots[slots] = _as_channels(own, mode, roles, bits)
        data = self._slots.tobytes()
        return {number: data[start : start + SLOTS] for number, start in self._starts.items()}


def _as_channels(levels: Levels, mode: str, roles: str, bits: int) -> NDArray[np.uint8]:
    columns = dict(zip("rgbwc", levels.T, strict=True))
    if mode == "rgbw" or "l" in roles:
        white = columns["w"] + columns["c"]
        columns["t"] = columns["c"] / np.maximum(white, 1e-9)
        columns["l"] = columns["w"] = np.minimum(white, 1)
    channels = np.empty((len(levels), len(roles)), f">u{bits // 8}")
    for n, role in enumerate(roles):
        channels[:, n] = np.rint(columns[role] * (2**bits - 1))
    return channels.reshape(-1).view(np.uint8)
