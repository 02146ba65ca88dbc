"""An option for each key of the show file, with its help and its completion."""

import contextlib
import re
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any

import click
from pydantic.fields import FieldInfo

from bridge.cli.options import LEVEL, levels_of
from bridge.diagnosis.devices import devices_here
from bridge.show.chips.profiles import shipped
from bridge.show.editing.editor import Editor
from bridge.show.editing.key_help import meaning_of
from bridge.show.editing.values import kinds_of, takes_words, words_of
from bridge.show.rules.key_types import choices_of
from bridge.show.times import SUN_EVENTS
from bridge.support.errors import UserError

_OTHER_SPELLINGS = {"colour": "--color", "colours": "--colors"}

Completer = Callable[[click.Context, click.Parameter, str], list[str]]


def completer(words: Callable[[click.Context], Iterable[str]]) -> Completer:
    def complete(ctx: click.Context, param: click.Parameter, typed: str) -> list[str]:
        with contextlib.suppress(UserError):
            return [word for word in words(ctx) if word.startswith(typed)]
        return []

    return complete


def editor_of(ctx: click.Context) -> Editor | None:
    # While an option still lacks its value, click has not yet placed the arguments.
    path = ctx.params.get("path") or next(iter(ctx.args), None)
    return Editor(Path(path)) if path else None


def table_names(kind: str) -> Callable[[click.Context], Iterable[str]]:
    def names(ctx: click.Context) -> Iterable[str]:
        editor = editor_of(ctx)
        return [name for entry in editor.entries(kind) for name in entry.names] if editor else []

    return names


def _number(text: str) -> int | float:
    try:
        return int(text)
    except ValueError:
        pass
    try:
        return float(text)
    except ValueError:
        raise ValueError(f'"{text}" is not a number. Give it without a unit, as in 2700 or 0.5.') from None


def _word_or_numbers(text: str) -> str | list[int | float]:
    try:
        return [_number(part) for part in re.split(r"[,;\s]+", text.strip("[]() ,"))]
    except ValueError:
        return text


def _colour(text: str) -> str:
    """Takes 255,128,0 too, as `scene --colour` does. What is no colour is refused with the file."""
    return f"#{bytes(levels).hex()}" if len(levels := levels_of(text)) == 3 else text


def _joined(ctx: click.Context, param: click.Parameter, texts: tuple[str, ...]) -> str | list[str] | None:
    words = [word for text in texts for word in words_of(text)]
    return None if not texts else words[0] if len(words) == 1 else words


def _scene_names(ctx: click.Context) -> Iterable[str]:
    return editor.tables.named("scene") if (editor := editor_of(ctx)) else []


_READERS = {"balance": _word_or_numbers, "on_loss": _word_or_numbers, "level": LEVEL, "colour": _colour}
_COMPLETIONS: dict[str, Callable[[click.Context], Iterable[str]]] = {
    "chip": lambda ctx: shipped("chips"),
    "device": lambda ctx: devices_here(),
    "output": table_names("output"),
    "scene": _scene_names,
    "from": lambda ctx: SUN_EVENTS,
    "until": lambda ctx: SUN_EVENTS,
}


def option_for(kind: str, key: str, field: FieldInfo, required: bool) -> click.Option:
    kinds, meaning = kinds_of(field), meaning_of(kind, key)
    names = list(dict.fromkeys([f"--{key.replace('_', '-')}", _OTHER_SPELLINGS.get(key, f"--{key}")]))
    if bool in kinds:
        return click.Option(
            [*(f"{name}/--no-{name[2:]}" for name in names), key], default=None, help=f"{meaning}."
        )
    reader: Any = int if int in kinds else _number if float in kinds else str
    is_list = takes_words(field) or key in ("days", "dates")
    words = _scene_names if is_list and key == "play" else _COMPLETIONS.get(key)
    return click.Option(
        [*names, key],
        type=_READERS.get(key, reader),
        metavar="A,B,..." if is_list else "VALUE" if reader is str else "N",
        required=required,
        multiple=is_list,
        callback=_joined if is_list else None,
        help=f"{meaning}: {field.description}.",
        shell_complete=completer(words or (lambda ctx: choices_of(field))),
    )


def unset_option() -> click.Option:
    return click.Option(
        ["--unset"],
        metavar="KEY",
        multiple=True,
        callback=lambda ctx, param, keys: [key.lower().replace("-", "_") for key in keys],
        help="Remove a key, so that its default applies.",
    )
