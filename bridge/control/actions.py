"""What a person or a program may ask of the running show. Every way in calls these, and gets the same answer."""

import math
import time
from collections.abc import Hashable, Mapping
from typing import Any, ClassVar

from pydantic import BaseModel, ConfigDict, Field, ValidationError

from bridge.control.remarks import CURFEW_WINS, active_requests, time_code_goes_on, what_hides_a_scene
from bridge.control.switch import Switch
from bridge.daemon.engine import Engine
from bridge.diagnosis.daemon import beaten
from bridge.layers.overrides import OverrideLayer
from bridge.layers.patterns import BLACKOUT, IDENTIFY, TESTS, Pattern
from bridge.layers.scene import CUSTOM, Choice
from bridge.layers.visible import override_statuses
from bridge.show.model import Show
from bridge.show.names import name_key
from bridge.show.rules.schema import COLOUR, MAX_SECONDS
from bridge.show.schedule import BLACK, Scene, colour_of, is_lit
from bridge.support.errors import UserError
from bridge.support.text import either, some, suggestion

MAX_NAME = 72  # 64, and the number that `count` adds
BY_COMMAND = "a command"


def _name(description: str, default: Any = None) -> Any:
    return Field(default, min_length=1, max_length=MAX_NAME, description=description)


def _kelvin(description: str) -> Any:
    return Field(None, ge=1000, le=15000, description=description)


_SECONDS = Field(None, gt=0, le=MAX_SECONDS, description="End it by itself after so many seconds.")
_RELEASE = Field(False, description="End it now.")
_COLOUR = Field(None, pattern=COLOUR, description='Red, green and blue, such as "#ff8000".')
_FADE = Field(None, ge=0, le=3600, description="How many seconds the change takes.")


class Action(BaseModel):
    model_config = ConfigDict(
        extra="forbid", strict=True, allow_inf_nan=False, defer_build=True, cache_strings=False, frozen=True
    )

    @property
    def subject(self) -> Hashable:
        """Of two actions with the same subject, the later leaves nothing of the earlier."""
        return type(self)

    def do(self, engine: Engine, by: str) -> str:
        """Says what has happened, or raises UserError and changes nothing. `by` names the way in."""
        now, answer = time.monotonic(), self._carry_out(engine, by)
        engine.action_log.note_action(_NAMES[type(self)], self.model_dump(exclude_defaults=True), by, now)
        return answer

    def _carry_out(self, engine: Engine, by: str) -> str:
        raise NotImplementedError


class ShowScene(Action):
    """Show a scene of the show file, or a colour or a white."""

    name: str | None = _name('A scene of the show file, or "black".')
    colour: str | None = _COLOUR
    kelvin: float | None = _kelvin("The temperature of a white.")
    level: float | None = Field(None, ge=0, le=1, description="The scene's own level, from 0 to 1.")
    fade_seconds: float | None = _FADE
    seconds: float | None = _SECONDS
    until_next: bool = Field(False, description="End it when the schedule next changes.")
    release: bool = _RELEASE

    @property
    def subject(self) -> Hashable:
        return type(self), self.name  # which may be wrong, and then leaves the earlier scene on

    def _carry_out(self, engine: Engine, by: str) -> str:
        layers = engine.layers
        if self.release:
            answer = "The scene has ended." if layers.scene.choice else "There was no scene to release."
            layers.triggers.cancel()
            layers.scene.choose(None)
            return answer + time_code_goes_on(layers)
        changes = self.model_dump(include={"kelvin", "level"}, exclude_none=True)
        changes |= {"colour": colour_of(self.colour)} if self.colour else {}
        scene = engine.show.scene(self.name) if self.name else CUSTOM
        if scene is None or not (self.name or changes):
            raise _no_scene(engine.show, self.name)
        _check_playable(engine, scene)
        if changes.keys() - {"level"}:
            if scene.play:
                raise UserError(
                    f'The scene "{scene}" plays a recording, so it takes no colour or temperature.'
                )
            changes["colours"] = ()
        if changes or self.fade_seconds is not None:
            changes["fade_seconds"] = CUSTOM.fade_seconds if self.fade_seconds is None else self.fade_seconds
        layers.triggers.cancel()
        ends_at = time.monotonic() + (self.seconds or math.inf)
        layers.scene.choose(Choice(scene, changes, ends_at, self.until_next, by))
        ends = ["its recording ends"] * (not scene.loop)
        ends += ["the schedule next changes"] * (layers.scene.schedule_changes_at < math.inf)
        until = either([*ends, _ended_by("scene", by)])
        lasts = f"for {self.seconds:g} s or " if self.seconds else ""
        return " ".join([f'The scene "{scene}" is on, {lasts}until {until}.', *what_hides_a_scene(layers)])


