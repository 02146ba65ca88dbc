"""An edit by the daemon itself: written as the commands write, and taken up at once."""

import asyncio
import contextlib
import logging
import os
from collections.abc import Awaitable, Callable
from pathlib import Path

from bridge.box.system import this_box
from bridge.daemon import systemd
from bridge.daemon.engine import Engine
from bridge.diagnosis.problem import Code
from bridge.show.editing.editor import Editor
from bridge.support.errors import UserError
from bridge.support.files import real_path
from bridge.support.log import tell
from bridge.support.threads import Tasks, in_thread
from bridge.support.transaction import Transaction, transaction

LONGEST_SAVE_S = 60  # at exit; then the card is taken to be dead

Reload = Callable[[str], Awaitable[object]]
Edit = Callable[[Editor, Transaction], None]
"""Is given the file as it is on the disk, and puts what is to be written into the transaction."""

NOT_RELOADED = (
    "The show file has been edited but not reloaded, and saving would apply that edit too. "
    "Reload first. Nothing was changed."
)


class Stopping(UserError):
    """The reload has come too late. The file is good, and the next start takes it up."""


class Saver:
    def __init__(self, engine: Engine, reload: Reload) -> None:
        self._engine, self._reload = engine, reload
        self._tasks = Tasks()

    async def save(self, edit: Edit, by: str) -> None:
        """Raises UserError. It goes on to its end, even if the caller is cancelled."""
        loop = asyncio.get_running_loop()
        await asyncio.shield(self._tasks.start(in_thread(lambda: self._save(edit, by, loop))))

    async def finish(self, *waiting: asyncio.Task[None]) -> None:
        """Before the daemon exits. `waiting` are tasks that have yet to begin their save."""
        if tasks := {*self._tasks, *waiting}:
            systemd.notify(f"EXTEND_TIMEOUT_USEC={(LONGEST_SAVE_S + 5) * 1_000_000}")
            if (await asyncio.wait(tasks, timeout=LONGEST_SAVE_S))[1]:
                text = f"A change has not been saved within {LONGEST_SAVE_S} s, and is lost."
                tell("edit", text, logging.ERROR)

    def _save(self, edit: Edit, by: str, loop: asyncio.AbstractEventLoop) -> None:
        """The lock is kept over the reload, so that no command's edit is taken up with this one."""

        async def reloaded() -> None:
            await self._reload(by)

        path = self._engine.show.path
        check_writable(path)
        with transaction(path) as change:
            on_disk = Editor(path)
            is_running = is_what_runs(on_disk, self._engine)
            edit(on_disk, change)
            # Only the daemon knows this box's limits, and a file that breaks them would not start at boot.
            with change.committed():
                try:
                    if is_running:
                        asyncio.run_coroutine_threadsafe(reloaded(), loop).result()
                except Stopping:
                    pass
                except UserError as error:
                    with contextlib.suppress(RuntimeError):  # the daemon has stopped
                        loop.call_soon_threadsafe(self._engine.health.withdraw, Code.RELOAD_REFUSED)
                    raise UserError(f"{error} The file is as it was.") from None


def is_what_runs(on_disk: Editor, engine: Engine) -> bool:
    return on_disk.before is not None and on_disk.before.version == engine.show.version


def check_writable(path: Path) -> None:
    target = real_path(path)
    if not target.exists() or (os.access(target, os.W_OK) and os.access(target.parent, os.W_OK)):
        return
    if not os.statvfs(target).f_flag & os.ST_RDONLY:
        raise UserError(f"The daemon's user may not write {target} and its folder. Nothing was changed.")
    why = "The disk is read-only."
    if this_box().is_service:
        why = (
            "The disk is read-only, or the service's unit was written before the show allowed edits: "
            "run setup on the box again."
        )
    raise UserError(f"The daemon cannot write {target}. {why}")
