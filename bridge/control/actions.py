"""What a person may ask of the running show. Every way in calls these, and gets the same answer or error."""

import math
import time
from typing import Any, Literal

from pydantic import BaseModel, ConfigDict, Field, ValidationError

from bridge.daemon.engine import Engine
from bridge.diagnosis.daemon import beaten
from bridge.layers.overrides import OverrideLayer
from bridge.layers.patterns import BLACKOUT, IDENTIFY, TESTS
from bridge.layers.visible import override_statuses
from bridge.show.model import Show
from bridge.show.names import name_key
from bridge.show.rules.schema import COLOUR
from bridge.show.schedule import BLACK, DARK, Scene, colour_of
from bridge.support.errors import UserError
from bridge.support.text import either, some, suggestion

MAX_SECONDS = 31_536_000
MAX_NAME = 72  # 64, and the number that `count` adds
_DEFAULT_SECONDS = {"identify": 10.0, "test": 120.0}
_CUSTOM = Scene("custom", fade_seconds=0.15)  # quick enough to follow a finger


class Request(BaseModel):
    model_config = ConfigDict(
        extra="forbid", strict=True, allow_inf_nan=False, defer_build=True, cache_strings=False
    )

    command: Literal["status", "pixels", "reload", "test", "identify", "blackout", "scene", "record", "play"]
    target: str | None = Field(None, min_length=1, max_length=MAX_NAME)
    pattern: str = Field("order", max_length=64)
    seconds: float | None = Field(None, gt=0, le=MAX_SECONDS)
    release: bool = False
    priority: int = Field(100, ge=0, le=200)
    colour: str | None = Field(None, pattern=COLOUR)
    kelvin: float | None = Field(None, ge=1000, le=15000)
    level: float | None = Field(None, ge=0, le=1)


def parse(line: bytes) -> Request:
    try:
        return Request.model_validate_json(line)
    except ValidationError as error:
        first = error.errors()[0]
        raise UserError(f"Not a request: {' '.join(map(str, first['loc']))[:64]} {first['msg']}.") from None


def act(engine: Engine, request: Request, ended_by: str) -> str:
    """Start or release a test, an identify, a blackout or a scene, and say what has happened."""
    if request.command == "scene":
        return _scene(engine, request, ended_by)
    for layer in engine.layers.overrides:
        if layer.kind == request.command:
            return (
                _release(engine, layer, request.target)
                if request.release
                else _override(engine, layer, request, ended_by)
            )
    raise UserError("This route can only identify, test, black out and show scenes.")


def not_here(show: Show, name: str) -> UserError:
    if box := show.elsewhere.get(name_key(name)):
        return UserError(f'"{name}" is on the box "{box}", and this is "{show.node}".')
    if any(name_key(output.name) == name_key(name) and not output.fixtures for output in show.outputs):
        return UserError(f'The output "{name}" has no fixtures.')
    names = [known for fixture in show.fixtures for known in (fixture.name, fixture.output)]
    return UserError(f'This box has no fixture or output "{name}".{suggestion(name, names)}')


def _override(engine: Engine, layer: OverrideLayer, request: Request, ended_by: str) -> str:
    kind, target, now = layer.kind, request.target, time.monotonic()
    if request.pattern not in TESTS:
        raise UserError(f"The test patterns are {either(TESTS, 'and')}.")
    fixtures = list(engine.show.by_name.select(target) if target else engine.show.fixtures)
    if target and not fixtures:
        raise not_here(engine.show, target)
    pattern = {"test": TESTS[request.pattern], "identify": IDENTIFY, "blackout": BLACKOUT}[kind]
    seconds = request.seconds or _DEFAULT_SECONDS.get(kind)
    started = layer.start(pattern, target, now + (seconds or math.inf), now)
    status = next(status for status in override_statuses(engine.compositor) if status.override is started)
    words = [pattern.legend] if status.is_shown else [f"The {kind} has started."]
    outputs = {fixture.output for fixture in fixtures}
    failed = [
        o.name for line in engine.lines.values() if line.fault for o in line.outputs if o.name in outputs
    ]
    words += [f"But {some(failed)} cannot show it, as the device has failed."] if failed else []
    words += [beaten(status), f"This lasts {f'{seconds:g} s, or ' if seconds else ''}until {ended_by}."]
    return " ".join(filter(None, words))


def _release(engine: Engine, layer: OverrideLayer, target: str | None) -> str:
    layers, which = engine.layers, f'{layer.kind} of "{target}"' if target and layer.adds_up else layer.kind
    has_ended = layer.release(target, time.monotonic())
    answer = f"The {which} has ended." if has_ended else f"There was no {which} to release."
    left = [f"{other.kind} on {o.where}" for other in layers.overrides for o in other.overrides.values()]
    left += [f'the scene "{layers.scene.scene}"'] if layers.scene.scene else []
    return f"{answer} Still in force: {some(left)}." if left else answer


def _scene(engine: Engine, request: Request, ended_by: str) -> str:
    layers, scenes, seconds = engine.layers, {**engine.show.scenes, BLACK: DARK}, request.seconds
    if request.release:
        answer = "The scene has ended." if layers.scene.scene else "There was no scene to release."
        layers.scene.choose(None)
        return answer
    given = {
        "colour": request.colour and colour_of(request.colour),
        "kelvin": request.kelvin,
        "level": request.level,
    }
    own: dict[str, Any] = {key: value for key, value in given.items() if value is not None}
    scene = engine.show.scene(request.target) if request.target else _CUSTOM
    if scene is None or not (request.target or own):
        lead = (
            f'There is no scene "{request.target}".{suggestion(request.target, scenes)}'
            if request.target
            else "Give a scene, a colour or a temperature."
        )
        raise UserError(f"{lead} The show has {some(map(str, scenes.values()), 20)}.")
    own |= {"fade_seconds": _CUSTOM.fade_seconds} if own else {}
    layers.scene.choose(scene, own, time.monotonic() + (seconds or math.inf))
    words = [f'The scene "{scene}" is on, {f"for {seconds:g} s or " if seconds else ""}until {ended_by}.']
    words += ["The schedule wins while its entry has over_console."] * (layers.curfew.look is not None)
    words += [f"The {layer.kind} wins while it lasts." for layer in layers.overrides if layer.overrides]
    return " ".join(words)
