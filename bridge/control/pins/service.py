"""Buttons and sensors on GPIO pins. Not built yet."""

import contextlib
from collections.abc import AsyncIterator

from bridge.daemon.serve import Daemon


@contextlib.asynccontextmanager
async def pins(daemon: Daemon) -> AsyncIterator[None]:
    yield
