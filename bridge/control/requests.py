"""What the commands may ask of the daemon."""

import base64
import contextlib
from collections.abc import AsyncIterator
from typing import Literal

from pydantic import BaseModel, ConfigDict, Field, ValidationError

from bridge.colour.overlays import BLACKOUT, IDENTIFY, TESTS
from bridge.control.layout import layout, levels
from bridge.control.server import Connection, control_server
from bridge.control.status import status
from bridge.control.streams import Streams
from bridge.daemon.node import Node
from bridge.daemon.serve import Daemon
from bridge.diagnosis.running import no_control_socket
from bridge.errors import UserError
from bridge.text import either

MAX_SECONDS = 31_536_000
_DEFAULT_SECONDS = {"identify": 10.0, "test": 120.0}


class Request(BaseModel):
    model_config = ConfigDict(extra="forbid", strict=True, allow_inf_nan=False, defer_build=True)

    command: Literal["status", "pixels", "reload", "test", "identify", "blackout", "record", "play"]
    target: str | None = Field(None, min_length=1, max_length=64)
    pattern: str = Field("order", max_length=64)
    seconds: float | None = Field(None, gt=0, le=MAX_SECONDS)
    release: bool = False
    priority: int = Field(100, ge=0, le=200)


def parse(line: bytes) -> Request:
    try:
        return Request.model_validate_json(line)
    except ValidationError as error:
        first = error.errors()[0]
        raise UserError(f"Not a request: {' '.join(map(str, first['loc']))[:64]} {first['msg']}.") from None


def override(node: Node, request: Request) -> str:
    """Start or release a test, an identify or a blackout, and say what has happened."""
    kind = request.command
    if request.release:
        was_on = kind in node.overrides
        node.release(kind)
        return f"The {kind} has ended." if was_on else f"There was no {kind} to release."
    if request.pattern not in TESTS:
        raise UserError(f"The test patterns are {either(TESTS, 'and')}.")
    pattern = {"test": TESTS[request.pattern], "identify": IDENTIFY, "blackout": BLACKOUT}[kind]
    seconds = request.seconds or _DEFAULT_SECONDS.get(kind)
    node.override(kind, pattern, request.target, seconds)
    return f"{pattern.legend} This lasts {f'{seconds:g} s, or ' if seconds else ''}until `{kind} --release`."


class Requests:
    def __init__(self, daemon: Daemon) -> None:
        self._node = daemon.node
        self._reload = daemon.reload
        self._streams = Streams(daemon.node)

    async def handle(self, line: bytes, connection: Connection) -> None:
        request, node = parse(line), self._node
        match request.command:
            case "status":
                await connection.reply(result=status(node))
            case "pixels":
                await connection.reply(
                    result=layout(node) | {"levels": base64.b64encode(levels(node)).decode()}
                )
            case "reload":
                warnings = [str(problem) for problem in await self._reload()]
                await connection.reply(result={"warnings": warnings, "show": str(node.show.path)})
            case "record":
                await self._streams.record(connection)
            case "play":
                await self._streams.play(connection, request.priority)
            case _:
                await connection.reply(result=override(node, request))


@contextlib.asynccontextmanager
async def control_socket(daemon: Daemon) -> AsyncIterator[None]:
    async with contextlib.AsyncExitStack() as stack:
        try:
            await stack.enter_async_context(control_server(Requests(daemon).handle))
        except OSError as error:
            daemon.node.health.report(no_control_socket(error))
        yield
