"""Keeps the web server in step with the show. The lights never depend on it."""

import asyncio
import contextlib
import importlib
from collections.abc import AsyncIterator

from bridge.box.system import this_box
from bridge.daemon.serve import Daemon
from bridge.diagnosis.daemon import no_page
from bridge.diagnosis.problem import Code
from bridge.show.rules.schema import WebKeys
from bridge.support.log import log
from bridge.support.threads import in_thread

_RETRY_S = 2.0


class _Page:
    def __init__(self, daemon: Daemon) -> None:
        self._daemon, self._engine = daemon, daemon.engine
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
            settings, health = self._engine.show.web, self._engine.health
            if settings != self._serving:
                await self._stack.aclose()
                self._serving = None
            if settings and not self._serving:
                # aiohttp takes seconds to import on a Pi, and the show is running already.
                server = await in_thread(lambda: importlib.import_module("bridge.web.server"))
                try:
                    await self._stack.enter_async_context(server.web_server(self._daemon, settings))
                except OSError as error:
                    health.report(no_page(self._engine.show, settings, error, this_box().is_service))
                    return False
                self._serving = settings
                log.info("The page is at %s", settings.url)
            health.withdraw(Code.NO_PAGE)
            return True


@contextlib.asynccontextmanager
async def page(daemon: Daemon) -> AsyncIterator[None]:
    keeper = _Page(daemon)
    daemon.after_reload.append(keeper.update)
    try:
        await keeper.update()
        yield
    finally:
        await keeper.close()
