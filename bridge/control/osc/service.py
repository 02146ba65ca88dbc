"""Turns OSC on and off with the show. A show without it imports nothing more than this file."""

import contextlib
from collections.abc import AsyncIterator
from typing import TYPE_CHECKING

from bridge.daemon.serve import Daemon
from bridge.support.threads import in_thread

if TYPE_CHECKING:
    from bridge.control.osc.server import Server


def _import_server() -> "type[Server]":
    from bridge.control.osc.server import Server

    return Server


@contextlib.asynccontextmanager
async def osc(daemon: Daemon) -> AsyncIterator[None]:
    engine = daemon.engine
    server: Server | None = None

    async def update() -> None:
        nonlocal server
        if engine.show.osc.enabled and not server:
            make = await in_thread(_import_server)
            if not (server or daemon.stopping.is_set()):  # another reload may have come meanwhile
                server = make(engine)
        if server and engine.show.osc.enabled:
            server.update()
        elif server:
            server.close()
            server = None

    daemon.after_reload.append(update)
    try:
        await update()
        yield
    finally:
        if server:
            server.close()
