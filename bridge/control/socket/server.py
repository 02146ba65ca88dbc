"""The daemon's end of the control socket. A client can cost it a connection, and nothing more."""

import asyncio
import contextlib
import json
import pwd
import socket
import struct
from collections.abc import AsyncIterator, Awaitable, Callable
from pathlib import Path

from bridge.control.socket.paths import bind_control_socket
from bridge.support.errors import UserError
from bridge.support.threads import in_thread

MAX_CLIENTS = 32
MAX_REQUEST_BYTES = 4096
TIMEOUT_S = 5.0
_NAME_S = 0.25
_CREDENTIALS = struct.Struct("iII")  # struct ucred: the process, its user and its group


class Connection:
    def __init__(self, reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
        self.reader = reader
        self.writer = writer
        self.is_streaming = False

    async def user(self) -> str:
        """Who is at the other end, as the kernel says."""
        sock = self.writer.get_extra_info("socket")
        uid = _CREDENTIALS.unpack(sock.getsockopt(socket.SOL_SOCKET, socket.SO_PEERCRED, _CREDENTIALS.size))[
            1
        ]
        try:
            # The names may come from a server, and a blackout must not wait for that.
            return (await asyncio.wait_for(in_thread(lambda: pwd.getpwuid(uid)), _NAME_S)).pw_name
        except (KeyError, TimeoutError):
            return f"user {uid}"

    async def reply(self, **answer: object) -> None:
        await self.send(json.dumps(answer))

    async def send(self, line: str) -> None:
        await self.send_bytes(line.encode() + b"\n")

    async def send_bytes(self, data: bytes) -> None:
        self.writer.write(data)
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
