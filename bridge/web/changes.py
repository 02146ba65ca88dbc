"""The page's changes to the running show: a reload, and an edit of one fixture."""

import asyncio
import contextlib
import os
from collections.abc import Awaitable, Callable
from pathlib import Path

from pydantic import BaseModel, ConfigDict, Field, ValidationError

from bridge.control.requests import MAX_NAME
from bridge.daemon.node import not_here
from bridge.daemon.serve import Daemon
from bridge.diagnosis.problem import Code
from bridge.errors import UserError, reason
from bridge.files import write_atomically
from bridge.show.edit import editing
from bridge.show.model import Show
from bridge.show.moves import moved
from bridge.system import this_box
from bridge.text import either
from bridge.threads import in_thread
from bridge.web.wording import without_commands

_MOST_DOUBTS = 3


class _Keys(BaseModel):
    """None of these is a path or a device. Their limits are the show file's."""

    model_config = ConfigDict(extra="forbid", strict=True, allow_inf_nan=False)

    pixels: int | None = None
    order: str | None = Field(None, pattern=r"^[A-Za-z]{1,16}$")
    reverse: bool | None = None
    universe: int | None = None
    address: int | None = None
    brightness: float | None = None


class _Edit(BaseModel):
    model_config = ConfigDict(extra="forbid", strict=True)

    fixture: str = Field(min_length=1, max_length=MAX_NAME)
    keys: _Keys


class Changes:
    """Each raises UserError, or says what it has done."""

    def __init__(self, daemon: Daemon) -> None:
        self._daemon, self._node = daemon, daemon.node
        self._is_busy = False

    async def reload(self) -> str:
        return await self._to_its_end(self._reload)

    async def edit(self, body: bytes) -> str:
        name, keys = _parse(body)
        loop = asyncio.get_running_loop()
        return await self._to_its_end(lambda: in_thread(lambda: self._edit(name, keys, loop)))

    async def _to_its_end(self, change: Callable[[], Awaitable[str]]) -> str:
        """A phone that leaves the Wi-Fi, or a reload that moves the page, cancels the request but not the change."""
        if self._is_busy:
            raise UserError("Another change is being made. Try again in a moment.")
        outcome: asyncio.Future[str | UserError] = asyncio.get_running_loop().create_future()

        async def run() -> None:
            result: str | UserError = UserError("pixelbridge has met a fault of its own. Its log has more.")
            try:
                result = await change()
            except UserError as error:
                result = UserError(without_commands(str(error)))
            finally:
                self._is_busy = False
                outcome.set_result(result)

        self._is_busy = True
        self._daemon.spawn(run())
        if isinstance(result := await asyncio.shield(outcome), UserError):
            raise result
        return result

    async def _reload(self) -> str:
        before = self._node.show
        try:
            await self._daemon.reload()
        except UserError:
            if before.web and before.web.token:
                raise
            # A mistake quotes its line, and this asker has not shown that the file is theirs to read.
            raise UserError("The reload is refused, and the show runs on. The box's log says why.") from None
        after = self._node.show
        return "\n".join(filter(None, ["Reloaded.", moved(before.whole or before, after.whole or after)]))

    def _edit(self, name: str, keys: dict[str, object], loop: asyncio.AbstractEventLoop) -> str:
        """In a thread. The lock is kept over the reload, so that no command's edit is taken up with this one."""
        path = self._node.show.path
        _check_writable(path)
        with editing(path) as editor:
            running, before = self._node.show, editor.before
            if before is None or before.version != running.version:
                raise UserError(
                    "The show file has been edited but not reloaded, and saving would take that up too. "
                    "Reload first. Nothing was changed."
                )
            name = _own_fixture(running, name)
            old = _read(path)
            if len(editor.change("fixture", name, keys, [])) > 1:
                raise UserError(f'"{name}" also stands for other fixtures. Give it a name of its own first.')
            editor.save()
            new = _read(path)
            try:
                asyncio.run_coroutine_threadsafe(self._daemon.reload(), loop).result()
            except UserError as error:
                # Only the daemon knows this box's limits, and a file that breaks them would not start at boot.
                if _read(path) != new:
                    raise
                write_atomically(path, old)
                with contextlib.suppress(RuntimeError):  # the daemon has stopped
                    loop.call_soon_threadsafe(self._node.health.withdraw, Code.RELOAD_REFUSED)
                raise UserError(f"{error} The file is as it was.") from None
            return _report(name, running, self._node.show)


def _parse(body: bytes) -> tuple[str, dict[str, object]]:
    allowed = f"The page can change a fixture's {either(_Keys.model_fields, 'and')}."
    try:
        edit = _Edit.model_validate_json(body)
    except ValidationError as error:
        first = error.errors()[0]
        where = str(first["loc"][-1])[:64] if first["loc"] else "Not an edit"
        raise UserError(f"{where}: {first['msg']}. {allowed}") from None
    if not (keys := edit.keys.model_dump(exclude_none=True)):
        raise UserError(allowed)
    return edit.fixture, keys


def _own_fixture(show: Show, name: str) -> str:
    for fixture in show.fixtures:
        if fixture.name.lower() == name.lower():
            return fixture.name
    if any(output.name.lower() == name.lower() for output in show.outputs):
        raise UserError(f'"{name}" is an output, and the page edits only fixtures.')
    raise not_here(show, name)


def _check_writable(path: Path) -> None:
    target = Path(os.path.realpath(path))
    if not target.exists() or (os.access(target, os.W_OK) and os.access(target.parent, os.W_OK)):
        return
    if not os.statvfs(target).f_flag & os.ST_RDONLY:
        raise UserError(f"The daemon's user may not write {target} and its folder. Nothing was changed.")
    why = "The disk is read-only."
    if this_box().is_service:
        why = "The disk is read-only, or the service's unit is older than the token: set the box up again."
    raise UserError(f"The page cannot write {target}. {why}")


def _read(path: Path) -> bytes:
    try:
        return path.read_bytes()
    except OSError as error:
        raise UserError(f"{path}: cannot read it: {reason(error)}.") from None


def _report(name: str, before: Show, after: Show) -> str:
    older = {doubt.remark.text for doubt in (before.whole or before).warnings}
    doubts = [d.remark.text for d in (after.whole or after).warnings if d.remark.text not in older]
    lines = [f'Saved "{name}".', moved(before.whole or before, after.whole or after)]
    lines += [f"Warning: {text}" for text in doubts[:_MOST_DOUBTS]]
    if len(doubts) > _MOST_DOUBTS:
        lines.append(f"And {len(doubts) - _MOST_DOUBTS} more warnings.")
    if len(after.site) > 1:
        lines.append(
            "Only this box's copy of the show file has changed. The other boxes run on as they were, "
            "and a push of another copy would undo this edit."
        )
    return "\n".join(filter(None, lines))
