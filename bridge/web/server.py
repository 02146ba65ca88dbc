"""The page's socket, and the limit on its connections."""

import asyncio
import contextlib
import logging
from collections.abc import AsyncIterator

from aiohttp import web
from aiohttp.http_exceptions import HttpProcessingError

from bridge.daemon.serve import Daemon
from bridge.show.rules.schema import WebKeys
from bridge.web.app import WebApp

MAX_CONNECTIONS = 64
_KEEP_ALIVE_S = 30


def _is_our_fault(record: logging.LogRecord) -> bool:
    """aiohttp logs a traceback for each request that is not HTTP."""
    return not (
        record.exc_info
        and isinstance(record.exc_info[1], HttpProcessingError | web.RequestPayloadError | OSError)
    )


@contextlib.asynccontextmanager
async def web_server(daemon: Daemon, settings: WebKeys) -> AsyncIterator[None]:
    """Raises OSError if the address cannot be had."""
    logging.getLogger("aiohttp.server").addFilter(_is_our_fault)
    web_app = WebApp(daemon, settings)
    runner = web.AppRunner(
        web_app.app,
        access_log=None,
        keepalive_timeout=_KEEP_ALIVE_S,
        shutdown_timeout=0.1,
        handler_cancellation=True,
        auto_decompress=False,
    )
    await runner.setup()
    handlers = runner.server
    assert handlers

    def open_transports() -> list[asyncio.Transport]:
        return [c.transport for c in handlers.connections if c.transport and not c.transport.is_closing()]

    def accept() -> web.RequestHandler:
        # The oldest make room, so that clients which hang cannot lock the operator out.
        others = [t for t in open_transports() if t not in web_app.live.viewers]
        for transport in others[: 1 - MAX_CONNECTIONS]:
            transport.abort()
        return handlers()

    try:
        with contextlib.closing(
            await asyncio.get_running_loop().create_server(accept, settings.bind, settings.port)
        ):
            yield
    finally:
        for transport in open_transports():
            transport.abort()
        await runner.cleanup()
