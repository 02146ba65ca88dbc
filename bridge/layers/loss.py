"""What a fixture shows when its console has gone. The look replaces its channels, before any colour work."""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from itertools import accumulate
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from bridge.show.model import Fixture

FADE_STEP_S = 0.02


class LossLooks:
    """For the fixtures of one line. Only the pixels that a lost universe feeds are touched."""

    def __init__(self, fixtures: Sequence[Fixture]) -> None:
        def for_each_channel(values: Sequence[object]) -> NDArray[np.float64]:
            return np.repeat(np.array(values, float), [fixture.channels for fixture in fixtures])

        self._fixtures = fixtures
        self._acts = np.concatenate([_acts(fixture) for fixture in fixtures])
        self._is_coarse = np.concatenate([per_channel(f, False, [f.bits == 16, False]) for f in fixtures])
        self._fade_s = for_each_channel(
            [f.settings.fade_seconds * (f.settings.on_loss == "fade") for f in fixtures]
        )
        self._levels = np.concatenate([_loss_levels(fixture) for fixture in fixtures])
        self._recorded = _recorded_channels(fixtures)
        self._recordings_from: dict[Path, float] = {}
        self._lost_at: dict[int, float] = {}
        self._since = np.full(len(self._acts), math.inf)
        self._settled_at = -math.inf
        self._gone = self._since < math.inf

    def recordings(self, now: float) -> frozenset[Path]:
        """Those that should be playing, as of the last `apply`."""
        return frozenset(path for path, since in self._recordings_from.items() if since <= now)

    def apply(
        self, channels: bytes, lost_at: Mapping[int, float], frames: Mapping[Path, bytes], now: float
    ) -> tuple[bytes, float]:
        """The channels to show, and when that will next change by itself. `frames` are the recordings' current ones."""
        if lost_at != self._lost_at:
            self._plan(lost_at)
        levels = np.frombuffer(channels, np.uint8)
        for path, (ours, theirs) in self._recorded.items():
            # Until a recording's first frame has been read, and if it cannot be, the look holds.
            self._levels[ours] = (
                np.frombuffer(frames[path], np.uint8)[theirs] if path in frames else levels[ours]
            )
        if now >= self._settled_at:
            return np.where(self._gone, self._levels, levels).tobytes(), math.inf
        gone, ends_at = self._since <= now, self._since + self._fade_s
        fading = gone & (now < ends_at)
        shown = np.where(gone, self._levels, levels)
        at = np.flatnonzero(fading)
        gain = (ends_at[at] - now) / self._fade_s[at]
        shown[at] = np.rint(levels[at] * gain)
        # A 16-bit level fades as one number, or its fine byte would jump about.
        coarse, gain = at[self._is_coarse[at]], gain[self._is_coarse[at]]
        shown[coarse], shown[coarse + 1] = np.divmod(
            np.rint((levels[coarse] * 256.0 + levels[coarse + 1]) * gain), 256
        )
        return shown.tobytes(), now + FADE_STEP_S if fading.any() else float(
            self._since[~gone].min(initial=math.inf)
        )

    def _plan(self, lost_at: Mapping[int, float]) -> None:
        self._lost_at = dict(lost_at)
        since = np.concatenate([lost_since(fixture, lost_at) for fixture in self._fixtures])
        self._since = np.where(self._acts, since, math.inf)
        self._gone = self._since < math.inf
        self._recordings_from = {path: self._since[ours].min() for path, (ours, _) in self._recorded.items()}
        self._settled_at = (self._since + self._fade_s)[self._gone].max(initial=-math.inf)


def _recorded_channels(fixtures: Sequence[Fixture]) -> dict[Path, NDArray[np.intp]]:
    """For each recording, two rows: the line's channels that it fills, and their places in its frames."""
    places = defaultdict(list)
    for fixture, start in zip(fixtures, accumulate((f.channels for f in fixtures), initial=0), strict=False):
        if isinstance(fixture.settings.on_loss, Path):
            places[fixture.settings.on_loss].append(
                np.array([[start], [fixture.offset]]) + np.arange(fixture.channels)
            )
    return {path: np.hstack(rows) for path, rows in places.items()}


def per_channel(fixture: Fixture, dimmer: object, cell: Sequence[object]) -> NDArray[Any]:
    """One value for the dimmer, if there is one, and these over and over for the cells."""
    return np.concatenate(
        [np.array([dimmer])[: fixture.dimmer], np.resize(np.array(cell), fixture.cells * fixture.width)]
    )


def _acts(fixture: Fixture) -> NDArray[np.bool_]:
    look = fixture.settings.on_loss
    if look in ("black", "fade"):
        # Fading the temperature would change the colour, and fading the dimmer would fade twice.
        return per_channel(
            fixture, False, [role != "t" for role in fixture.roles for _ in range(fixture.bits // 8)]
        )
    return np.full(fixture.channels, look != "hold")


def _loss_levels(fixture: Fixture) -> NDArray[np.uint8]:
    look = fixture.settings.on_loss
    return per_channel(fixture, 255, look if isinstance(look, tuple) else [0]).astype(np.uint8)


def lost_since(fixture: Fixture, lost_at: Mapping[int, float]) -> NDArray[np.float64]:
    """For each channel. A pixel that is split over two universes goes with either, and all go with the dimmer."""
    spans = fixture.spans
    since = np.repeat(
        [float(lost_at.get(span.universe, math.inf)) for span in spans], [span.length for span in spans]
    )
    dimmer = since[: fixture.dimmer]
    cells = (
        since[fixture.dimmer :].reshape(-1, fixture.width).min(axis=1, initial=dimmer.min(initial=math.inf))
    )
    return np.concatenate([dimmer, np.repeat(cells, fixture.width)])
