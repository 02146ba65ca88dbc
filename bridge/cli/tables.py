"""Lines and tables for the terminal, in which names stay plain text."""

import sys
from collections.abc import Iterable

import click
from rich.console import Console
from rich.table import Table
from rich.text import Text

from bridge.text import printable

_UNLIMITED_COLUMNS = 1000


def say(text: str) -> None:
    click.echo(printable(text))


def console() -> Console:
    """In a pipe nothing is wrapped, so that each row can be found with grep."""
    width = None if sys.stdout.isatty() else _UNLIMITED_COLUMNS
    return Console(width=width, markup=False, highlight=False, emoji=False)


def table(headings: Iterable[str], rows: Iterable[Iterable[object]], wrap: bool = True) -> Table:
    """A heading that starts with ">" is that of a column of numbers."""
    result = Table(box=None, pad_edge=False, header_style="bold")
    for heading in headings:
        result.add_column(
            heading.removeprefix(">"),
            justify="right" if heading.startswith(">") else "left",
            overflow="fold" if wrap else "ellipsis",
            no_wrap=not wrap,
        )
    for row in rows:
        result.add_row(*(cell if isinstance(cell, Text) else Text(printable(str(cell))) for cell in row))
    return result
