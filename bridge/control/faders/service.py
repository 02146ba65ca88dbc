"""Two DMX channels as the dimmer and the choice of scene. Not built yet."""

import contextlib
from collections.abc import AsyncIterator

from bridge.daemon.serve import Daemon


@contextlib.asynccontextmanager
async def faders(daemon: Daemon) -> AsyncIterator[None]:
    yield