class Dim(Action):
    """Dim everything that is shown, except identify and test."""

    level: float = Field(ge=0, le=1, description="From 0, which is dark, to 1.")
    fade_seconds: float | None = _FADE

    def _carry_out(self, engine: Engine, by: str) -> str:
        engine.layers.dimmer.set(self.level, time.monotonic(), self.fade_seconds or 0)
        spares = " It leaves plain DMX channels alone." * engine.show.has_plain_channels
        return f"The dimmer is at {self.level * 100:.3g}%.{spares}"


class _Override(Action):
    target: str | None = _name(
        "A fixture or an output, in which * matches any text. Without it, all fixtures."
    )
    seconds: float | None = _SECONDS
    release: bool = _RELEASE

    default_seconds: ClassVar[float | None] = None

    @property
    def subject(self) -> Hashable:
        return type(self), self.target

    def _do(self, engine: Engine, layer: OverrideLayer, pattern: Pattern, by: str) -> str:
        if self.release:
            return self._release(engine, layer)
        kind, target, now = layer.kind, self.target, time.monotonic()
        fixtures = list(engine.show.by_name.select(target) if target else engine.show.fixtures)
        if target and not fixtures:
            raise not_here(engine.show, target)
        spared = [fixture.name for fixture in fixtures if fixture.is_plain and layer.spares_plain]
        spares = f"The {kind} leaves plain DMX channels alone: {some(dict.fromkeys(spared))}." * bool(spared)
        if spared and len(spared) == len(fixtures):
            raise UserError(f'{spares} If they are lamps, give them a mode such as "intensity" or "rgb".')
        seconds = self.seconds or self.default_seconds
        started = layer.start(pattern, target, now + (seconds or math.inf), now)
        status = next(status for status in override_statuses(engine.compositor) if status.override is started)
        words = [pattern.legend] if status.is_shown else [f"The {kind} has started."]
        outputs = {fixture.output for fixture in fixtures}
        failed = [
            o.name for line in engine.lines.values() if line.fault for o in line.outputs if o.name in outputs
        ]
        words += [f"But {some(failed)} cannot show it, as the device has failed."] if failed else []
        words += [
            spares,
            beaten(status),
            f"This lasts {f'{seconds:g} s, or ' if seconds else ''}until {_ended_by(kind, by)}.",
        ]
        return " ".join(filter(None, words))

    def _release(self, engine: Engine, layer: OverrideLayer) -> str:
        which = f'{layer.kind} of "{self.target}"' if self.target and layer.adds_up else layer.kind
        has_ended = layer.release(self.target, time.monotonic())
        answer = f"The {which} has ended." if has_ended else f"There was no {which} to release."
        left = active_requests(engine.layers)
        return f"{answer} Still active: {some(left)}." if left else answer


class Blackout(_Override):
    """Keep fixtures dark."""

    def _carry_out(self, engine: Engine, by: str) -> str:
        return self._do(engine, engine.layers.blackout, BLACKOUT, by)


class Identify(_Override):
    """Blink fixtures, by default for 10 seconds."""

    default_seconds = 10.0

    def _carry_out(self, engine: Engine, by: str) -> str:
        return self._do(engine, engine.layers.identify, IDENTIFY, by)


class ShowTest(_Override):
    """Show a pattern that finds the colour order, the warm white or the pixel count, by default for 2 minutes."""

    pattern: str = Field("order", max_length=64, json_schema_extra={"enum": list(TESTS)})

    default_seconds = 120.0

    def _carry_out(self, engine: Engine, by: str) -> str:
        if self.pattern not in TESTS:
            raise UserError(f"The test patterns are {either(TESTS, 'and')}.")
        return self._do(engine, engine.layers.test, TESTS[self.pattern], by)


class Release(Action):
    """End the scene, and every blackout, identify and test. The dimmer stays as it is."""

    def _carry_out(self, engine: Engine, by: str) -> str:
        layers = engine.layers
        ended = active_requests(layers)
        layers.triggers.cancel()
        layers.scene.choose(None)
        for layer in layers.overrides:
            layer.release(None, time.monotonic())
        answer = f"Ended: {some(ended)}." if ended else "There was nothing to release."
        answer += time_code_goes_on(layers)
        return answer + f" The dimmer stays at {layers.dimmer.level:.0%}." * (layers.dimmer.level < 1)


