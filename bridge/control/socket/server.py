"""The daemon's end of the control socket. A client can cost it a connection, and nothing more."""

import asyncio
import contextlib
import json
from collections.abc import AsyncIterator, Awaitable, Callable
from pathlib import Path

from bridge.control.socket.paths import bind_control_socket
from bridge.support.errors import UserError

MAX_CLIENTS = 32
MAX_REQUEST_BYTES = 4096
TIMEOUT_S = 5.0


class Connection:
    def __init__(self, reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
        self.reader = reader
        self.writer = writer
        self.is_streaming = False

    async def reply(self, **answer: object) -> None:
        await self.send(json.dumps(answer))

    async def send(self, line: str) -> None:
        self.writer.write(line.encode() + b"\n")
        await asyncio.wait_for(self.writer.drain(), TIMEOUT_S)


Handler = Callable[[bytes, Connection], Awaitable[None]]
"""Answers one request, or raises UserError."""


@contextlib.asynccontextmanager
async def control_server(handle: Handler) -> AsyncIterator[Path]:
    """Raises OSError if the socket cannot be made."""
    connections: list[Connection] = []

    async def serve(reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
        connection = Connection(reader, writer)
        connections.append(connection)
        if len(connections) > MAX_CLIENTS:
            # The oldest makes room, so that clients which hang cannot lock the operator out.
            oldest = next(other for other in connections if not other.is_streaming)
            connections.remove(oldest)
            oldest.writer.transport.abort()
        try:
            with contextlib.suppress(OSError, EOFError, asyncio.CancelledError):
                await _answer(connection, handle)
        finally:
            writer.transport.abort()
            if connection in connections:
                connections.remove(connection)

    sock, path = bind_control_socket()
    server = await asyncio.start_unix_server(serve, sock=sock, limit=MAX_REQUEST_BYTES)
    try:
        yield path
    finally:
        server.close()
        path.unlink(missing_ok=True)


async def _answer(connection: Connection, handle: Handler) -> None:
    # With no room for unsent bytes, `drain` returns only when all of a reply has gone.
    connection.writer.transport.set_write_buffer_limits(0)
    try:
        await handle(await asyncio.wait_for(connection.reader.readuntil(), TIMEOUT_S), connection)
    except asyncio.LimitOverrunError:
        await connection.reply(error=f"A request is one line of at most {MAX_REQUEST_BYTES} bytes.")
    except UserError as error:
        await connection.reply(error=str(error))
