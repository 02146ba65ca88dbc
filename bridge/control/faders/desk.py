"""What the two faders do. Each acts when it moves or its desk arrives, so other ways in work beside a desk at rest."""

import math
import time

from bridge.control.actions import action_of
from bridge.control.pacer import PACE_S, Pacer
from bridge.daemon.engine import Engine
from bridge.layers.scene import BY_FADERS
from bridge.show.faders import scene_at
from bridge.show.schedule import Scene
from bridge.support.alarm import Alarm
from bridge.support.errors import UserError

JITTER_STEPS = 2  # by which a fader at rest may tremble
REST_S = 0.1  # after a move, so that the scenes on its way do not start
JITTER_REST_S = 1.0


class Faders:
    def __init__(self, engine: Engine) -> None:
        self._dimmer, self._scene = _DimmerFader(engine), _SceneFader(engine)
        self._watch = engine.inputs.receiver.watch
        self._read_at, self._free_at = math.inf, -math.inf
        self._alarm = Alarm(lambda: min(self._read_at, self._scene.due_at), self._tick)
        self._watch.on_change = self._read_soon

    def follow_reload(self) -> None:
        self._scene.follow_reload(time.monotonic())
        self._alarm.reset()

    def close(self) -> None:
        self._alarm.stop()

    def _read_soon(self) -> None:
        self._read_at = min(self._read_at, max(time.monotonic(), self._free_at))
        self._alarm.no_later_than(self._read_at)

    def _tick(self, now: float) -> None:
        if self._read_at <= now:
            self._read_at, self._free_at = math.inf, time.monotonic() + PACE_S
            dimmer, scene = self._watch.levels() or (None, None)
            self._dimmer.move(dimmer, now)
            self._scene.move(scene, now)
        if self._scene.due_at <= now:
            self._scene.act()


class _DimmerFader:
    def __init__(self, engine: Engine) -> None:
        self._dimmer = engine.layers.dimmer
        self._level: int | None = None  # at which it last acted

    def move(self, level: int | None, now: float) -> None:
        before = self._level
        if level == before:
            return
        is_overruled = before is not None and self._dimmer.level != before / 255
        if level is None:
            if not is_overruled:  # or it would cut another's fade short
                self._dimmer.follow_desk(None, now)
        elif before is not None and is_overruled and abs(level - before) <= JITTER_STEPS:
            return
        else:
            self._dimmer.follow_desk(level / 255, now)
        self._level = level


class _SceneFader:
    def __init__(self, engine: Engine) -> None:
        self.due_at = math.inf
        self._engine, self._pacer = engine, Pacer(engine)
        self._level: int | None = None
        self._rests_at: int | None = None  # the level that it trembles around
        self._has_moved = False  # since it last acted
        self._chosen: str | None = None  # when it last acted

    def move(self, level: int | None, now: float) -> None:
        if level == self._level:
            return
        self._level = level
        if level is None:
            self.act()
        elif self._rests_at is None or abs(level - self._rests_at) > JITTER_STEPS:
            self._rests_at, self._has_moved, self.due_at = level, True, now + REST_S
        elif not self._has_moved:
            is_back = self._wanted() == self._chosen
            self.due_at = math.inf if is_back else min(self.due_at, now + JITTER_REST_S)

    def follow_reload(self, now: float) -> None:
        """Another scene may now stand at its level. That is no move, so a scene of somebody else's stays."""
        if self._wanted() != self._chosen and self.due_at == math.inf:
            if self._engine.layers.scene.choice and not self._own_scene():
                self._chosen = self._wanted()
            else:
                self.due_at = now + REST_S

    def act(self) -> None:
        self._chosen, own = self._wanted(), self._own_scene()
        self._rests_at, self._has_moved, self.due_at = self._level, False, math.inf
        if self._chosen is None:
            if own:
                self._engine.layers.scene.choose(None)  # a release would cancel a trigger that waits, too
        elif not own or own.name != self._chosen:
            try:  # not by the pacer, where it might still be waiting when the desk goes
                action_of("scene", {"name": self._chosen}).do(self._engine, BY_FADERS)
            except UserError as error:
                self._pacer.refuse(BY_FADERS, str(error))

    def _wanted(self) -> str | None:
        scene = None if self._level is None else scene_at(self._engine.show, self._level)
        return scene.name if scene else None

    def _own_scene(self) -> Scene | None:
        choice = self._engine.layers.scene.choice
        return choice.scene if choice and choice.by == BY_FADERS else None
