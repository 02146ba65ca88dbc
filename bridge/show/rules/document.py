"""A TOML file being checked. It gathers every mistake, each with its line, before it gives up."""

import json
import os
import re
import tomllib
from collections.abc import Callable
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

from pydantic import ValidationError

from bridge.show.names import Names, is_printable
from bridge.show.rules.key_types import Table, choices_of
from bridge.show.rules.line_numbers import Where, folded, key_lines
from bridge.show.rules.messages import Message, condensed
from bridge.support.errors import UserError
from bridge.support.text import either, nearest, suggestion
from bridge.support.textfile import LEGACY_ENCODING, TextFile, read_text

MAX_MISTAKES = 200  # unlike each other
_CUT = f"The check stopped after {MAX_MISTAKES} mistakes. Correct these to see the rest."
MAX_LINE_CHARACTERS = 20_000  # tomllib's time grows with the square of a dotted key's length

T = TypeVar("T", bound=Table)

PathCheck = Callable[[str], None]
"""Is given each path in a file, as typed and before it is read. Raises UserError to refuse it."""

_SECRETS = ("token", "password")  # a mistake may reach the log, so these are never quoted
_LOOKALIKES = {
    "\u201c\u201d\u201e\u2018\u2019": 'It has typographic quotes: use plain ones (").',
    "\u00a0\u202f\u200b\u3000\ufeff": "It has a non-breaking or invisible space: use a plain one.",
    "\0": "It has zero bytes: the file is damaged, or is not text.",
}


class ShowWarning(NamedTuple):
    """What loads, but is more often a slip than meant."""

    message: Message
    code: str  # one of the diagnosis's
    fix: str


class ShowError(UserError):
    """All the mistakes of a show file or a chip profile."""

    def __init__(self, mistakes: list[Message], is_cut: bool = False) -> None:
        self.mistakes = sorted(mistakes)
        super().__init__("\n".join([*(str(told) for _, told in condensed(mistakes)), *[_CUT] * is_cut]))


def quoted(value: object) -> str:
    """A value as the user would have typed it, cut short."""
    text = json.dumps(value, default=str, ensure_ascii=False)
    return text if len(text) <= 60 else text[:57] + "..."


