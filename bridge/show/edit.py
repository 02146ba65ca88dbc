"""Changes one table of a show file, and leaves every other line and all comments where they are."""

import contextlib
import fcntl
import os
import re
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import tomlkit
from tomlkit.items import Item

from bridge.errors import UserError, reason
from bridge.files import write_atomically
from bridge.show.document import Document, ShowError
from bridge.show.load import load_show
from bridge.show.locate import Where, folded, table_lines
from bridge.show.model import Show
from bridge.show.remarks import Remark
from bridge.show.textfile import read_text
from bridge.text import either, suggestion


class Editor:
    """tomlkit gets one table at a time: given the whole file, it would move fixtures that stand between outputs."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self._file = read_text(path)
        data = Document(path, self._file).data
        self._data, self._spelling = _lower_keys(data), {key.lower(): key for key in data}
        self._lines = self._file.text.removesuffix("\n").split("\n")
        self.before, self._old_mistakes = self._load(self._file.text)

    def tables(self, kind: str) -> dict[str, tuple[Where, dict[str, Any]]]:
        """The outputs or the fixtures, by name, each with its place and its keys."""
        found = self._data.get(kind)
        pairs = (
            found.items() if isinstance(found, dict) else enumerate(found if isinstance(found, list) else [])
        )
        tables: dict[str, tuple[Where, dict[str, Any]]] = {}
        for at, table in pairs:
            if isinstance(table, dict):
                keys = _lower_keys(table)
                name = at if isinstance(at, str) else str(keys.get("name", f"Fixture {at + 1}"))
                tables[name] = ((kind, at), keys)
        return tables

    def add(self, kind: str, name: str, keys: Mapping[str, object]) -> None:
        if name.lower() in map(str.lower, self.tables(kind)):
            raise UserError(f'{self.path} has the {kind} "{name}" already. Change it with `{kind} set`.')
        table = {
            self._spelling.get(kind, kind): {name: dict(keys)}
            if kind == "output"
            else [{"name": name, **keys}]
        }
        self._lines += ["", *tomlkit.dumps(table).strip("\n").split("\n")]

    def change(self, kind: str, name: str, keys: Mapping[str, object], unset: Sequence[str]) -> None:
        lines = self._lines_of(kind, name)
        body = slice(lines.start + 1, lines.stop)
        table = tomlkit.parse("".join(f"{line}\n" for line in self._lines[body]))
        spelling = {key.lower(): key for key in table}
        comments: list[str] = []
        for key in unset:
            if key.lower() not in spelling:
                raise UserError(f'The {kind} "{name}" does not set {key}.{suggestion(key, spelling)}')
            if (typed := spelling[key.lower()]) in table:
                item = table.item(typed)
                comments += [item.trivia.comment] if isinstance(item, Item) and item.trivia.comment else []
                del table[typed]
        for key, value in keys.items():
            table[spelling.get(key, key)] = value
        self._lines[body] = tomlkit.dumps(table).split("\n")[:-1] + comments

    def remove(self, kind: str, name: str) -> None:
        lines = self._lines_of(kind, name)
        comments = [line for line in self._lines[lines] if _is_comment(line)]
        blank_above = lines.start > 0 and not self._lines[lines.start - 1].strip() and not comments
        self._lines[lines.start - blank_above : lines.stop] = comments

    def save(self) -> tuple[Show | None, list[Remark]]:
        """Write the file, unless the change has added a mistake. Returns the show, or its older mistakes."""
        text = "\n".join(self._lines) + "\n"
        text = text if text.strip() else "# A pixelbridge show.\n"  # an empty file counts as a damaged one
        show, mistakes = self._load(text)
        more = Counter(map(_kind, mistakes)) - Counter(map(_kind, self._old_mistakes))
        if added := [mistake for mistake in mistakes if _kind(mistake) in more]:
            problems = (f"{mistake.key or self.path}: {mistake.text}" for mistake in added)
            raise UserError("\n".join([*problems, f"{self.path} was not changed."]))
        try:
            data = self._file.mark + text.replace("\n", self._file.newline).encode(self._file.encoding)
        except UnicodeEncodeError:
            raise UserError(
                f"{self.path} is not UTF-8, and cannot hold these letters. Save it as UTF-8."
            ) from None
        write_atomically(self.path, data)
        return show, mistakes

    def _load(self, text: str) -> tuple[Show | None, list[Remark]]:
        try:
            return load_show(self.path, file=replace(self._file, text=text)), []
        except ShowError as error:
            return None, error.mistakes

    def _lines_of(self, kind: str, name: str) -> slice:
        """From the table's header to its last key. Comments after that belong to the next table."""
        tables = self.tables(kind)
        where = next((where for known, (where, _) in tables.items() if known.lower() == name.lower()), None)
        if where is None:
            known = either(list(tables)[:20], "and") if tables else "none"
            raise UserError(f'{self.path} has no {kind} "{name}".{suggestion(name, tables)} It has: {known}.')
        headers = table_lines("\n".join(self._lines))
        if folded(where) not in headers:
            raise UserError(
                f'The {kind} "{name}" is written inline in {self.path}. Change it with an editor.'
            )
        start = headers[folded(where)] - 1
        stop = min((line - 1 for line in headers.values() if line - 1 > start), default=len(self._lines))
        while _is_comment(self._lines[stop - 1]) or not self._lines[stop - 1].strip():
            stop -= 1
        return slice(start, stop)


@contextlib.contextmanager
def editing(path: Path) -> Iterator[Editor]:
    """Holds a lock on the file's folder, so that of two edits at once neither is lost."""
    try:
        folder = os.open(os.path.dirname(os.path.realpath(path)), os.O_RDONLY)
    except OSError as error:
        raise UserError(f"{path}: cannot read it: {reason(error)}.") from None
    try:
        fcntl.flock(folder, fcntl.LOCK_EX)
        yield Editor(path)
    finally:
        os.close(folder)


def _kind(mistake: Remark) -> str:
    """What stays the same of an old mistake when fixtures are renumbered, or when it is half mended."""
    return re.sub(r"\[\d+\]", "", mistake.key.lower())


def _lower_keys(table: dict[str, Any]) -> dict[str, Any]:
    return {key.lower(): value for key, value in table.items()}


def _is_comment(line: str) -> bool:
    return line.lstrip().startswith("#")
