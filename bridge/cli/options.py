"""Arguments that several commands share."""

import math
import os
import re
import shlex
from collections.abc import Callable, Mapping
from functools import reduce
from itertools import pairwise
from pathlib import Path
from typing import Any

import click

from bridge.control.socket.paths import SOCKET_VARIABLE
from bridge.support.errors import UserError

Decorator = Callable[[Callable[..., None]], Callable[..., None]]

FILE = click.Path(path_type=Path, readable=False)


class _ShowFile(click.Path):
    """Knows when it has changed places with another argument."""

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        words: list[str] = ctx.meta.get("words", []) if ctx else []
        if value in words and (not os.path.exists(value) or value.lower().endswith(".csv")):
            at = words.index(value)
            for before, word in pairwise(words[at:]):
                if word.lower().endswith(".toml") and os.path.isfile(word) and not before.startswith("--"):
                    meant = [*words[:at], word, *(other for other in words[at:] if other != word)]
                    raise UserError(f"The show file comes first: pixelbridge {shlex.join(meant)}")
        if ctx and not os.path.exists(value):
            ctx.meta["lacks_show"] = True
        return super().convert(value, param, ctx)


SHOW = _ShowFile(path_type=Path, readable=False)
show_argument = click.argument("path", metavar="SHOW", type=SHOW)
optional_show_argument = click.argument("path", metavar="[SHOW]", type=SHOW, required=False)
force_option = click.option("--force", is_flag=True, help="Replace existing files.")
node_option = click.option("--node", help="This box's name in the show file. By default its host name.")
user_option = click.option(
    "--user", help="The user who runs the service. By default you, or for root a user that systemd creates."
)
socket_option = click.option(
    "--socket",
    type=FILE,
    envvar=SOCKET_VARIABLE,
    help="The daemon's control socket. Needed only if several daemons are running.",
)


class Number(click.FloatRange):
    """click's own range lets "nan" through."""

    name = "number"

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        number = super().convert(value, param, ctx)
        if math.isnan(number):
            self.fail(f"{value} is not a number.", param, ctx)
        return number


class _Level(Number):
    name = "level"

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> float:
        text = str(value).strip()
        try:
            number = float(text.removesuffix("%").replace(",", "."))
        except ValueError:
            number = math.nan
        level = round(number / 100, 12) if text.endswith("%") else number
        if not 0 <= level <= 1:
            meant = f" Did you mean {number:g}%?" * (1 < number <= 100)
            self.fail(f"give 0 to 1, or 0% to 100%, as in 0.2 or 20%.{meant}", param, ctx)
        return abs(level)  # not -0


SECONDS = Number(0, 31_536_000, min_open=True)
LEVEL = _Level(0, 1)


def levels_of(colour: str) -> list[int]:
    """From ff8000 or 255,128,0. Empty for what is neither."""
    if re.fullmatch(r"#?[0-9a-fA-F]{6}", colour):
        return list(bytes.fromhex(colour.removeprefix("#")))
    parts = [part.strip() for part in colour.split(",")]
    return (
        [int(p) for p in parts] if all(p.isdecimal() and len(p) < 4 and int(p) < 256 for p in parts) else []
    )


def _colour(ctx: click.Context, param: click.Parameter, text: str | None) -> str | None:
    if text is not None and len(levels_of(text)) != 3:
        raise click.BadParameter("give red, green and blue, as in ff8000 or 255,128,0.")
    return text and bytes(levels_of(text)).hex()


def given(options: Mapping[str, object]) -> dict[str, object]:
    """Only these are passed on, as a daemon or a box of an earlier release refuses an option that it does not know."""
    return {key: value for key, value in options.items() if value is not None and value is not False}


def together(*options: Decorator) -> Decorator:
    """As if they stood above a command in this order."""
    return lambda command: reduce(lambda decorated, option: option(decorated), reversed(options), command)


ending_options = together(
    click.option("--seconds", type=SECONDS, help="End it automatically after this many seconds."),
    click.option("--release", "--off", is_flag=True, help="End it now."),
)
_fade_option = click.option(
    "--fade-seconds", "--fade", type=Number(0, 3600), help="How many seconds the change takes."
)
dim_options = together(click.argument("level", type=LEVEL), _fade_option)
scene_options = together(
    click.argument("name", metavar="[NAME]", required=False),
    click.option(
        "--colour",
        "--color",
        callback=_colour,
        metavar="RRGGBB",
        help="A colour, such as ff8000 or 255,128,0.",
    ),
    click.option(
        "--kelvin", type=Number(1000, 15000), help="A white of this colour temperature, such as 2700."
    ),
    click.option("--level", type=LEVEL, help="The scene's brightness, such as 0.2 or 20%."),
    _fade_option,
    click.option("--until-next", is_flag=True, help="End it when the schedule next changes."),
    ending_options,
)
