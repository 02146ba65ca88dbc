"""Actions by MQTT. Not built yet."""

import contextlib
from collections.abc import AsyncIterator

from bridge.daemon.serve import Daemon


@contextlib.asynccontextmanager
async def mqtt(daemon: Daemon) -> AsyncIterator[None]:
    yield
