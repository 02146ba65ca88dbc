"""A key and its value from their text, as they stand in a command or in a spreadsheet's cell."""

import contextlib
import re
import tomllib
import typing

from pydantic.fields import FieldInfo

from bridge.show.rules.document import quoted
from bridge.show.rules.schedule import SCHEDULE_ADVICE
from bridge.show.rules.schema import NAMED, TABLES, ScheduleKeys, TimecodeKeys, TopKeys, TriggerKeys
from bridge.support.errors import UserError
from bridge.support.text import some, suggestion

# A spreadsheet saves TRUE and FALSE in its own language.
_TRUE = {"true", "yes", "y", "on", "1", "x", "wahr", "ja", "vrai", "oui", "verdadero", "vero", "waar", "sant"}
_FALSE = {"false", "no", "n", "off", "0", "falsch", "nein", "faux", "non", "falso", "onwaar", "nee", "falskt"}

# The tables of which a file has several, with what tells one from the other.
_SEVERAL = {table: ("NAME", model) for table, model in (NAMED | {"trigger": TriggerKeys}).items()}
_SEVERAL |= {"schedule": ("NUMBER", ScheduleKeys), "timecode": ("NUMBER", TimecodeKeys)}


def kinds_of(field: FieldInfo) -> set[object]:
    return {
        typing.get_origin(kind) or kind for kind in (field.annotation, *typing.get_args(field.annotation))
    }


def takes_words(field: FieldInfo) -> bool:
    """Whether it is one word or a list of them, such as a trigger's scenes."""
    return kinds_of(field) - {type(None)} == {typing.Union, typing.Annotated} and any(
        typing.get_origin(inner) is list
        for kind in typing.get_args(field.annotation)
        for inner in typing.get_args(kind)
    )


def words_of(text: str) -> list[str]:
    """From a, b. A word that has a comma can be given in a list as the file has it: ["a, b"]."""
    if text.startswith("["):
        with contextlib.suppress(ValueError, RecursionError):
            return [str(item) for item in tomllib.loads(f"list = {text}")["list"]]
    if "," not in text:
        return [text]
    return [word for item in text.strip("[]").split(",") if (word := item.strip(" \"'"))]


def value_of(field: FieldInfo, text: str) -> object:
    """Raises ValueError. Whether it is within the key's limits is checked with the file."""
    kinds, word = kinds_of(field), text.strip().lower()
    if takes_words(field) or typing.Any in kinds:  # the schedule reads its times, days and dates itself
        return words[0] if len(words := words_of(text)) == 1 else words
    if list in kinds and (items := _items(text)):
        if all(re.fullmatch(r"[0-9]{0,9}\.?[0-9]{1,20}", item) for item in items):
            return [float(item) if "." in item else int(item) for item in items]
        if typing.Annotated not in kinds:
            return items
    elif bool in kinds and word in _TRUE | _FALSE:
        return word in _TRUE
    # 1.000 and 1,000 are refused: in half of the world they are one.
    elif int in kinds and (whole := re.fullmatch(r"(-?[0-9][0-9_]{0,14})([.,]00?)?", word)):
        return int(whole[1].replace("_", ""))
    elif float in kinds and (
        number := re.fullmatch(r"(-?[0-9]{0,12}[.,]?[0-9]{1,20}(?:e[-+]?[0-9]{1,2})?) ?(%?)", word)
    ):
        value = float(number[1].replace(",", ".")) / (100 if number[2] else 1)
        return int(value) if value.is_integer() else value
    if kinds & {bool, int, float}:
        raise ValueError(f"found {quoted(text)}; allowed: {field.description}.")
    return text


def _items(text: str) -> list[str]:
    return [item.strip("\"'") for item in re.split(r"[,;\s]+", text.strip("[] ")) if item]


def settable_keys() -> list[str]:
    tables = {f"{name}.": model for name, model in TABLES.items()}
    tables |= {f"{name}.{which}.": model for name, (which, model) in _SEVERAL.items()}
    top = [key for key in TopKeys.model_fields if key not in (*TABLES, *_SEVERAL)]
    return top + [table + key for table, model in tables.items() for key in model.model_fields]


def find_key(dotted: str) -> tuple[str, str, str, FieldInfo]:
    """The table, the name and the key in such as node.left.address, and the key's field. Raises UserError."""
    way, _, key = dotted.rpartition(".")
    table, _, name = way.partition(".")
    table, key = table.lower(), key.lower().replace("-", "_")
    which, model = _SEVERAL.get(table, ("NAME", TABLES.get(table, TopKeys)))
    general = ".".join(filter(None, [table, which * bool(name), key]))
    if "schedule" in (table, general) and not name:
        raise UserError(f"Give an entry's number and a key, as in schedule.1.from. {SCHEDULE_ADVICE}")
    if general not in (known := settable_keys()):
        near = [each for each in known if each.startswith(f"{table}.")] or known
        raise UserError(
            f'There is no key "{dotted}".{suggestion(general, known)} Allowed: {some(near, 30, "or")}.'
        )
    return table, name, key, model.model_fields[key]
