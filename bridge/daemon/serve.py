"""The daemon's life: start, reloads, and the signal that ends it."""

import asyncio
import contextlib
import logging
import resource
import signal
import time
from collections.abc import AsyncIterator, Awaitable, Callable, Sequence
from contextlib import AbstractAsyncContextManager
from pathlib import Path
from typing import Any

from bridge import __version__
from bridge.daemon import systemd
from bridge.daemon.engine import Engine, Prepared, prepare
from bridge.daemon.history.writer import History
from bridge.daemon.remember import Keeper, recall
from bridge.daemon.saving import Saver, Stopping
from bridge.daemon.state_folder import history_folder
from bridge.diagnosis.daemon import reload_refused
from bridge.diagnosis.problem import Code, Problem
from bridge.inputs.network.loop import run
from bridge.layers.remembered import Remembered
from bridge.outputs.spi import read_bufsiz
from bridge.show.differences import differences
from bridge.show.load import load_show
from bridge.show.model import Show
from bridge.support.collector import collect_when_grown
from bridge.support.errors import UserError
from bridge.support.libc import return_free_memory
from bridge.support.log import tell
from bridge.support.realtime import priority
from bridge.support.text import PROTOCOL_NAMES, count, either, ranges
from bridge.support.threads import Pace, Tasks, allow_interruptions, in_thread

_MOST_CHANGES = 6

Loader = Callable[[], Show]
"""Reads the show anew, for a reload. Raises UserError."""

Service = Callable[["Daemon"], AbstractAsyncContextManager[None]]
"""Runs beside the engine, as the control socket and the page do. The lights never depend on one."""


def load_for_box(path: Path, node: str | None, virtual: bool) -> Show:
    show = load_show(path, bufsiz=None if virtual else read_bufsiz(), node=node).for_node(node)
    return show.made_virtual() if virtual else show


class Daemon:
    def __init__(self, prepared: Prepared, load: Loader, history: History | None = None) -> None:
        self.stopping = asyncio.Event()
        self.after_reload: list[Callable[[], Awaitable[None]]] = []
        self._load = load
        self._one_reload = asyncio.Lock()
        self._hangups = 0
        self.tasks = Tasks()
        recalled = recall(prepared.show)
        self.engine = Engine(prepared, recalled if isinstance(recalled, Remembered) else None)
        if isinstance(recalled, Problem):
            self.engine.health.report(recalled)
        self.history = self.engine.health.history = history or History()
        self.keeper = Keeper(self.engine)
        self.saver = Saver(self.engine, self.reload)

    def announce(self) -> None:
        show = self.engine.show
        tell("start", f'pixelbridge {__version__} runs "{show.name}": {_summary(show)}.')
        self.engine.health.keep_house(time.monotonic())

    async def reload(self, by: str = "a signal") -> list[Problem]:
        """Returns what `check` and `doctor` would say. Raises UserError, and then the old show runs on."""
        async with self._one_reload:
            old_show = self.engine.show  # freeing 3,000 fixtures is a step of its own
            try:
                with self.engine.health.file.reloading():
                    prepared, changes = await self._prepare_unless_stopped()
                    pace = Pace()
                    self.engine.apply(prepared)
            except Stopping:
                raise
            except UserError as error:
                first, *more = str(error).split("\n")
                mistake = first + f" And {len(more)} more." * bool(more)  # it may quote the token's line
                text = f"The reload is refused, and the show keeps running. It was requested by {by}."
                tell("reload", text, logging.ERROR, "refused reload", private=mistake)
                self.engine.health.report(reload_refused())
                raise UserError(f"{error}\nThe running show was kept.") from None
        self.engine.health.withdraw(Code.RELOAD_REFUSED)
        for follow in self.after_reload:
            await pace.give_way()
            if not self.stopping.is_set():
                await follow()
        await pace.give_way()
        del old_show
        await pace.give_way()
        tell("reload", f"Reloaded by {by}: {_summary(prepared.show)}. {changes}")
        self.engine.health.keep_house(time.monotonic())
        await pace.give_way()
        return_free_memory()
        return prepared.examination.problems

    def _prepare(self) -> tuple[Prepared, str]:
        """In a thread. With a sentence on what has changed, which is the only trace of an edit by a command."""
        show = self._load()
        return prepare(show, self.engine), _in_a_sentence(differences(self.engine.show, show))

    async def _prepare_unless_stopped(self) -> tuple[Prepared, str]:
        if not self.stopping.is_set():
            loading = asyncio.create_task(in_thread(self._prepare))
            stopped = asyncio.create_task(self.stopping.wait())
            try:
                await asyncio.wait([loading, stopped], return_when=asyncio.FIRST_COMPLETED)
                if not self.stopping.is_set():
                    return loading.result()
            finally:
                loading.cancel()
                stopped.cancel()
                del loading  # it holds the error, whose traceback holds this frame
        raise Stopping("The daemon is stopping.")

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
            self.tasks.start(reload())

    def handle_exception(self, loop: asyncio.AbstractEventLoop, context: dict[str, Any]) -> None:
        self.engine.health.note_internal_fault(time.monotonic())
        loop.default_exception_handler(context)


