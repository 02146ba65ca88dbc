"""Arguments that several commands share."""

import math
from pathlib import Path
from typing import Any

import click

FILE = click.Path(path_type=Path, readable=False)

show_argument = click.argument("path", metavar="SHOW", type=FILE)


class Number(click.FloatRange):
    """click's own range lets "nan" through."""

    name = "number"

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        number = super().convert(value, param, ctx)
        if math.isnan(number):
            self.fail(f"{value} is not a number.", param, ctx)
        return number


SECONDS = Number(0, 31_536_000, min_open=True)
