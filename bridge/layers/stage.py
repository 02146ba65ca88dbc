"""Puts what the schedule plays, and a chosen scene, in the place of a line's channels, and cross-fades."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache, partial
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from bridge.layers.loss import FADE_STEP_S, lost_since, per_channel
from bridge.layers.scenes import scene_channels
from bridge.show.model import Fixture
from bridge.show.schedule import Scene

Mask = NDArray[np.bool_]


@dataclass
class Cast:
    """What a node plays. From the weakest: the schedule, a console, the scene, and the schedule `over_console`."""

    scheduled: Scene | bytes | None = None  # bytes are a recording's frame, from the show's first channel
    over_console: bool = False
    scene: Scene | None = None
    changes: int = 0  # counts those that are to be cross-faded
    scheduled_change: int = 0  # the number of each layer's last
    scene_change: int = 0
    fade_s: float = 0  # of the last of all
    lit_by: Callable[[Scene], set[str]] = lambda scene: set()

    def covers(self, scene: Scene, fixture: Fixture) -> bool:
        return fixture.name in self.lit_by(scene)

    @property
    def is_over_console(self) -> bool:
        return self.scene is not None or (self.over_console and self.scheduled is not None)


def _levels_and_mask(fixtures: Sequence[Fixture], cast: Cast, scene: Scene) -> tuple[NDArray[np.uint8], Mask]:
    levels = b"".join(scene_channels(scene, fixture) for fixture in fixtures)
    mask = np.repeat([cast.covers(scene, f) for f in fixtures], [f.channels for f in fixtures])
    return np.frombuffer(levels, np.uint8), mask


class _Fade(NamedTuple):
    start: NDArray[np.uint8]
    began_at: float
    length_s: float
    channels: Mask
    over_console: Mask  # those on which a console does not end it


class Stage:
    """For the fixtures of one line."""

    def __init__(self, fixtures: Sequence[Fixture], cast: Cast) -> None:
        self._fixtures, self._cast = fixtures, cast
        self._sizes = [fixture.channels for fixture in fixtures]
        self._nothing = np.zeros(sum(self._sizes), bool)
        self._lost_at: dict[int, float] = {}
        self._lost_since = np.full(len(self._nothing), math.inf)
        self._nobody = np.zeros(len(self._nothing), np.int64)
        # Of the last frame: the change that has set each channel, if any, and those that hid a console.
        self._owners, self._over = self._nobody, self._nothing
        self._fade: _Fade | None = None
        self._scene = lru_cache(maxsize=4)(partial(_levels_and_mask, fixtures, cast))

    def apply(
        self, channels: bytes, before: bytes | None, lost_at: Mapping[int, float], now: float
    ) -> tuple[bytes, float]:
        """The channels to show, and when that will next change by itself. `before` is what was shown last."""
        cast = self._cast
        is_needed = cast.is_over_console or (lost_at and cast.scheduled is not None)
        if not (is_needed or self._fade or self._owners is not self._nobody):
            return channels, math.inf
        if lost_at != self._lost_at:
            self._lost_at = dict(lost_at)
            self._lost_since = np.concatenate([lost_since(fixture, lost_at) for fixture in self._fixtures])
        gone = self._lost_since <= now
        shown, owners, over = self._layers(np.frombuffer(channels, np.uint8), gone)
        hidden = over | self._over
        if (changed := (owners != self._owners) & (gone | hidden)).any():
            self._begin_fade(before, changed, changed & hidden, now)
        self._owners, self._over = owners if owners.any() else self._nobody, over
        due_at = min((at for at in lost_at.values() if at > now), default=math.inf)
        if (fade := self._fade) and now < fade.began_at + fade.length_s:
            mixed = self._mixed(fade.start, shown, max(0, now - fade.began_at) / fade.length_s)
            shown, due_at = (
                np.where(fade.channels & (gone | fade.over_console), mixed, shown),
                now + FADE_STEP_S,
            )
        else:
            self._fade = None
        return shown.tobytes(), due_at

    def _layers(
        self, shown: NDArray[np.uint8], gone: Mask
    ) -> tuple[NDArray[np.uint8], NDArray[np.int64], Mask]:
        cast, owners, over = self._cast, self._nobody, self._nothing
        layers = [
            (cast.scheduled, cast.scheduled_change, cast.over_console),
            (cast.scene, cast.scene_change, True),
        ]
        for look, change, is_over in reversed(layers) if cast.over_console else layers:
            if look is None:
                continue
            levels, mask = self._scene(look) if isinstance(look, Scene) else self._frame(look)
            mask, over = (mask, over | mask) if is_over else (mask & gone, over)
            shown, owners = np.where(mask, levels, shown), np.where(mask, change, owners)
        return shown, owners, over

    def _begin_fade(self, before: bytes | None, channels: Mask, over: Mask, now: float) -> None:
        """A box that has just started shows the right look at once."""
        if self._fade:
            channels, over = channels | self._fade.channels, over | self._fade.over_console
        start = None if before is None else np.frombuffer(before, np.uint8)
        self._fade = None if start is None else _Fade(start, now, self._cast.fade_s, channels, over)

    def _mixed(self, start: NDArray[np.uint8], end: NDArray[np.uint8], share: float) -> NDArray[np.uint8]:
        coarse, temperatures, levels = self._kinds
        dimmed, dimmers = self._dimmed
        old, new = start.astype(np.float32), end.astype(np.float32)
        for side in (old, new):  # a 16-bit level fades as one number, or its fine byte would jump about
            side[coarse] = side[coarse] * 256 + side[coarse + 1]
            # A dimmer that rises while its levels fall would flash between two dark looks.
            side[dimmed] *= side[dimmers] / 255
            side[dimmers] = 255
        # A white that is off has no temperature to fade from, or to.
        old[temperatures] = np.where(old[levels], old[temperatures], new[temperatures])
        new[temperatures] = np.where(new[levels], new[temperatures], old[temperatures])
        mixed = np.rint(old + (new - old) * share)
        mixed[coarse], mixed[coarse + 1] = np.divmod(mixed[coarse], 256)
        return mixed.astype(np.uint8)

    @cached_property
    def _kinds(self) -> tuple[NDArray[np.intp], ...]:
        """The coarse bytes of 16-bit channels; the temperatures; and the levels that go with those."""

        def first_bytes(is_meant: Callable[[Fixture, str], bool]) -> NDArray[np.intp]:
            cells = (
                (f, [is_meant(f, role) and not n for role in f.roles for n in range(f.bits // 8)])
                for f in self._fixtures
            )
            return np.flatnonzero(np.concatenate([per_channel(f, False, cell) for f, cell in cells]))

        return (
            first_bytes(lambda fixture, role: fixture.bits == 16),
            first_bytes(lambda fixture, role: role == "t"),
            first_bytes(lambda fixture, role: role == "l"),
        )

    @cached_property
    def _dimmed(self) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
        """The channels that pass a dimmer, and the dimmer of each."""
        passes = [
            per_channel(f, False, [f.dimmer and role != "t" for role in f.roles for _ in range(f.bits // 8)])
            for f in self._fixtures
        ]
        dimmed = np.flatnonzero(np.concatenate(passes))
        return dimmed, np.repeat(np.cumsum([0, *self._sizes[:-1]]), self._sizes)[dimmed]

    def _frame(self, frame: bytes) -> tuple[NDArray[np.uint8], Mask]:
        return np.frombuffer(frame, np.uint8).take(self._places, mode="clip"), ~self._nothing

    @cached_property
    def _places(self) -> NDArray[np.intp]:
        return np.concatenate([fixture.offset + np.arange(fixture.channels) for fixture in self._fixtures])
