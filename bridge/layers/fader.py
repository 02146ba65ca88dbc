"""Cross-fades, from a still picture of what was shown. Each fixture has its own."""

import numpy as np
from numpy.typing import NDArray

from bridge.layers.box_channels import Levels, Mask, Section
from bridge.layers.fixture_state import State
from bridge.render.compiled import cross_fade

STEP_S = 0.02


class Fader:
    def __init__(self, state: State, section: Section) -> None:
        self._state, self._section = state, section

    def begin(self, changed: Mask, lengths_s: NDArray[np.float64], now: float) -> None:
        """For these channels, with a length for each fixture. Its channels that were fading start again with them."""
        state, section = self._state, self._section
        skips = state.skips_fade[section.of_channels]
        fades = lengths_s > 0
        was_still = skips | ~section.channels_of(self._is_running(now))
        restarts = section.channels_of(fades)
        np.copyto(state.fade_from[section.of_channels], state.shown[section.of_channels], where=restarts)
        np.copyto(skips, was_still & ~changed, where=restarts)
        skips |= changed & section.channels_of(lengths_s == 0)
        state.fade_began_at[section.of_fixtures][fades] = now
        state.fade_s[section.of_fixtures][fades] = lengths_s[fades]
        state.fades_end_at = max(state.fades_end_at, now + lengths_s.max(initial=0, where=fades))

    def cut(self, channels: Mask, now: float) -> None:
        if now < self._state.fades_end_at and self._is_running(now).any():
            self._state.skips_fade[self._section.of_channels] |= channels

    def mix(self, levels: Levels, now: float) -> bool:
        """Takes the levels at which the fades end back to where they are now. False if nothing fades."""
        state, at = self._state, self._section.of_channels
        if now >= state.fades_end_at or not (running := self._is_running(now)).any():
            return False
        began_at, fade_s = (each[self._section.of_fixtures] for each in (state.fade_began_at, state.fade_s))
        shares = np.divide(np.maximum(now - began_at, 0), fade_s, out=np.ones(len(fade_s)), where=running)
        skips = state.skips_fade[at].view(np.uint8)
        return cross_fade(self._section.footprints, shares, state.fade_from[at], skips, levels)

    def _is_running(self, now: float) -> Mask:
        at = self._section.of_fixtures
        return (now < self._state.fade_began_at[at] + self._state.fade_s[at]) & (self._state.fade_s[at] > 0)