class Document:
    def __init__(self, path: Path, file: TextFile | None = None, check_path: PathCheck | None = None) -> None:
        self.path, self._check_path = path, check_path
        file = file or read_text(path)
        self.text = file.text
        self._is_legacy = file.encoding == LEGACY_ENCODING
        self.mistakes: list[Message] = []
        self.warnings: list[ShowWarning] = []
        self.nodes: dict[Where, str] = {}  # the box of each output and fixture that is on one
        self.files: dict[str, Path] = {}  # those that it names, as typed
        self._with_mistakes: set[Where] = set()
        self._kinds: set[object] = set()
        self.data = self._parse()
        if self._is_legacy:
            line = next(n for n, text in enumerate(self.text.split("\n"), 1) if not text.isascii())
            message = Message(str(path), line, "", "the file is not UTF-8 and was read as Windows-1252.")
            self.warnings.append(
                ShowWarning(message, "legacy_encoding", "If names look wrong, save it as UTF-8.")
            )

    def resolve(self, typed: str) -> Path:
        """A path in the file starts from the file's own folder."""
        if typed not in self.files:
            if self._check_path:
                self._check_path(typed)
            self.files[typed] = self.path.parent / os.path.expanduser(typed)
        return self.files[typed]

    def mistake(self, where: Where, text: str) -> None:
        """Note a mistake, unless this key has one already: the second would only follow from it."""
        if not self.has_mistake(where):
            self._with_mistakes.add(folded(where))
            self.mistakes.append(self._message(where, text))
            self._kinds.add(self.mistakes[-1].kind)
        if len(self._kinds) >= MAX_MISTAKES:
            raise ShowError(self.mistakes, is_cut=True)

    def has_mistake(self, where: Where) -> bool:
        return folded(where) in self._with_mistakes or folded(where[:-1]) in self._with_mistakes

    def warn(self, where: Where, code: str, text: str, fix: str = "") -> None:
        self.warnings.append(ShowWarning(self._message(where, text), code, fix))

    def warn_of_alike(self, names: Names[tuple[Where, str]]) -> None:
        """They are no mistake, as a show that has them may have run for years."""
        for (_, first), *others in names.alike():
            for where, name in others:
                text = f"{name!a} and {first!a} look alike, and differ only in accents, spaces or the like."
                self.warn(where, "alike_names", text, "Rename one.")

    def condensed_warnings(self) -> list[ShowWarning]:
        """The warnings as they are told."""
        by_message = {warning.message: warning for warning in self.warnings}
        told = [by_message[first]._replace(message=message) for first, message in condensed(by_message)]
        if len(told) > MAX_MISTAKES:
            message, code, _ = told[MAX_MISTAKES]
            text = f"{len(told) - MAX_MISTAKES} more warnings follow from here on."
            told[MAX_MISTAKES:] = [ShowWarning(Message(message.file, message.line, "", text), code, "")]
        return told

    def finish(self) -> None:
        if self.mistakes:
            raise ShowError(self.mistakes)

    def table(self, model: type[T], where: Where, data: object) -> T:
        """Check one table. A bad key gets its default, so that the checks across tables can go on."""
        data = {} if data is None else data
        if not isinstance(data, dict):
            self.mistake(where, f"found {quoted(data)}; allowed: a table of keys.")
            return model()
        values = self._known_keys(model, where, data)
        for key in model.required:
            if key not in values:
                self.missing(model, where, key)
        try:
            return model.model_validate(values)
        except ValidationError as error:
            for key in dict.fromkeys(str(found["loc"][0]) for found in error.errors()):
                self.mistake((*where, key), bad_value(model, key, values.pop(key)))
            return model.model_validate(values)

    def named_tables(self, kind: str, example: str, tables: object, most: int) -> dict[str, object]:
        """Such as all [output.NAME], by name. None stands for none."""
        tables = {} if tables is None else tables
        if not isinstance(tables, dict) or not all(isinstance(table, dict) for table in tables.values()):
            self.mistake((kind,), f"each {kind} is a table with a name, such as [{kind}.{example}].")
            return {}
        if len(tables) > most:
            self.mistake((kind,), f"there are {len(tables)} {kind}s; the limit is {most}.")
            self.finish()
        return tables

    def check_name(self, kind: str, name: str) -> None:
        if not (0 < len(name) <= 64 and is_printable(name)):
            self.mistake(
                (kind, name), f"found the name {quoted(name)}; allowed: 1 to 64 printable characters."
            )

    def listed_tables(self, kind: str, plural: str, tables: object, most: int) -> list[object]:
        """Such as all [[fixture]]. None stands for none."""
        tables = [] if tables is None else tables
        if not isinstance(tables, list):
            self.mistake(
                (kind,), f"each of the {plural} starts with the line [[{kind}]], in double brackets."
            )
            return []
        if len(tables) > most:
            self.mistake((kind,), f"there are {len(tables)} {plural}; the limit is {most}.")
            return []
        return tables

    def missing(self, model: type[Table], where: Where, key: str) -> None:
        self.mistake((*where, key), f"this key is missing; give {model.model_fields[key].description}.")

    def _known_keys(self, model: type[Table], where: Where, data: dict[str, Any]) -> dict[str, Any]:
        values: dict[str, Any] = {}
        known = model.model_fields
        for typed, value in data.items():
            key = typed.lower()
            if key in values:
                self.mistake((*where, key), "this key appears twice, in different letter case. Remove one.")
            elif key in known:
                values[key] = value
            else:
                self.mistake(
                    (*where, typed), f"unknown key.{suggestion(key, known)} Allowed: {either(known)}."
                )
                if (meant := nearest(key, known)) and meant not in map(str.lower, data):
                    self._with_mistakes.add(folded((*where, meant)))
        return values

    @cached_property
    def _lines(self) -> dict[Where, int]:
        return key_lines(self.text)

    def _message(self, where: Where, text: str) -> Message:
        ways = (folded(where[:length]) for length in range(len(where), 0, -1))
        line = next((self._lines[way] for way in ways if way in self._lines), 1)
        key = "".join(f"[{part + 1}]" if isinstance(part, int) else f".{part[:64]}" for part in where)
        node = self.nodes.get(folded(where[:2]))
        return Message(str(self.path), line, key.removeprefix("."), text, (node,) if node else (), where)

    def _parse(self) -> dict[str, Any]:
        if not self.text.strip():
            # What a full disk or a broken copy leaves. Loading it would turn a running show off.
            raise ShowError([Message(str(self.path), 1, "", "the file is empty. Put back a copy of it.")])
        lines = self.text.split("\n")
        for line, text in enumerate(lines, 1):
            if len(text) > MAX_LINE_CHARACTERS:
                raise self._not_toml(line, f"the line is longer than {MAX_LINE_CHARACTERS:,} characters.")
        try:
            return tomllib.loads(self.text)
        except RecursionError:
            raise self._not_toml(1, "brackets are nested too deeply.") from None
        except ValueError as error:
            place = re.search(r"at line (\d+)", str(error))
            line = int(place[1]) if place else self.text.rstrip().count("\n") + 1
            hint = _syntax_hint(lines[line - 1])
            if self._is_legacy and not lines[line - 1].isascii():
                hint = "The file is not UTF-8, which may be why: save it as UTF-8, with plain quotes."
            raise self._not_toml(line, f"{str(error)[:200]}. {hint}") from None

    def _not_toml(self, line: int, text: str) -> ShowError:
        return ShowError([Message(str(self.path), line, "", f"not valid TOML: {text}")])


def bad_value(model: type[Table], key: str, value: object) -> str:
    field = model.model_fields[key]
    if key in _SECRETS:
        return f"this value is not valid; allowed: {field.description}, in quotes."
    text = f"found {quoted(value)}; allowed: {field.description}."
    if not isinstance(value, str):
        return text
    if control := re.search(r"[\x00-\x1f\x7f-\x9f]", value):
        what = {"\n": "a line break", "\r": "a line break", "\t": "a tab"}.get(
            control[0], "a control character"
        )
        return f"{text} It has {what}: remove that."
    if re.fullmatch(r"[\d_.]+|true|false", value):
        return f"{text} Write numbers, true and false without quotes."
    return text + suggestion(value, choices_of(field))


def _syntax_hint(line: str) -> str:
    for characters, hint in _LOOKALIKES.items():
        if any(character in line for character in characters):
            return hint
    if re.search(r"=\s*\d+,\d", line):
        return "Write numbers as 2.2 or 2_000_000, without commas."
    if re.search(r"=\s*\d+:\d", line):
        return 'Put times in quotes, as in from = "18:00".'
    if re.search(r"=\s*(true|false)\b", line, re.IGNORECASE):
        return "Write true and false in lower case."
    if re.search(r"=\s*[A-Za-z/]", line):
        return 'Put text in quotes, as in chip = "ws2805".'
    if any(key in line.lower() for key in _SECRETS):
        return "Check its quotes. Put text with a backslash in single quotes."
    return f"The line reads: {line.strip()[:80]}"
