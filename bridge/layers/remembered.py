"""What `remember` keeps: the chosen scene, the dimmer and the blackouts. Its times are those of the wall clock."""

import math
import time
from typing import Annotated, Literal, Self

from pydantic import BaseModel, ConfigDict, Field

from bridge.layers.patterns import BLACKOUT
from bridge.layers.scene import BY_FADERS, BY_TRIGGER, CUSTOM, Choice
from bridge.layers.stack import Stack
from bridge.show.model import Show

_Level = Annotated[int, Field(ge=0, le=255)]
_Share = Annotated[float, Field(ge=0, le=1)]
_LATEST = 2**35
_Time = Annotated[float, Field(ge=0, le=_LATEST)]


class _Part(BaseModel):
    model_config = ConfigDict(frozen=True, allow_inf_nan=False, defer_build=True)


class _Scene(_Part):
    name: str | None  # None for a colour or a white of no scene
    colour: tuple[_Level, _Level, _Level] | None = None
    kelvin: Annotated[float, Field(ge=1000, le=15000)] | None = None
    level: _Share | None = None
    chosen_at: _Time
    ends_at: _Time | None = None
    until_next: bool = False
    is_in_step: bool = False


class _Blackout(_Part):
    target: str | None
    ends_at: _Time | None = None


class Remembered(_Part):
    version: Literal[1]
    dimmer: _Share = 1
    scene: _Scene | None = None
    blackouts: tuple[_Blackout, ...] = ()
    saved_at: _Time = 0

    @classmethod
    def of(cls, layers: Stack, now: float) -> Self:
        def wall(ends_at: float) -> float | None:
            return None if ends_at == math.inf else _in_range(round(ends_at - now + time.time()))

        choice, scene = layers.scene.choice, None
        # A desk says again what it wants, and a recording that plays once would start from its beginning.
        # A trigger's few seconds are not worth a save, and a motion sensor would cause two for each passer-by.
        is_brief = choice and choice.by.startswith(BY_TRIGGER) and choice.ends_at < math.inf
        if choice and choice.by != BY_FADERS and choice.scene.loop and not is_brief:
            scene = _Scene(
                name=None if choice.scene is CUSTOM else choice.scene.name,
                chosen_at=_in_range(choice.chosen_at),
                ends_at=wall(choice.ends_at),
                until_next=choice.until_next,
                is_in_step=choice.is_in_step,
                **{key: choice.changes.get(key) for key in ("colour", "kelvin", "level")},
            )
        blackouts = (
            _Blackout(target=o.target, ends_at=wall(o.ends_at)) for o in layers.blackout.overrides.values()
        )
        return cls(version=1, dimmer=layers.dimmer.own_level, scene=scene, blackouts=tuple(blackouts))

    def restore(self, layers: Stack, show: Show, now: float) -> None:
        """Without what has ended meanwhile, and what the show no longer has."""
        wall_now = max(time.time(), self.saved_at)  # after a power cut, a Pi believes an old time

        def own(ends_at: float | None) -> float:
            return math.inf if ends_at is None else ends_at - wall_now + now

        layers.dimmer.set(self.dimmer, now)
        for blackout in self.blackouts:
            if own(blackout.ends_at) > now and (
                not blackout.target or any(show.by_name.select(blackout.target))
            ):
                layers.blackout.start(BLACKOUT, blackout.target, own(blackout.ends_at), now)
        if (kept := self.scene) and (scene := show.scene(kept.name) if kept.name else CUSTOM):
            changes = kept.model_dump(include={"colour", "kelvin", "level"}, exclude_none=True)
            changes |= {"colours": ()} if kept.colour or kept.kelvin else {}
            choice = Choice(
                scene, changes, own(kept.ends_at), kept.until_next, "", kept.chosen_at, kept.is_in_step
            )
            layers.scene.resume(choice)  # which ends before the first frame, if its time is over


def _in_range(at: float) -> float:
    """Another box may tell of any time."""
    return min(max(at, 0), _LATEST)
