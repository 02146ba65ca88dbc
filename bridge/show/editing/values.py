"""A key's value from its text, as it stands in a command or in a spreadsheet's cell."""

import re
import typing

from pydantic.fields import FieldInfo

from bridge.show.rules.document import quoted

# A spreadsheet saves TRUE and FALSE in its own language.
_TRUE = {"true", "yes", "y", "on", "1", "x", "wahr", "ja", "vrai", "oui", "verdadero", "vero", "waar", "sant"}
_FALSE = {"false", "no", "n", "off", "0", "falsch", "nein", "faux", "non", "falso", "onwaar", "nee", "falskt"}


def kinds_of(field: FieldInfo) -> set[object]:
    return {
        typing.get_origin(kind) or kind for kind in (field.annotation, *typing.get_args(field.annotation))
    }


def value_of(field: FieldInfo, text: str) -> object:
    """Raises ValueError. Whether it is within the key's limits is checked with the file."""
    kinds, word = kinds_of(field), text.strip().lower()
    if kinds == {typing.Union, typing.Annotated} and "," in text:
        return [item.strip(" \"'") for item in text.strip("[]").split(",")]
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
