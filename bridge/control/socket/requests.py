"""What the commands may ask of the daemon."""

import base64
import contextlib
from collections.abc import AsyncIterator

from bridge.control.actions import act, parse
from bridge.control.pixels import Layout, fixtures, levels
from bridge.control.socket.server import Connection, control_server
from bridge.control.socket.streams import Streams
from bridge.control.status import status
from bridge.daemon.serve import Daemon
from bridge.diagnosis.daemon import no_control_socket
from bridge.support.threads import in_steps


class Requests:
    def __init__(self, daemon: Daemon) -> None:
        self._engine = daemon.engine
        self._reload = daemon.reload
        self._streams = Streams(daemon.engine)
        self._layout = Layout(fixtures)

    async def handle(self, line: bytes, connection: Connection) -> None:
        request, engine = parse(line), self._engine
        match request.command:
            case "status":
                await engine.health.file.catch_up()
                await connection.reply(result=await in_steps(status(engine)))
            case "pixels":
                layout, now = await self._layout.of(engine), base64.b64encode(levels(engine)).decode()
                await connection.send(f'{{"result": {{"fixtures": {layout}, "levels": "{now}"}}}}')
            case "reload":
                warnings = [str(problem) for problem in await self._reload()]
                await connection.reply(result={"warnings": warnings, "show": str(engine.show.path)})
            case "record":
                await self._streams.record(connection)
            case "play":
                await self._streams.play(connection, request.priority)
            case _:
                await connection.reply(result=act(engine, request, f"`{request.command} --release`"))


@contextlib.asynccontextmanager
async def control_socket(daemon: Daemon) -> AsyncIterator[None]:
    async with contextlib.AsyncExitStack() as stack:
        try:
            await stack.enter_async_context(control_server(Requests(daemon).handle))
        except OSError as error:
            daemon.engine.health.report(no_control_socket(error))
        yield
