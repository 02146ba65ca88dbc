"""The kinds of value that a key may have. Each carries the words that say what is allowed."""

from collections.abc import Iterable
from typing import Annotated, Any, ClassVar

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field
from pydantic.fields import FieldInfo

from bridge.support.text import either

Word = Annotated[str, BeforeValidator(lambda value: value.lower() if isinstance(value, str) else value)]
"""Text in which letter case does not matter."""

_NO_CONTROLS = r"^[^\x00-\x1f\x7f-\x9f]+$"


class Table(BaseModel):
    """Strict, so that 1.9 pixels is a mistake and not 1."""

    model_config = ConfigDict(extra="forbid", strict=True, frozen=True, allow_inf_nan=False, defer_build=True)

    # These have defaults all the same, so that a table with one missing can still be checked further.
    required: ClassVar[tuple[str, ...]] = ()


def whole(default: int | None, least: int, most: int) -> Any:
    return Field(default, ge=least, le=most, description=f"a whole number from {least} to {most}")


def number(default: float | None, least: float, most: float) -> Any:
    return Field(default, ge=least, le=most, description=f"a number from {least:g} to {most:g}")


def flag(default: bool) -> Any:
    return Field(default, description="true or false")


def text(default: str | None, description: str = "a name of 1 to 64 characters", most: int = 64) -> Any:
    return Field(default, max_length=most, pattern=_NO_CONTROLS, description=description)


def one_of(default: str | None, choices: Iterable[str]) -> Any:
    words = list(choices)
    pattern = "^(" + "|".join(word.replace("+", r"\+") for word in words) + ")$"
    return Field(default, pattern=pattern, examples=words, description=either(f'"{w}"' for w in words))


def nested(description: str) -> Any:
    """A table inside a table, which is checked by itself."""
    return Field(None, description=description)


def choices_of(field: FieldInfo) -> list[str]:
    return field.examples or []
