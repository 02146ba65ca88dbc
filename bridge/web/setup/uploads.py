"""What may be uploaded, how it is checked, and what it then changes."""

import contextlib
import os
import re
import unicodedata
from http import HTTPStatus
from pathlib import Path
from typing import Literal, NamedTuple

from pydantic import BaseModel, ConfigDict, Field

from bridge.daemon.saving import check_writable
from bridge.diagnosis.recordings import channels_by_name, misfits
from bridge.exchange.sheets.importer import import_sheet
from bridge.playback.reader import Recording
from bridge.playback.stored_patch import patch_of
from bridge.show.editing.editor import Editor
from bridge.show.maps import read_map
from bridge.show.model import Show
from bridge.show.rules.document import ShowError, quoted
from bridge.show.rules.schema import WebKeys
from bridge.support.errors import UserError
from bridge.support.files import real_path
from bridge.support.text import count, either
from bridge.support.textfile import MAX_FILE_BYTES, read_text
from bridge.web.access import Refusal
from bridge.web.changes import Change
from bridge.web.setup import staging
from bridge.web.setup.words import Mistakes

MAX_RECORDING_BYTES = 2_000_000_000
MAX_NAME_BYTES = 200  # the transaction adds to it, and Linux allows 255
MAX_LISTED = 500


class FileKind(NamedTuple):
    most_bytes: int
    suffixes: tuple[
        str, ...
    ] = ()  # of those that stay in the folder. None is a show's, a backup's or a script's


FILE_KINDS = {
    "sheet": FileKind(MAX_FILE_BYTES),
    "map": FileKind(MAX_FILE_BYTES, (".json", ".xmodel")),
    "recording": FileKind(MAX_RECORDING_BYTES, (".fseq", ".eseq")),
    "show": FileKind(MAX_FILE_BYTES),
}


def files_in(folder: Path) -> dict[str, list[str]]:
    """The names of each kind."""
    names = sorted((name for name in os.listdir(folder) if _is_plain(name)), key=str.lower)
    return {
        kind: [name for name in names if name.lower().endswith(suffixes)][:MAX_LISTED]
        for kind, (_, suffixes) in FILE_KINDS.items()
        if suffixes
    }


class Upload(BaseModel):
    """Its methods touch the card, so they are for a thread. Each raises UserError."""

    model_config = ConfigDict(extra="forbid", cache_strings=False)

    kind: Literal["sheet", "map", "recording", "show"]
    name: str = Field(max_length=1000)
    size: int = Field(ge=0)
    replace: bool = False
    version: str | None = Field(None, max_length=200)  # of the show that the page has seen

    @property
    def file_name(self) -> str:
        """A Mac parts accents from their letters, and a name that is typed later has them joined."""
        return unicodedata.normalize("NFC", self.name)

    def check_before_sending(self, show: Show) -> None:
        most_bytes, suffixes = FILE_KINDS[self.kind]
        if not _is_plain(self.file_name):
            raise UserError(
                f"{quoted(self.name)} cannot be a file's name here. Give it one of up to {MAX_NAME_BYTES} bytes, "
                "without a slash, that starts with no dot, tilde or space."
            )
        if suffixes and not self.name.lower().endswith(suffixes):
            raise UserError(
                f"The name of a {self.kind} ends in {either(suffixes)}, and {self.name} does not."
            )
        if self.size > most_bytes:
            text = (
                f"{self.name} is too large: a {self.kind} may have {staging.megabytes(most_bytes)} at most."
            )
            raise Refusal(HTTPStatus.REQUEST_ENTITY_TOO_LARGE, text)
        if not self.size:
            raise UserError(f"{self.name} is empty.")
        check_writable(show.path)
        with staging.explained():
            staging.check_room(show.path, self.size)
            if suffixes:
                self._target(show)

    def check_content(self, staged: Path, show: Show) -> list[str]:
        """Before the show is locked, as a long recording takes a while. Returns what to say of it."""
        if self.kind == "map":
            return [
                f"It has {count(read_map(staged).pixels, 'pixel')}. To use it, choose it as a fixture's Map."
            ]
        return _check_recording(staged, show) if self.kind == "recording" else []

    def apply(self, staged: Path, editor: Editor, notes: list[str]) -> Change:
        if self.kind == "sheet":
            return _import(staged, editor)
        if self.kind == "show":
            return _replace_show(staged, editor)
        assert editor.before
        target = self._target(editor.before)  # again: it may have come meanwhile
        done = f"{'replaced' if target.exists() else 'uploaded'} the {self.kind} {target.name}"
        return Change(done, upload=(target, staged), notes=notes)

    def _target(self, show: Show) -> Path:
        target = show.path.parent / self.file_name
        if not os.path.lexists(target):
            return target
        if target.is_symlink() or not target.is_file():
            raise UserError(f"On the box, {target.name} is a link or a folder. Give the file another name.")
        if any(path.exists() and target.samefile(path) for path in _never_replaced(show.whole)):
            raise UserError(
                f"On the box, {target.name} is the show or a chip profile. Give the file another name."
            )
        if not self.replace:
            use = ", and the show uses it" * (real_path(target) in map(real_path, show.files))
            raise Refusal(HTTPStatus.CONFLICT, f"The box has {target.name} already{use}.")
        return target


