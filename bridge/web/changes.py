"""The page's changes to the running show, one at a time: a reload, an edit, and its undo."""

import asyncio
import datetime
from collections.abc import Awaitable, Callable, Collection, Sequence
from dataclasses import dataclass
from http import HTTPStatus
from pathlib import Path

from bridge.daemon.saving import NOT_RELOADED, is_what_runs
from bridge.daemon.serve import Daemon
from bridge.diagnosis.edits import consequences
from bridge.diagnosis.schedule import schedule_problems
from bridge.show.editing.editor import Editor
from bridge.show.editing.side_effects import moved
from bridge.show.model import Show
from bridge.support.errors import UserError
from bridge.support.log import tell
from bridge.support.threads import in_thread, to_its_end
from bridge.support.transaction import Transaction
from bridge.web.access import Refusal
from bridge.web.setup.confinement import Confinement
from bridge.web.setup.staging import explained
from bridge.web.setup.undo import Step, UndoList
from bridge.web.setup.words import Mistakes, Words
from bridge.web.wording import without_commands

_MOST_NOTES = 6
_STALE = "Somebody has changed the show since this page read it. Nothing was changed. Check the show, and try again."
_ONLY_HERE = (
    "Only this box's copy of the show file has changed. The other boxes are unchanged, "
    "and a push of another copy would undo this edit."
)


@dataclass(frozen=True)
class Change:
    """What an edit asks to be saved."""

    done: str  # such as 'added the scene "warm"'; empty if there is nothing to save
    editor: Editor | None = None  # with the new show
    upload: tuple[Path, Path] | None = None  # a file of the show's folder, and the one that takes its place
    details: str = ""  # for the history
    notes: Sequence[str] = ()  # for the user
    placed: Collection[str] = ()  # the fixtures that were told where to start
    show_file: bytes | None = None  # an uploaded one, which is stored as it is, beside a backup of the old


class _NothingToSave(Exception):
    """It spares the show a reload."""


class PageChanges:
    """Each raises UserError, or says what it has done."""

    def __init__(self, daemon: Daemon) -> None:
        self._daemon, self._engine = daemon, daemon.engine
        self._busy = asyncio.Lock()
        self.undo_list = UndoList()

    async def reload(self, by: str) -> str:
        return await self._alone(lambda: self._reload(by))

    async def save(self, edit: Callable[[Editor], Change], by: str, version: str | None = None) -> str:
        """`edit` runs in a thread, under the show's lock. `version` is that of the show which it was meant for."""
        return await self._alone(lambda: self._save(_Saving(edit, version, self._daemon), by))

    async def undo(self, step_id: str, by: str) -> str:
        return await self._alone(lambda: self._undo(step_id, by))

    async def at_rest(self) -> None:
        async with self._busy:
            pass

    async def _alone(self, change: Callable[[], Awaitable[str]]) -> str:
        """A phone that leaves the Wi-Fi, or a reload that moves the page, cancels the request but not the change."""
        if self._busy.locked():
            raise UserError("Another change is being made. Try again in a moment.")

        async def run() -> str:
            async with self._busy:
                return await change()

        return await to_its_end(run(), self._daemon.tasks)

    async def _reload(self, by: str) -> str:
        before = self._engine.show
        try:
            await self._daemon.reload(by)
        except UserError as error:
            if before.web and before.web.token:
                raise UserError(without_commands(str(error))) from None
            # A mistake quotes its line, and this asker has not shown that the file is theirs to read.
            raise UserError("The reload is refused, and the show runs on. The box's log says why.") from None
        after = self._engine.show
        return "\n".join(filter(None, ["Reloaded.", moved(before.whole, after.whole)]))

    async def _save(self, saving: "_Saving", by: str) -> str:
        before = self._engine.show
        try:
            await self._daemon.saver.save(saving.put, by)
        except _NothingToSave:
            return saving.words().told("\n".join([*saving.change.notes, "Nothing was changed."]))
        except (Mistakes, Refusal):
            raise
        except UserError as error:
            raise saving.words().refusal(error) from None
        change, after = saving.change, self._engine.show
        tell("edit", f"By {by}: {change.done}{f', with {change.details}' * bool(change.details)}.")
        await in_thread(lambda: self.undo_list.add(saving.step))
        return await in_thread(lambda: _report(change, before, after))

    async def _undo(self, step_id: str, by: str) -> str:
        before, step = self._engine.show, self.undo_list.latest
        if not (step and step.id == step_id):
            raise Refusal(HTTPStatus.CONFLICT, "That is no longer the latest change. Nothing was undone.")

        def put_back(editor: Editor, transaction: Transaction) -> None:
            with explained():
                step.check()
                if not is_what_runs(editor, self._engine):
                    raise UserError(NOT_RELOADED)
                step.put_back(transaction)

        try:
            await self._daemon.saver.save(put_back, by)
        except UserError as error:
            raise Words.of(before).refusal(error) from None
        tell("edit", f"By {by}: undid the change that {step.done}.")
        after = self._engine.show
        await in_thread(self.undo_list.drop_latest)
        return await in_thread(lambda: _report(Change(f"undid the change that {step.done}"), before, after))


class _Saving:
    """One edit on its way into the transaction."""

    change: Change
    step: Step

    def __init__(self, edit: Callable[[Editor], Change], version: str | None, daemon: Daemon) -> None:
        self._edit, self._version, self._engine = edit, version, daemon.engine
        self._editor: Editor | None = None

    def put(self, editor: Editor, transaction: Transaction) -> None:
        if not is_what_runs(editor, self._engine):
            raise UserError(NOT_RELOADED)
        if self._version not in (None, self._engine.show.version):
            raise Refusal(HTTPStatus.CONFLICT, _STALE)
        confinement, old_text = Confinement(editor), editor.tables.text()
        self._editor, editor.check_path = editor, confinement.check_path
        self.change = change = self._edit(editor)
        self._editor = new = change.editor or editor
        if new.tables.text() == old_text and not change.upload:
            raise _NothingToSave
        new_show = None
        if change.editor:
            confinement.check(new)
            new_show = change.show_file or new.encoded()
            transaction.put(editor.path, new_show, back_up=bool(change.show_file))
        with explained():
            self.step = Step(change.done, editor.path, new_show)
            if change.upload:
                transaction.put(*change.upload)
                self.step.note_upload(*change.upload)

    def words(self) -> Words:
        """A mistake counts the fixtures as the edit has left them."""
        entries = self._editor.fixtures if self._editor else []
        return Words(self._engine.show.path, {n: entry.name for n, entry in enumerate(entries)})


def _report(change: Change, before: Show, after: Show) -> str:
    notes = [*change.notes, *consequences(before.whole, after.whole, change.placed)]
    if (before.schedule, before.place) != (after.schedule, after.place):
        notes += (problem.as_advice for problem in schedule_problems(after.whole, datetime.date.today()))
    if len(notes) > _MOST_NOTES:
        notes[_MOST_NOTES:] = [f"And {len(notes) - _MOST_NOTES} more."]
    told = Words.of(after).told("\n".join(notes + [_ONLY_HERE] * (len(after.site) > 1)))
    return f"{change.done[0].upper()}{change.done[1:]}.\n{told}".strip()
