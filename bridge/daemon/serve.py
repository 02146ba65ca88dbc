"""The daemon's life: start, reloads, and the signal that ends it."""

import asyncio
import contextlib
import gc
import resource
import signal
from collections.abc import AsyncIterator, Callable, Collection, Coroutine
from pathlib import Path

from bridge import __version__, scheduling
from bridge.control.claim import claim
from bridge.control.server import control_server
from bridge.daemon import advice, systemd
from bridge.daemon.line import Plan
from bridge.daemon.node import Node
from bridge.daemon.page import Page
from bridge.daemon.requests import Requests
from bridge.doctor.findings import box_findings
from bridge.errors import UserError, reason
from bridge.log import log
from bridge.network.loop import run
from bridge.outputs.spi import read_bufsiz
from bridge.show.load import load_show
from bridge.show.model import Show
from bridge.system import System
from bridge.text import PROTOCOL_NAMES, count, either, ranges
from bridge.threads import in_thread

_LOGGED_WARNINGS = 20

Loader = Callable[[], Show]
"""Reads the show anew, for a reload. Raises UserError."""


def load_for_box(path: Path, node: str | None, virtual: bool) -> Show:
    show = load_show(path, bufsiz=None if virtual else read_bufsiz(), node=node).for_node(node)
    return show.made_virtual() if virtual else show


class Daemon:
    def __init__(self, show: Show, load: Loader) -> None:
        self.stopping = asyncio.Event()
        self._load = load
        self._one_reload = asyncio.Lock()
        self._hangups = 0
        self._tasks: set[asyncio.Task[None]] = set()
        self._warnings = _warnings(show, own_ports=())
        self.node = Node(show)
        self.page = Page(self.node)

    def spawn(self, work: Coroutine[None, None, None]) -> None:
        task = asyncio.create_task(work)
        self._tasks.add(task)
        task.add_done_callback(self._tasks.discard)

    def announce(self) -> None:
        log.info('pixelbridge %s runs "%s": %s.', __version__, self.node.show.name, _summary(self.node.show))
        _log_warnings(self._warnings)

    async def reload(self) -> list[str]:
        """Returns the new show's warnings. Raises UserError, and then the old show runs on."""
        async with self._one_reload:
            try:
                show, plans, warnings = await in_thread(self._prepare)
                if self.stopping.is_set():
                    raise UserError("The daemon is stopping.")
                self.node.apply(show, plans)
            except UserError as error:
                first, *more = str(error).split("\n")
                log.error(
                    "The reload is refused, and the show runs on: %s",
                    first + f" And {len(more)} more." * bool(more),
                )
                # Not the mistake itself: it may quote the token's line, and anybody may read the page.
                self.node.faults["reload"] = "The last reload was refused. `pixelbridge reload` says why."
                raise UserError(f"{error}\nThe running show was kept.") from None
        self.node.faults.pop("reload", None)
        await self.page.update()
        log.info("Reloaded: %s.", _summary(show))
        _log_warnings([warning for warning in warnings if warning not in self._warnings])
        self._warnings = warnings
        return warnings

    def _prepare(self) -> tuple[Show, dict[str, Plan], list[str]]:
        show = self._load()
        return show, self.node.plan(show), _warnings(show, self.node.show.ports.values())

    def hang_up(self) -> None:
        """One reload may run and one wait. The waiting one reads the file last, so more would add nothing."""

        async def reload() -> None:
            try:
                with contextlib.suppress(UserError):
                    await self.reload()
            finally:
                self._hangups -= 1

        if self._hangups < 2:
            self._hangups += 1
            self.spawn(reload())


@contextlib.asynccontextmanager
async def running(show: Show, load: Loader) -> AsyncIterator[Daemon]:
    _allow_many_sockets()
    daemon, loop = Daemon(show, load), asyncio.get_running_loop()
    async with contextlib.AsyncExitStack() as stack:
        try:
            loop.add_signal_handler(signal.SIGTERM, daemon.stopping.set)
            loop.add_signal_handler(signal.SIGINT, daemon.stopping.set)
            loop.add_signal_handler(signal.SIGHUP, daemon.hang_up)
            try:
                await stack.enter_async_context(control_server(Requests(daemon.node, daemon.reload).handle))
            except OSError as error:
                log.warning("There is no control socket, so `status` will not work: %s.", reason(error))
            stack.push_async_callback(daemon.page.close)
            await daemon.page.update()
            daemon.announce()
            systemd.notify("READY=1")
            daemon.spawn(systemd.feed_watchdog(lambda: daemon.node.workers_are_well))
            yield daemon
        finally:
            systemd.notify("STOPPING=1")
            daemon.stopping.set()
            daemon.node.stop()
    log.info("Stopped.")


def serve(load: Loader) -> None:
    async def until_stopped() -> None:
        async with running(show, load) as daemon:
            gc.freeze()  # or a full collection would go through every module, in the middle of some frame
            await daemon.stopping.wait()

    show = load()
    with claim(show):
        scheduling.put_frames_first()
        run(until_stopped())


def _allow_many_sockets() -> None:
    """Each 20 multicast groups take a descriptor on each interface, and the usual soft limit is 1024."""
    soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
    resource.setrlimit(resource.RLIMIT_NOFILE, (max(soft, min(hard, 65536)), hard))


def _warnings(show: Show, own_ports: Collection[int]) -> list[str]:
    return [
        *box_findings(show, System(), own_ports),
        *advice.warnings(show),
        *advice.unplayable_recordings(show),
    ]


def _log_warnings(warnings: list[str]) -> None:
    for n, warning in enumerate(warnings[:_LOGGED_WARNINGS]):
        log.warning("%s", warning, extra={"topic": ("warning", n)})
    if len(warnings) > _LOGGED_WARNINGS:
        log.warning(
            "`pixelbridge check` and `doctor` have %d more warnings.", len(warnings) - _LOGGED_WARNINGS
        )


def _summary(show: Show) -> str:
    ports = either(
        (f"{PROTOCOL_NAMES[protocol]} on port {port}" for protocol, port in show.ports.items()), "and"
    )
    return f"{count(len(show.outputs), 'output')}, universes {ranges(show.universes) or 'none'}, {ports}"
