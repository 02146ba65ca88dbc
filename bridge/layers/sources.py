"""The layer of the consoles, a master and `play`: each address that one of them drives."""

from collections.abc import Mapping

import numpy as np

from bridge.inputs.merge.priority import Drive
from bridge.inputs.merge.universe import Universe
from bridge.layers.box_channels import BoxChannels, Levels, Mask, Section
from bridge.layers.fixture_state import State
from bridge.layers.layer import Layer, Look, OnChange
from bridge.playback.remap import Remap
from bridge.support.text import PROTOCOL_NAMES, some


class SourcesLayer(Layer):
    def __init__(self, kind: str, on_change: OnChange, state: State) -> None:
        super().__init__(kind, on_change)
        self._state = state
        self.universes: Mapping[int, Universe] = {}

    def configure(self, channels: BoxChannels, remap: Remap, now: float) -> None:
        super().configure(channels, remap, now)
        self.look = Look("", self._state.is_driven, self._state.held)

    def name_on(self, fixtures: Mask) -> str | None:
        numbers = self._channels.universes_of(fixtures)
        winners = (stream for number in numbers for stream in self.universes[number].winners())
        names = (s.name or f"{PROTOCOL_NAMES[s.source.protocol]} from {s.source.address}" for s in winners)
        return some(dict.fromkeys(names), 3) or None

    def take_drive(self, section: Section, drive: Levels) -> Mask | bool:
        """`drive` has a Drive for each channel. Gives those that are driven right now, or True for all.

        While a new universe is awaited its channels stay as they were, so that neither a start nor a reload blinks.
        """
        is_lost = drive == Drive.LOST.value  # numpy would widen every byte to compare it with an enum
        if is_lost.any() and not is_lost.all():
            _lose_whole_pixels(section, is_lost)
        is_live, is_awaited = ((drive == code.value) & ~is_lost for code in (Drive.DRIVEN, Drive.AWAITED))
        self._state.is_awaited[section.of_channels] = is_awaited
        np.copyto(self._state.is_driven[section.of_channels], is_live, where=~is_awaited)
        return bool(is_live.all()) or np.asarray(is_live)


def _lose_whole_pixels(section: Section, is_lost: Mask) -> None:
    """A pixel that is split over two universes goes with either, and all go with the dimmer."""
    for n in np.flatnonzero(section.fixtures_with(is_lost) & section.fixtures_with(~is_lost)).tolist():
        fixture = section.fixtures[n]
        own = is_lost[section.starts[n] :][: fixture.channels]
        cells = own[fixture.dimmer :].reshape(-1, fixture.width)
        cells |= cells.any(axis=1, keepdims=True) | own[: fixture.dimmer].any()
