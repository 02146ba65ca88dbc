"""Attaches the answers for consoles to the daemon."""

import contextlib
from collections.abc import AsyncIterator

from bridge.control.console.configurator import Configurator
from bridge.control.console.responder import Responder
from bridge.daemon.serve import Daemon


@contextlib.asynccontextmanager
async def console_control(daemon: Daemon) -> AsyncIterator[None]:
    configurator, inputs = Configurator(daemon.engine, daemon.saver), daemon.engine.inputs
    responder = Responder(configurator, inputs.discovery)
    inputs.answer = responder.hear
    daemon.after_reload.append(responder.tell_of_changes)
    try:
        yield
    finally:
        await daemon.saver.finish(*configurator.close())
