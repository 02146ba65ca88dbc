"""What a form or a row's button asks for, done to an editor."""

from typing import Annotated, Literal

from pydantic import BaseModel, ConfigDict, Field

from bridge.show.editing.editor import Editor
from bridge.show.editing.entries import START_KEYS
from bridge.show.editing.values import value_of
from bridge.show.rules.document import MAX_LINE_CHARACTERS, quoted
from bridge.support.errors import UserError
from bridge.support.text import some
from bridge.web.changes import Change
from bridge.web.setup.forms import text_of
from bridge.web.setup.kinds import KINDS, Keys, Kind, Row
from bridge.web.setup.words import Mistakes, label_of

_Short = Annotated[str, Field(max_length=200)]


class Edit(BaseModel):
    model_config = ConfigDict(extra="forbid", strict=True, cache_strings=False)

    version: _Short  # of the show that the page has seen
    kind: _Short
    do: Literal["add", "change", "move", "remove"]
    name: _Short = ""  # of the row
    keys: dict[_Short, Annotated[str, Field(max_length=MAX_LINE_CHARACTERS)]] = {}
    place: int = 0

    def apply(self, editor: Editor) -> Change:
        if self.kind not in KINDS or (KINDS[self.kind].is_single and self.do != "change"):
            raise UserError(f"The page cannot {self.do} {quoted(self.kind)}.")
        kind = KINDS[self.kind](editor)
        if self.do == "add":
            return self._add(kind, editor)
        row = next((row for row in kind.rows() if row.name == self.name), None)
        if row is None:
            raise UserError(f"The show no longer has {kind.described(self.name)}.")
        if row.name == "*":
            raise UserError('In an edit, the name "*" matches every name. Rename this one in the show file.')
        if self.do == "change":
            return self._change(kind, row, editor)
        if self.do == "remove":
            kind.remove(row.name)
            return Change(f"removed {kind.described(row.name)}", editor)
        if not 0 < self.place <= row.last:
            raise UserError(f"There is no place {self.place} for {kind.described(row.name)}.")
        kind.move(row.name, self.place)
        return Change(f"moved {kind.described(row.name)} from place {row.place} to {self.place}", editor)

    def _add(self, kind: Kind, editor: Editor) -> Change:
        keys = self._values(kind)
        name = _name(keys.pop("name", "")) if kind.is_named else str(len(kind.rows()) + 1)
        kind.add(name, keys)
        return Change(f"added {kind.described(name)}", editor, details=details_of(keys, []))

    def _change(self, kind: Kind, row: Row, editor: Editor) -> Change:
        keys = self._values(kind)
        if "name" in self.keys:
            keys["name"] = _name(keys.get("name", ""))
        unset = [key for key in self.keys if key not in keys and key in row.keys]
        kind.change(row.name, keys, unset)
        placed = [str(keys.get("name", row.name))] if keys.keys() & START_KEYS else []
        # Whoever can open the page reads the history, and need not learn where the box is.
        details = "" if kind.kind == "place" else details_of(keys, unset)
        return Change(f"changed {kind.described(row.name)}", editor, details=details, placed=placed)

    def _values(self, kind: Kind) -> dict[str, object]:
        """Of those that are not empty. Raises Mistakes, for all of them at once."""
        values: dict[str, object] = {}
        mistakes = {}
        for key, text in self.keys.items():
            if key not in kind.model.model_fields and not (key == "name" and kind.is_named):
                raise UserError(f"There is no key {quoted(key)} in {kind.title}.")
            try:
                if text := text.strip():
                    values[key] = text if key == "name" else value_of(kind.model.model_fields[key], text)
            except ValueError as error:
                mistakes[key] = f"{label_of(key)}: {error}"
        if mistakes:
            raise Mistakes("\n".join(mistakes.values()), list(mistakes))
        return values


def _name(typed: object) -> str:
    if typed in ("", "*"):
        raise Mistakes(
            "Give it a name." if not typed else 'The name "*" means all. Choose another.', ["name"]
        )
    return str(typed)


def details_of(keys: Keys, unset: list[str]) -> str:
    told = [f"{label_of(key)} {text_of(value)[:60]}" for key, value in keys.items()]
    return some([*told, *(f"no {label_of(key)}" for key in unset)], 12) if keys or unset else ""
