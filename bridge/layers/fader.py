"""Cross-fades, from a still picture of what was shown. Each fixture has its own."""

from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from bridge.layers.box_channels import Index, Levels, Mask, Section
from bridge.layers.fixture_state import State
from bridge.show.model import Fixture

STEP_S = 0.02

_COARSE, _TEMPERATURE, _WHITE, _DIMMED = 1, 2, 4, 8  # what a channel is, as bits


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

    def cut(self, channels: Mask) -> None:
        self._state.skips_fade[self._section.of_channels] |= channels

    def on_the_way_to(self, end: Levels, now: float) -> Levels | None:
        """None if nothing fades."""
        state, section = self._state, self._section
        if not (running := self._is_running(now)).any():
            return None
        fading = section.channels_of(running) & ~state.skips_fade[section.of_channels]
        if not fading.any():
            return None
        elapsed_s = np.maximum(now - state.fade_began_at[section.of_fixtures], 0)
        share = section.by_channel(elapsed_s / np.where(running, state.fade_s[section.of_fixtures], np.inf))
        old, new = (
            np.where(fading, state.fade_from[section.of_channels], end).astype(np.float32),
            end.astype(np.float32),
        )
        coarse, temperatures, whites, dimmed, dimmers = self._channels_by_kind
        # A dimmer that rises while its levels fall would flash between two dark looks, so it is worked into them.
        moves = old[dimmers] != new[dimmers]
        dimmed, dimmers = dimmed[moves], dimmers[moves]
        for side in (old, new):
            side[coarse] = side[coarse] * 256 + side[coarse + 1]  # or the fine byte would jump about
            side[dimmed] *= side[dimmers] / 255
            side[dimmers] = 255
        # A white that is off has no temperature to fade from, or to.
        old[temperatures] = np.where(old[whites], old[temperatures], new[temperatures])
        new[temperatures] = np.where(new[whites], new[temperatures], old[temperatures])
        mixed = np.rint(old + (new - old) * share.astype(np.float32))
        mixed[coarse], mixed[coarse + 1] = np.divmod(mixed[coarse], 256)
        return np.asarray(mixed, np.uint8)

    def _is_running(self, now: float) -> Mask:
        at = self._section.of_fixtures
        return (now < self._state.fade_began_at[at] + self._state.fade_s[at]) & (self._state.fade_s[at] > 0)

    @cached_property
    def _channels_by_kind(self) -> tuple[Index, ...]:
        """Of a 16-bit channel, its first byte. The last has the dimmer of each of the dimmed."""
        kinds = self._section.join(_kinds)
        *found, dimmed = (np.flatnonzero(kinds & kind) for kind in (_COARSE, _TEMPERATURE, _WHITE, _DIMMED))
        starts = self._section.starts
        return *found, dimmed, starts[np.searchsorted(starts, dimmed, "right") - 1]


def _kinds(fixture: Fixture) -> bytes:
    dimmed, is_16_bit = _DIMMED * fixture.dimmer, fixture.bits == 16
    own = ({"t": _TEMPERATURE, "l": _WHITE | dimmed}.get(role, dimmed) for role in fixture.roles)
    cell = b"".join(bytes([kind | _COARSE, 0] if is_16_bit else [kind]) for kind in own)
    return bytes(fixture.dimmer) + cell * fixture.cells
