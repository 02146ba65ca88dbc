"""Which layer is seen on which fixtures, for the status."""

from collections.abc import Iterator, Mapping
from itertools import takewhile
from typing import NamedTuple

import numpy as np

from bridge.layers.box_channels import Mask
from bridge.layers.compositor import Compositor
from bridge.layers.fixture_state import NOTHING
from bridge.layers.layer import Layer
from bridge.layers.overrides import Override


class Seen(NamedTuple):
    layer: str
    name: str | None
    fixtures: list[str]
    timecode: str | None = None  # where it stands and who sends it, if it drives this scene

    def as_json(self) -> dict[str, object]:
        return {key: value for key, value in self._asdict().items() if key != "timecode" or value}


class OverrideStatus(NamedTuple):
    kind: str
    override: Override
    beaten_by: tuple[str, ...]  # the kinds that win on some of its fixtures
    is_shown: bool  # on any fixture


def showing(compositor: Compositor) -> list[Seen]:
    """The strongest first."""
    timecode, names = compositor.layers.timecode, compositor.channels.names
    clock = timecode.chase.clock
    code = f"{clock.code.label} from {timecode.chase.address}" if clock else None
    return [
        Seen(layer.kind, layer.name_on(fixtures), names(fixtures), code if layer is timecode else None)
        for layer, fixtures in seen_on(compositor).items()
        if fixtures.any()
    ]


def seen_on(compositor: Compositor) -> dict[Layer, Mask]:
    """The fixtures of each layer, the strongest first. One stands under several if its pixels show different ones."""
    channels, layers, state = compositor.channels, compositor.layers, compositor.state
    seen: dict[Layer, Mask] = {}
    is_free = np.ones(len(channels.fixtures), bool)
    for override_layer in layers.overrides:
        seen[override_layer], is_free = override_layer.covers & is_free, is_free & ~override_layer.covers
    # Until its universe arrives, a fixture holds what it has.
    is_waiting = (state.owner == NOTHING) | ((state.owner == layers.sources.rank) & state.is_awaited)
    owner = np.where(is_waiting, layers.loss.rank, state.owner) if is_waiting.any() else state.owner
    ranks, nowhere = compositor.ranks_in(owner), np.zeros_like(is_free)
    for layer in layers.looks:
        seen[layer] = (
            channels.fixtures_with(owner == layer.rank) & is_free if layer.rank in ranks else nowhere
        )
    return seen


def hiding(compositor: Compositor, layer: Layer, seen: Mapping[Layer, Mask]) -> list[str]:
    """The stronger layers that are seen where this one has a look."""
    if layer.look is None:
        return []
    own = compositor.channels.fixtures_with(layer.look.covers)
    stronger = takewhile(lambda other: other is not layer, seen)
    return list(dict.fromkeys(other.kind for other in stronger if (seen[other] & own).any()))


def override_statuses(compositor: Compositor) -> Iterator[OverrideStatus]:
    """The strongest first."""
    layers = compositor.layers.overrides
    seen = seen_on(compositor) if any(layer.overrides for layer in layers) else {}
    for n, layer in enumerate(layers):
        for override in layer.overrides.values():
            # Blackouts are many, and nothing beats them.
            own = layer.fixtures_of([override]) if n else layer.covers
            beaten_by = tuple(other.kind for other in layers[:n] if (own & seen[other]).any())
            is_shown = not beaten_by or bool((own & seen[layer]).any())
            yield OverrideStatus(layer.kind, override, beaten_by, is_shown)
