"""An option for each key of the show file, with its help and its completion."""

import contextlib
import glob
import re
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any

import click
from pydantic.fields import FieldInfo

from bridge.box.system import this_box
from bridge.outputs.device import is_boot_eeprom
from bridge.show.chips.profiles import shipped
from bridge.show.editing.editor import Editor
from bridge.show.editing.values import kinds_of
from bridge.show.model import Port
from bridge.show.rules.key_types import choices_of
from bridge.support.errors import UserError

_MEANINGS = {
    "chip": "The string's chip",
    "device": "What it hangs on",
    "speed_hz": "The SPI clock",
    "protocol": "On a serial port",
    "baud": "On a serial port",
    "channel": "On a Pixelblaze expander",
    "gpio": "On the display port",
    "clock_gpio": "Likewise, for a chip with a clock",
    "invert": "For WS2801 boards whose outputs are reversed",
    "max_amps": "This output's share of its supply",
    "channel_ma": "The mA of one colour of one pixel, at full",
    "gather": "Wait for a frame's other universes",
    "node": "Which box drives it",
    "name": "A new name",
    "output": "Which string it lies on",
    "pixels": "Chips, not LEDs",
    "label": "In RDM, if not its name",
    "uid_from": "Keeps its RDM UID through a new name",
    "count": "That many alike, numbered",
    "count_from": "The first of those numbers",
    "keep_together": "Start in the next universe rather than run over the end of one",
    "mirror": "Show the same as",
    "map": "Its shape",
    "gaps": "Whether its map's gaps take channels. xLights sends none for them",
    "universe": "Without it, right after the fixture before",
    "address": "Its first channel",
    "universe_size": "The channels used in each universe, which lets pixels be split",
    "mode": "A pixel's channels",
    "bits": "Of each channel",
    "dimmer": "One master channel before the pixels",
    "skip": "Dark pixels before it",
    "reverse": "Wired backwards",
    "zigzag": "The length of a serpentine matrix's rows",
    "group": "Pixels that share channels",
    "order": "The colour order",
    "white": "What rgb mode does with the white LEDs",
    "warm_kelvin": "The warm LEDs",
    "cold_kelvin": "The cold LEDs",
    "white_kelvin": "The white that rgb and rgbw modes mix",
    "gamma": "The dimming curve",
    "brightness": "A gain for all channels",
    "balance": "A gain for each",
    "dither": "Smooths dim fades",
    "on_loss": "When the console has gone",
    "fade_seconds": "Of that fade",
}

Completer = Callable[[click.Context, click.Parameter, str], list[str]]


def completer(words: Callable[[click.Context], Iterable[str]]) -> Completer:
    def complete(ctx: click.Context, param: click.Parameter, typed: str) -> list[str]:
        with contextlib.suppress(UserError):
            return [word for word in words(ctx) if word.startswith(typed)]
        return []

    return complete


def table_names(kind: str) -> Callable[[click.Context], Iterable[str]]:
    def names(ctx: click.Context) -> Iterable[str]:
        # While an option still lacks its value, click has not yet placed the arguments.
        path = ctx.params.get("path") or next(iter(ctx.args), None)
        return [name for entry in Editor(Path(path)).entries(kind) for name in entry.names] if path else []

    return names


def _devices(ctx: click.Context) -> list[str]:
    found = sorted(glob.glob("/dev/spidev*") + glob.glob("/dev/serial/by-*/*"))
    return [*(device for device in found if not is_boot_eeprom(Port(device), this_box())), "dpi", "virtual"]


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


def option_for(key: str, field: FieldInfo, required: bool) -> click.Option:
    kinds = kinds_of(field)
    names = list(dict.fromkeys([f"--{key.replace('_', '-')}", f"--{key}"]))
    if bool in kinds:
        return click.Option(
            [*(f"{name}/--no-{name[2:]}" for name in names), key], default=None, help=f"{_MEANINGS[key]}."
        )
    words = {"chip": lambda ctx: shipped("chips"), "device": _devices, "output": table_names("output")}
    reader: Any = int if int in kinds else _number if float in kinds else str
    return click.Option(
        [*names, key],
        type=_word_or_numbers if key in ("balance", "on_loss") else reader,
        metavar="VALUE" if reader is str else "N",
        required=required,
        help=f"{_MEANINGS[key]}: {field.description}.",
        shell_complete=completer(words.get(key, lambda ctx: choices_of(field))),
    )
