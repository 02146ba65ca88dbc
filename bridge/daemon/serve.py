"""The daemon's life, from start to the signal that ends it."""

import asyncio
import contextlib
import resource
import signal
from collections.abc import AsyncIterator
from dataclasses import dataclass
from pathlib import Path

from bridge import __version__
from bridge.daemon import advice
from bridge.daemon.hints import PROTOCOL_NAMES
from bridge.daemon.log import log
from bridge.daemon.node import Node
from bridge.outputs.spi import read_bufsiz
from bridge.show.load import load_show
from bridge.show.model import Show
from bridge.text import count, either, ranges


@dataclass(frozen=True)
class Launch:
    """What `run` was asked for."""

    path: Path
    virtual: bool = False

    def load(self) -> Show:
        if self.virtual:
            return load_show(self.path).made_virtual()
        return load_show(self.path, bufsiz=read_bufsiz())


class Daemon:
    def __init__(self, show: Show) -> None:
        self.stopping = asyncio.Event()
        self.node = Node(show)


@contextlib.asynccontextmanager
async def running(show: Show) -> AsyncIterator[Daemon]:
    _allow_many_sockets()
    daemon = Daemon(show)
    try:
        for number in (signal.SIGTERM, signal.SIGINT):
            asyncio.get_running_loop().add_signal_handler(number, daemon.stopping.set)
        _announce(show)
        yield daemon
    finally:
        daemon.node.stop()
        log.info("Stopped.")


async def serve(launch: Launch) -> None:
    async with running(launch.load()) as daemon:
        await daemon.stopping.wait()


def _allow_many_sockets() -> None:
    """Each 20 multicast groups take a descriptor on each interface, and the usual soft limit is 1024."""
    soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
    resource.setrlimit(resource.RLIMIT_NOFILE, (max(soft, min(hard, 65536)), hard))


def _announce(show: Show) -> None:
    ports = either(
        (f"{PROTOCOL_NAMES[protocol]} on port {port}" for protocol, port in show.ports.items()), "and"
    )
    outputs, universes = count(len(show.outputs), "output"), ranges(show.universes) or "none"
    log.info(
        'pixelbridge %s runs "%s": %s, universes %s, %s.', __version__, show.name, outputs, universes, ports
    )
    for warning in advice.warnings(show):
        log.warning("%s", warning, extra={"topic": "show warning"})