def _is_plain(name: str) -> bool:
    is_one_name = name.isprintable() and not set(name) & set("/\\") and name == name.strip()
    return is_one_name and name[:1] not in ("", ".", "~") and len(name.encode()) <= MAX_NAME_BYTES


def _never_replaced(show: Show) -> set[Path]:
    maps = {show.path.parent / os.path.expanduser(fixture.map) for fixture in show.fixtures if fixture.map}
    return {show.path, *(set(show.files) - maps - show.recordings)}


def _check_recording(path: Path, show: Show) -> list[str]:
    with contextlib.closing(Recording(path, ())) as recording:
        if recording.frames < (stated := recording.header.frames or 0):
            raise UserError(
                f"{path.name} is cut short: it has {recording.frames} of {stated} frames. Copy it again."
            )
        for number in range(recording.frames):
            recording.whole_frame(number)
    notes = [
        f"It lasts {recording.frames * recording.step_ms / 1000:g} s. A scene or the schedule can play it."
    ]
    if show.path.parent / path.name in show.recordings and show.fixtures:
        # It must play here. How well it fits is told after the save, as for any edit.
        misfits(path, channels_by_name(show.fixtures), patch_of(show))
    return notes


def _import(sheet: Path, editor: Editor) -> Change:
    outcome = import_sheet(editor, sheet)
    notes = [f"Warning: {warning}" for warning in outcome.warnings]
    if not outcome.is_change:
        return Change("", notes=[f"The show already matches {sheet.name}.", *notes])
    summary = str(outcome)
    return Change(f"imported {sheet.name}", editor, details=summary.lower(), notes=[f"{summary}.", *notes])


def _replace_show(staged: Path, old: Editor) -> Change:
    """The box keeps its [web], or a file from elsewhere would lock the page out."""
    try:
        new = Editor(old.path, read_text(staged), check_path=old.check_path)
        if new.before is None:
            raise ShowError(new.result()[1])
    except ShowError as error:
        # These are mended in a text editor, so they keep their lines and keys.
        text = str(error).replace(f"{old.path}:", f"{staged.name}, line ").replace(f"{old.path.parent}/", "")
        text = re.sub(r": \w+\[[0-9]+\](\.|: )", ": ", text)  # the line says which table it is
        is_lacking = "No such file" in text
        raise Mistakes(text + "\nUpload the show's maps first." * is_lacking, []) from None
    assert old.before
    notes, data = [], staged.read_bytes()
    if new.before.web != old.before.web:
        own = old.tables.keys_of("web")
        unset = [key for key in new.tables.keys_of("web") if key in WebKeys.model_fields and key not in own]
        new.tables.set(("web",), own, unset)
        notes.append("The box keeps the address, the port and the token of its page.")
        data = new.encoded()
    return Change(f"replaced the show with {staged.name}", new, notes=notes, show_file=data)