@contextlib.asynccontextmanager
async def running(
    prepared: Prepared, load: Loader, services: Sequence[Service], history_in: Path | None = None
) -> AsyncIterator[Daemon]:
    history = History(history_in)
    with history.kept():
        try:
            async with _running(prepared, load, services, history) as daemon:
                yield daemon
        except UserError as error:
            tell("stop", f"pixelbridge could not start: {error}", logging.DEBUG)  # the command prints it
            raise
        except SystemExit:  # SIGTERM has come before the loop took it over
            tell("stop", "Stopped.")
            raise
        tell("stop", "Stopped.")


@contextlib.asynccontextmanager
async def _running(
    prepared: Prepared, load: Loader, services: Sequence[Service], history: History
) -> AsyncIterator[Daemon]:
    _allow_many_sockets()
    allow_interruptions()
    daemon, loop = Daemon(prepared, load, history), asyncio.get_running_loop()
    async with contextlib.AsyncExitStack() as stack:
        try:
            loop.set_exception_handler(daemon.handle_exception)
            loop.add_signal_handler(signal.SIGTERM, daemon.stopping.set)
            loop.add_signal_handler(signal.SIGINT, daemon.stopping.set)
            loop.add_signal_handler(signal.SIGHUP, daemon.hang_up)
            for service in services:
                await stack.enter_async_context(service(daemon))
            daemon.announce()
            systemd.notify("READY=1")
            daemon.tasks.start(systemd.feed_watchdog(lambda: daemon.engine.workers_are_well))
            yield daemon
        finally:
            systemd.notify("STOPPING=1")
            daemon.stopping.set()
            daemon.engine.stop()
            await daemon.keeper.finish()
            await daemon.saver.finish()


def serve(show: Show, load: Loader, services: Sequence[Service]) -> None:
    async def until_stopped() -> None:
        async with running(prepared, load, services, history_folder(show)) as daemon:
            return_free_memory()
            daemon.tasks.start(collect_when_grown())
            await daemon.stopping.wait()

    prepared = prepare(show)  # at ordinary priority, as it may take seconds
    priority.put_frames_first()
    run(until_stopped())


def _allow_many_sockets() -> None:
    """Each 20 multicast groups take a descriptor on each interface, and the usual soft limit is 1024."""
    soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
    resource.setrlimit(resource.RLIMIT_NOFILE, (max(soft, min(hard, 65536)), hard))


def _summary(show: Show) -> str:
    ports = either(
        (f"{PROTOCOL_NAMES[protocol]} on port {port}" for protocol, port in show.ports.items()), "and"
    )
    outputs, universes = count(len(show.outputs), "output"), ranges(show.universes) or "none"
    return f"checksum {show.version}, {outputs}, universes {universes}, {ports}"


def _in_a_sentence(changes: Sequence[str]) -> str:
    if not changes:
        return "No setting has changed."
    more = len(changes) - _MOST_CHANGES
    return f"Changed: {'; '.join(changes[:_MOST_CHANGES])}{f'; and {more} more' * (more > 0)}."