class Fire(Action):
    """Fire a trigger of the show file, on every box."""

    name: str = _name("The trigger's name.", ...)

    @property
    def subject(self) -> Hashable:
        return type(self), self.name

    def _carry_out(self, engine: Engine, by: str) -> str:
        if (trigger := engine.show.trigger(self.name)) is None:
            names = [trigger.name for trigger in engine.show.triggers]
            has = some(names, 20) if names else "none"
            raise UserError(
                f'There is no trigger "{self.name}".{suggestion(self.name, names)} The show has {has}.'
            )
        firing = engine.layers.triggers.fire(trigger, trigger.seconds, time.monotonic())
        if (scene := trigger.scenes[firing.step % len(trigger.scenes)]) is None:
            return f'The trigger "{trigger.name}" has ended the scene.'
        fault = engine.health.fault_of(scene.play) if scene.play else None
        words = [
            f'The trigger "{trigger.name}" has started the scene "{scene}".',
            fault,
            *what_hides_a_scene(engine.layers),
        ]
        return " ".join(filter(None, words))


class Turn(Action):
    """Turn the light on or off, until the schedule next changes. On brings back the last look, unless given one."""

    on: bool = Field(description="False turns it off.")
    name: str | None = _name("A scene to turn on.")
    colour: str | None = _COLOUR
    kelvin: float | None = _kelvin("The temperature of a white to turn on.")
    default_kelvin: float | None = _kelvin(
        "The temperature of the white that comes on if there is no earlier look to restore."
    )
    level: float | None = Field(
        None, gt=0, le=1, description="The dimmer's level when the light is turned on."
    )
    fade_seconds: float | None = _FADE

    @property
    def look(self) -> dict[str, Any]:
        return self.model_dump(include={"name", "colour", "kelvin"}, exclude_none=True)

    @property
    def subject(self) -> Hashable:
        return type(self), self.on, bool(self.look), self.level is None

    def do(self, engine: Engine, by: str) -> str:
        """The history names the actions that it is made of."""
        switch = Switch(engine, lambda name, keys: action_of(name, keys).do(engine, by), self.fade_seconds)
        if not self.on:
            switch.off()
            return "The light is off."
        switch.on(self.look, self.level, last_resort={"kelvin": self.default_kelvin, "level": 1.0})
        if engine.layers.curfew.look and not is_lit(engine.layers.schedule.item):
            return f"The light is turned on. {CURFEW_WINS}"
        return "The light is on."


ACTIONS: dict[str, type[Action]] = {
    "scene": ShowScene,
    "dim": Dim,
    "blackout": Blackout,
    "identify": Identify,
    "test": ShowTest,
    "release": Release,
    "trigger": Fire,
    "light": Turn,
}
_NAMES = {model: name for name, model in ACTIONS.items()}


def action_of(name: str, arguments: Mapping[str, object] | bytes) -> Action:
    """From values, or from their JSON. Raises UserError."""
    if name not in ACTIONS:
        raise UserError(f"The actions are {either(ACTIONS, 'and')}.")
    try:
        model = ACTIONS[name]
        return (
            model.model_validate_json(arguments)
            if isinstance(arguments, bytes)
            else model.model_validate(arguments)
        )
    except ValidationError as error:
        raise not_a_request(error) from None


def not_a_request(error: ValidationError) -> UserError:
    first = error.errors()[0]
    return UserError(f"Not a request: {' '.join([*map(str, first['loc']), ''])[:64]}{first['msg']}.")


def not_here(show: Show, name: str) -> UserError:
    if box := show.elsewhere.get(name_key(name)):
        return UserError(f'"{name}" is on the box "{box}", and this is "{show.node}".')
    if any(name_key(output.name) == name_key(name) and not output.fixtures for output in show.outputs):
        return UserError(f'The output "{name}" has no fixtures.')
    # Comparing it with 3,000 names would cost a small Pi ten frames, each time that a wrong cue is fired.
    near = [fixture.name for fixture in show.by_name.around(name, most=64)]
    names = [*near, *(output.name for output in show.outputs if output.fixtures)]
    return UserError(f'This box has no fixture or output "{name}".{suggestion(name, names)}')


def _no_scene(show: Show, name: str | None) -> UserError:
    names = [*map(str, show.scenes.values()), BLACK]
    lead = (
        f'There is no scene "{name}".{suggestion(name, names)}'
        if name
        else "Give a scene, a colour or a temperature."
    )
    return UserError(f"{lead} The show has {some(names, 20)}.")


def _check_playable(engine: Engine, scene: Scene) -> None:
    if scene.play and (fault := engine.health.fault_of(scene.play)):
        raise UserError(fault)


def _ended_by(kind: str, by: str) -> str:
    return f"`{kind} --release`" if by.startswith(BY_COMMAND) else "you end it"
