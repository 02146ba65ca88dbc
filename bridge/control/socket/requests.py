"""What the commands may ask of the daemon."""

import base64
import contextlib
import time
from collections.abc import AsyncIterator
from dataclasses import replace
from typing import Any, Literal

from pydantic import BaseModel, ConfigDict, Field, ValidationError

from bridge.control.pixels import layout, levels
from bridge.control.socket.server import Connection, control_server
from bridge.control.socket.streams import Streams
from bridge.control.status import status
from bridge.daemon.engine import Engine
from bridge.daemon.serve import Daemon
from bridge.diagnosis.running import beaten, no_control_socket
from bridge.layers.overrides import Standing, key_of
from bridge.layers.patterns import BLACKOUT, IDENTIFY, TESTS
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


def override(engine: Engine, request: Request, ended_by: str) -> str:
    """Start or release a test, an identify, a blackout or a scene, and say what has happened."""
    kind = request.command
    if kind == "scene":
        return _scene(engine, request, ended_by)
    if request.release:
        return _release(engine, kind, request.target)
    if request.pattern not in TESTS:
        raise UserError(f"The test patterns are {either(TESTS, 'and')}.")
    pattern = {"test": TESTS[request.pattern], "identify": IDENTIFY, "blackout": BLACKOUT}[kind]
    seconds = request.seconds or _DEFAULT_SECONDS.get(kind)
    started = engine.overrides.start(kind, pattern, request.target, seconds)
    in_force = engine.overrides.standings(started.began_at)
    standing = next((s for s in in_force if s.override is started), Standing(started, (), True))
    words = [pattern.legend] if standing.is_shown else [f"The {kind} has started."]
    failed = [
        o.name
        for line in engine.lines.values()
        if line.fault
        for o in line.outputs
        if any(map(started.covers, o.fixtures))
    ]
    words += [f"But {some(failed)} cannot show it, as the device has failed."] if failed else []
    words += [beaten(standing), f"This lasts {f'{seconds:g} s, or ' if seconds else ''}until {ended_by}."]
    return " ".join(filter(None, words))


def _scene(engine: Engine, request: Request, ended_by: str) -> str:
    cast, scenes = engine.director.cast, {**engine.show.scenes, BLACK: DARK}
    if request.release:
        answer = "The scene has ended." if cast.scene else "There was no scene to release."
        engine.show_scene(None)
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
    engine.show_scene(
        replace(scene, **own, fade_seconds=_CUSTOM.fade_seconds) if own else scene, request.seconds
    )
    words = [
        f'The scene "{scene}" is on, {f"for {request.seconds:g} s or " if request.seconds else ""}until {ended_by}.'
    ]
    words += ["The schedule wins while its entry has over_console."] * cast.over_console
    kinds = {override.kind for override in engine.overrides.in_force(time.monotonic())}
    words += [f"The {kind} wins while it lasts." for kind in sorted(kinds)]
    return " ".join(words)


def _release(engine: Engine, kind: str, target: str | None) -> str:
    """With a name, the blackouts of other names stay."""
    now = time.monotonic()
    of_kind = [override for override in engine.overrides.in_force(now) if override.kind == kind]
    ended = [override for override in of_kind if target is None or override.key == key_of(kind, target)]
    engine.overrides.release(ended)
    which = f'{kind} of "{target}"' if target and kind == "blackout" else kind
    answer = f"The {which} has ended." if ended else f"There was no {which} to release."
    left = [f"{override.kind} on {override.where}" for override in engine.overrides.in_force(now)]
    left += [f'the scene "{engine.director.cast.scene}"'] if engine.director.cast.scene else []
    if left:
        answer += f" Still in force: {some(left)}."
    return answer


class Requests:
    def __init__(self, daemon: Daemon) -> None:
        self._engine = daemon.engine
        self._reload = daemon.reload
        self._streams = Streams(daemon.engine)

    async def handle(self, line: bytes, connection: Connection) -> None:
        request, engine = parse(line), self._engine
        match request.command:
            case "status":
                await engine.health.file.catch_up()
                await connection.reply(result=status(engine))
            case "pixels":
                await connection.reply(
                    result=layout(engine) | {"levels": base64.b64encode(levels(engine)).decode()}
                )
            case "reload":
                warnings = [str(problem) for problem in await self._reload()]
                await connection.reply(result={"warnings": warnings, "show": str(engine.show.path)})
            case "record":
                await self._streams.record(connection)
            case "play":
                await self._streams.play(connection, request.priority)
            case _:
                await connection.reply(result=override(engine, request, f"`{request.command} --release`"))


@contextlib.asynccontextmanager
async def control_socket(daemon: Daemon) -> AsyncIterator[None]:
    async with contextlib.AsyncExitStack() as stack:
        try:
            await stack.enter_async_context(control_server(Requests(daemon).handle))
        except OSError as error:
            daemon.engine.health.report(no_control_socket(error))
        yield
