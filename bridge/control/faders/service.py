"""Two DMX channels as the dimmer and the choice of scene. Without [faders] nothing ever calls them."""

import contextlib
from collections.abc import AsyncIterator

from bridge.control.faders.desk import Faders
from bridge.daemon.serve import Daemon


@contextlib.asynccontextmanager
async def faders(daemon: Daemon) -> AsyncIterator[None]:
    async def follow_reload() -> None:
        desk.follow_reload()

    with contextlib.closing(Faders(daemon.engine)) as desk:
        daemon.after_reload.append(follow_reload)
        yield
