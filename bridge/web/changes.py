"""The page's changes to the running show: a reload, and an edit of one fixture."""

import asyncio
import json
from collections.abc import Awaitable, Callable

from pydantic import BaseModel, ConfigDict, Field, ValidationError

from bridge.control.actions import MAX_NAME, not_here
from bridge.daemon.saving import NOT_RELOADED, is_what_runs
from bridge.daemon.serve import Daemon
from bridge.diagnosis.recordings import edit_problems
from bridge.show.editing.editor import Editor
from bridge.show.editing.side_effects import moved, new_warnings
from bridge.show.model import Show
from bridge.show.names import Names, name_key
from bridge.support.errors import UserError
from bridge.support.log import tell
from bridge.support.text import either
from bridge.support.threads import in_thread
from bridge.support.transaction import Transaction
from bridge.web.wording import without_commands

_MOST_WARNINGS = 3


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
    model_config = ConfigDict(extra="forbid", strict=True, cache_strings=False)

    fixture: str = Field(min_length=1, max_length=MAX_NAME)
    keys: _Keys


class PageChanges:
    """Each raises UserError, or says what it has done."""

    def __init__(self, daemon: Daemon) -> None:
        self._daemon, self._engine = daemon, daemon.engine
        self._is_busy = False

    async def reload(self, by: str) -> str:
        return await self._to_its_end(lambda: self._reload(by))

    async def edit(self, body: bytes, by: str) -> str:
        name, keys = _parse(body)
        return await self._to_its_end(lambda: self._edit(name, keys, by))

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
        self._daemon.tasks.start(run())
        if isinstance(result := await asyncio.shield(outcome), UserError):
            raise result
        return result

    async def _reload(self, by: str) -> str:
        before = self._engine.show
        try:
            await self._daemon.reload(by)
        except UserError:
            if before.web and before.web.token:
                raise
            # A mistake quotes its line, and this asker has not shown that the file is theirs to read.
            raise UserError("The reload is refused, and the show runs on. The box's log says why.") from None
        after = self._engine.show
        return "\n".join(filter(None, ["Reloaded.", moved(before.whole, after.whole)]))

    async def _edit(self, name: str, keys: dict[str, object], by: str) -> str:
        running = self._engine.show
        name = _own_fixture(running, name)

        def edit(editor: Editor, change: Transaction) -> None:
            if not is_what_runs(editor, self._engine):
                raise UserError(NOT_RELOADED)
            if len(editor.change("fixture", name, keys, [])) > 1:
                raise UserError(f'"{name}" also stands for other fixtures. Give it a name of its own first.')
            editor.put_into(change)

        await self._daemon.saver.save(edit, by)
        values = ", ".join(f"{key} = {json.dumps(value)}" for key, value in keys.items())
        tell("edit", f'By {by}: the fixture "{name}" now has {values}.')
        return await in_thread(lambda: _report(name, running, self._engine.show))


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
    if found := Names((fixture.name, fixture) for fixture in show.fixtures).first(name):
        return found.name
    if any(name_key(output.name) == name_key(name) for output in show.outputs):
        raise UserError(f'"{name}" is an output, and the page edits only fixtures.')
    if show.by_name.find(name):
        raise UserError(f'"{name}" stands for several fixtures, and the page edits one at a time.')
    raise not_here(show, name)


def _report(name: str, before: Show, after: Show) -> str:
    warnings = [warning.message.text for warning in new_warnings(before.whole, after.whole)]
    warnings += [problem.text for problem in edit_problems(before.whole, after.whole)]
    lines = [f'Saved "{name}".', moved(before.whole, after.whole)]
    lines += [f"Warning: {text}" for text in warnings[:_MOST_WARNINGS]]
    if len(warnings) > _MOST_WARNINGS:
        lines.append(f"And {len(warnings) - _MOST_WARNINGS} more warnings.")
    if len(after.site) > 1:
        lines.append(
            "Only this box's copy of the show file has changed. The other boxes run on as they were, "
            "and a push of another copy would undo this edit."
        )
    return "\n".join(filter(None, lines))
