"""An edit by the daemon itself: written as the commands write, and taken up at once."""

import asyncio
import contextlib
import os
from collections.abc import Awaitable, Callable
from pathlib import Path

from bridge.daemon.node import Node
from bridge.diagnosis.problem import Code
from bridge.errors import UserError, reason
from bridge.files import write_atomically
from bridge.show.edit import Editor, editing
from bridge.system import this_box

Reload = Callable[[], Awaitable[object]]

NOT_RELOADED = (
    "The show file has been edited but not reloaded, and saving would take that up too. "
    "Reload first. Nothing was changed."
)


class Stopping(UserError):
    """The reload has come too late. The file is good, and the next start takes it up."""


def save_and_reload(
    node: Node, save: Callable[[Editor], object], reload: Reload, loop: asyncio.AbstractEventLoop
) -> None:
    """In a thread. The lock is kept over the reload, so that no command's edit is taken up with this one."""

    async def reloaded() -> None:
        await reload()

    path = node.show.path
    check_writable(path)
    with editing(path) as editor:
        if editor.before is None or editor.before.version != node.show.version:
            raise UserError(NOT_RELOADED)
        old = _read(path)
        save(editor)
        new = _read(path)
        try:
            asyncio.run_coroutine_threadsafe(reloaded(), loop).result()
        except UserError as error:
            # Only the daemon knows this box's limits, and a file that breaks them would not start at boot.
            if isinstance(error, Stopping) or _read(path) != new:
                raise
            write_atomically(path, old)
            with contextlib.suppress(RuntimeError):  # the daemon has stopped
                loop.call_soon_threadsafe(node.health.withdraw, Code.RELOAD_REFUSED)
            raise UserError(f"{error} The file is as it was.") from None


def check_writable(path: Path) -> None:
    target = Path(os.path.realpath(path))
    if not target.exists() or (os.access(target, os.W_OK) and os.access(target.parent, os.W_OK)):
        return
    if not os.statvfs(target).f_flag & os.ST_RDONLY:
        raise UserError(f"The daemon's user may not write {target} and its folder. Nothing was changed.")
    why = "The disk is read-only."
    if this_box().is_service:
        why = "The disk is read-only, or the service's unit predates the key for edits: set the box up again."
    raise UserError(f"The daemon cannot write {target}. {why}")


def _read(path: Path) -> bytes:
    try:
        return path.read_bytes()
    except OSError as error:
        raise UserError(f"{path}: cannot read it: {reason(error)}.") from None
