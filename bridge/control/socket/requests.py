"""What the commands may ask of the daemon."""

import asyncio
import base64
import contextlib
import time
from collections.abc import AsyncIterator

from pydantic import BaseModel, ConfigDict, Field, ValidationError

from bridge.control.actions import BY_COMMAND, action_of, not_a_request
from bridge.control.pixels import Layout, fixtures, levels
from bridge.control.socket.server import Connection, control_server
from bridge.control.socket.streams import Streams
from bridge.control.status import as_text, status
from bridge.daemon.serve import Daemon
from bridge.diagnosis.daemon import no_control_socket
from bridge.support.threads import in_steps


class _Request(BaseModel):
    """The other keys are those of an action."""

    model_config = ConfigDict(extra="allow", strict=True, defer_build=True, cache_strings=False)

    command: str = Field(max_length=64)
    priority: int = Field(100, ge=0, le=200)


class Requests:
    def __init__(self, daemon: Daemon) -> None:
        self._engine = daemon.engine
        self._reload = daemon.reload
        self._history, self._one_history = daemon.history, asyncio.Lock()
        self._streams = Streams(daemon.engine)
        self._layout = Layout(fixtures)

    async def handle(self, line: bytes, connection: Connection) -> None:
        try:
            request, engine = _Request.model_validate_json(line), self._engine
        except ValidationError as error:
            raise not_a_request(error) from None
        match request.command:
            case "status":
                await engine.health.file.catch_up()
                text = await in_steps(as_text(await in_steps(status(engine))))
                await connection.send(f'{{"result": {text}}}')
            case "pixels":
                layout, now = await self._layout.of(engine), base64.b64encode(levels(engine)).decode()
                await connection.send(f'{{"result": {{"fixtures": {layout}, "levels": "{now}"}}}}')
            case "reload":
                warnings = [str(problem) for problem in await self._reload(await _by(connection))]
                await connection.reply(result={"warnings": warnings, "show": str(engine.show.path)})
            case "history":
                async with self._one_history:  # it may have megabytes, which the command parses
                    engine.action_log.tell_all(time.monotonic())
                    lines = await self._history.lines()
                    await connection.reply(result=len(lines))
                    await connection.send_bytes(lines)
            case "record":
                await self._streams.record(connection)
            case "play":
                await self._streams.play(connection, request.priority)
            case _:
                action = action_of(request.command, request.model_extra or {})
                await connection.reply(result=action.do(engine, await _by(connection)))


async def _by(connection: Connection) -> str:
    return f"{BY_COMMAND} of {await connection.user()}"


@contextlib.asynccontextmanager
async def control_socket(daemon: Daemon) -> AsyncIterator[None]:
    async with contextlib.AsyncExitStack() as stack:
        try:
            await stack.enter_async_context(control_server(Requests(daemon).handle))
        except OSError as error:
            daemon.engine.health.report(no_control_socket(error))
        yield
