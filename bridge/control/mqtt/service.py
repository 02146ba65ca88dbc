"""Runs the adapter while the show has [mqtt]. A show without it imports nothing more."""

import asyncio
import contextlib
import importlib
from collections.abc import AsyncIterator
from typing import TYPE_CHECKING

from bridge.daemon.serve import Daemon
from bridge.support.threads import in_thread

if TYPE_CHECKING:
    from bridge.control.mqtt.adapter import Adapter


class _Service:
    def __init__(self, daemon: Daemon) -> None:
        self._daemon = daemon
        self._adapter: Adapter | None = None
        self._task: asyncio.Task[None] | None = None

    async def update(self) -> None:
        """Waits for nothing."""
        if self._adapter:
            self._adapter.follow_reload()
        elif self._daemon.engine.show.mqtt and not self._task:
            self._task = self._daemon.tasks.start(self._run())

    async def close(self) -> None:
        if task := self._task:
            task.cancel()
            await asyncio.wait([task])

    async def _run(self) -> None:
        try:
            module = await in_thread(lambda: importlib.import_module("bridge.control.mqtt.adapter"))
            while self._daemon.engine.show.mqtt:  # it may be back before the last adapter has ended
                self._adapter = adapter = module.Adapter(self._daemon)
                await adapter.run()
        finally:
            self._adapter = self._task = None


@contextlib.asynccontextmanager
async def mqtt(daemon: Daemon) -> AsyncIterator[None]:
    service = _Service(daemon)
    daemon.after_reload.append(service.update)
    try:
        await service.update()
        yield
    finally:
        await service.close()
