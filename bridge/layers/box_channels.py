"""The channels of all the box's fixtures, laid end to end, line by line. Every layer counts in these."""

from collections.abc import Callable, Hashable, Iterator, Sequence
from functools import cached_property
from itertools import chain, compress, pairwise
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

from bridge.playback.animation import Animation, Canvas
from bridge.playback.stored_patch import ShowPatch, patch_of
from bridge.playback.timeline import Timeline
from bridge.render.compiled import gather_flags, repeat_flags
from bridge.render.geometry import footprints
from bridge.show.channel_index import slices
from bridge.show.model import Show
from bridge.show.parts import Fixture
from bridge.show.schedule import DARK, Scene

Levels = NDArray[np.uint8]
Mask = NDArray[np.bool_]
Index = NDArray[np.intp]
V = TypeVar("V")


class Section:
    """Fixtures that follow one another: those of one line, or all."""

    def __init__(self, fixtures: Sequence[Fixture], first_fixture: int = 0, first_channel: int = 0) -> None:
        self.fixtures = fixtures
        self._sizes = np.array([fixture.channels for fixture in fixtures], np.intp)
        self.starts = np.cumsum(self._sizes) - self._sizes
        self.of_fixtures = slice(first_fixture, first_fixture + len(fixtures))
        self.of_channels = slice(first_channel, first_channel + int(self._sizes.sum()))
        self.footprints = footprints(fixtures)
        self.is_plain = np.array([fixture.is_plain for fixture in fixtures], bool)
        self._differs_from_next = np.array([a != b for a, b in pairwise(map(_kind, fixtures))], bool)

    def channels_of(self, fixtures: Mask | Sequence[bool]) -> Mask:
        channels = np.empty(self.of_channels.stop - self.of_channels.start, bool)
        repeat_flags(_flags(fixtures), self._sizes, channels.view(np.uint8))
        return channels

    def fixtures_with(self, channels: Mask) -> Mask:
        """Those that have any of these."""
        fixtures = np.empty(len(self.fixtures), bool)
        gather_flags(_flags(channels), self._sizes, fixtures.view(np.uint8))
        return fixtures

    def runs(self, flags: Mask) -> Iterator[tuple[Fixture, bool, int]]:
        """Of like fixtures in a row that have the same flag: the first, the flag, and how many there are."""
        ends = np.flatnonzero(self._differs_from_next | (flags[:-1] != flags[1:])) + 1
        for start, end in pairwise([0, *ends.tolist(), len(flags)] if len(flags) else []):
            yield self.fixtures[start], bool(flags[start]), end - start

    def names(self, fixtures: Mask) -> list[str]:
        return [fixture.name for fixture in compress(self.fixtures, fixtures.tolist())]


class BoxChannels(Section):
    """It takes long to make, so a reload makes it away from the loop."""

    def __init__(self, show: Show) -> None:
        super().__init__(show.in_line_order)
        self.show = show
        counts = (sum(len(output.fixtures) for output in outputs) for outputs in show.lines.values())
        self.lines = {
            key: Section(self.fixtures[place], place.start, int(self.starts[place.start]))
            for key, place in zip(show.lines, slices(counts), strict=True)
        }
        self.identities = [show.identities[fixture.name] for fixture in self.fixtures]
        self.patch = patch_of(show) if show.recordings or show.multisync.enabled else ShowPatch()
        self.timeline = Timeline(show)
        spans = [(n, span.universe) for n, fixture in enumerate(self.fixtures) for span in fixture.spans]
        self._span_fixtures, self._span_universes = np.array(spans, np.intp).reshape(-1, 2).T
        numbers: dict[object, int] = {}
        runs = list(self.runs(np.ones(len(self.fixtures), bool)))
        self._alike = [(numbers.setdefault(_kind(first), len(numbers)), count) for first, _, count in runs]
        self._examples = list({_kind(first): first for first, _, _ in runs}.values())
        scenes = {_reach(scene): scene for scene in (DARK, *show.scenes.values())}
        self._lit = {reach: self._find(scene) for reach, scene in scenes.items()}
        moving = {scene.fixtures: scene for scene in show.scenes.values() if scene.effect}
        self._canvas = Canvas(show, self.fixtures if moving else ())
        self._placements = {
            names: self._canvas.in_a_row(show.lit_by(scene)) for names, scene in moving.items()
        }

    def animation(self, scene: Scene) -> Animation | None:
        """None for a scene without an effect, and for one that the show no longer has."""
        placement = self._placements.get(scene.fixtures) if scene.effect else None
        return placement and Animation(scene, self._canvas, placement)

    def for_each(self, value_of: Callable[[Fixture], V]) -> list[V]:
        """For each fixture. `value_of` is asked only once for those that are alike."""
        values = list(map(value_of, self._examples))
        return list(chain.from_iterable([values[kind]] * count for kind, count in self._alike))

    def join(self, channels_of: Callable[[Fixture], bytes]) -> Levels:
        levels = list(map(channels_of, self._examples))
        return np.frombuffer(b"".join([levels[kind] * count for kind, count in self._alike]), np.uint8)

    def universes_of(self, fixtures: Mask) -> list[int]:
        return sorted(set(self._span_universes[fixtures[self._span_fixtures]].tolist()))

    def lit_by(self, scene: Scene) -> Mask:
        """For each fixture."""
        return self._lit[reach] if (reach := _reach(scene)) in self._lit else self._find(scene)

    def _find(self, scene: Scene) -> Mask:
        lit = self.show.lit_by(scene)
        return np.array([fixture.name in lit for fixture in self.fixtures], bool)

    @cached_property
    def in_recording(self) -> Index:
        """Where each channel stands in a recording's frame."""
        shifts = np.array([fixture.offset for fixture in self.fixtures], np.intp) - self.starts
        return np.asarray(np.arange(self.of_channels.stop) + np.repeat(shifts, self._sizes))

    def of_originals(self, levels: Levels) -> bytes:
        """Without the mirrors, and in the order of a recording."""
        starts = dict(zip((fixture.name for fixture in self.fixtures), self.starts.tolist(), strict=True))
        return b"".join(levels[starts[f.name] :][: f.channels].data for f in self.show.originals)


def _kind(fixture: Fixture) -> Hashable:
    """All that decides which levels a look or a pattern gives it."""
    return (
        fixture.mode,
        fixture.bits,
        fixture.dimmer,
        fixture.cells,
        fixture.pixels,
        fixture.skip,
        fixture.settings,
    )


def _flags(mask: Mask | Sequence[bool]) -> Levels:
    return np.ascontiguousarray(mask, bool).view(np.uint8)


def _reach(scene: Scene) -> tuple[tuple[str, ...], bool]:
    """All that decides which fixtures it lights."""
    return scene.fixtures, scene.makes_up_levels
