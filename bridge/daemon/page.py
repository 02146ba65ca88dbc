"""Keeps the web server in step with the show. The lights never depend on it."""

import asyncio
import contextlib
import errno
import importlib
from collections.abc import Callable
from contextlib import AbstractAsyncContextManager

from bridge.daemon.node import Node
from bridge.log import log
from bridge.show.schema import WebKeys
from bridge.threads import in_thread

_RETRY_S = 2.0

Serve = Callable[[Node, WebKeys], AbstractAsyncContextManager[None]]


class Page:
    def __init__(self, node: Node) -> None:
        self._node = node
        self._serving: WebKeys | None = None
        self._stack = contextlib.AsyncExitStack()
        self._lock = asyncio.Lock()
        self._retry: asyncio.Task[None] | None = None

    async def update(self) -> None:
        """An address that cannot be had is tried again, as it may belong to a network that comes late."""
        if not await self._try() and (self._retry is None or self._retry.done()):
            self._retry = asyncio.create_task(self._keep_trying())

    async def close(self) -> None:
        if self._retry:
            self._retry.cancel()
        await self._stack.aclose()

    async def _keep_trying(self) -> None:
        while not await self._try():
            await asyncio.sleep(_RETRY_S)

    async def _try(self) -> bool:
        async with self._lock:
            settings, faults = self._node.show.web, self._node.faults
            if settings != self._serving:
                await self._stack.aclose()
                self._serving = None
            if settings and not self._serving:
                # aiohttp takes seconds to import on a Pi, and the show is running already.
                serve: Serve = (
                    await in_thread(lambda: importlib.import_module("bridge.web.server"))
                ).web_server
                try:
                    await self._stack.enter_async_context(serve(self._node, settings))
                except OSError as error:
                    if faults.get("page") != (fault := _explain(settings, error)):
                        log.error("%s", fault, extra={"topic": "page"})
                    faults["page"] = fault
                    return False
                self._serving = settings
                log.info("The page is at %s", settings.url)
            faults.pop("page", None)
            return True


def _explain(settings: WebKeys, error: OSError) -> str:
    why, key = {
        errno.EADDRINUSE: ("the port is in use by another program", "port"),
        errno.EACCES: ("a port below 1024 needs root", "port"),
    }.get(error.errno or 0, ("this box has no such address", "bind"))
    return f"The page cannot be served at {settings.url} because {why}. Change {key} under [web]."
