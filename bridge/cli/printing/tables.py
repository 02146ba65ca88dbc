"""Lines and tables for the terminal, in which names stay plain text."""

import sys
from collections.abc import Iterable, Sequence

import click
from rich.cells import cell_len
from rich.console import Console
from rich.table import Table
from rich.text import Text

from bridge.support.text import printable

_UNLIMITED_COLUMNS = 1000
_MOST_FITTED_ROWS = 200  # rich takes over a millisecond for a row


def say(text: str) -> None:
    click.echo(printable(text))


def warn(text: str) -> None:
    click.echo(printable(f"Warning: {text}"), err=True)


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


def print_table(headings: Sequence[str], rows: Sequence[Sequence[object]]) -> None:
    """A long table is not fitted to the terminal."""
    if len(rows) <= _MOST_FITTED_ROWS:
        console().print(table(headings, rows))
        return
    columns = []
    for heading, *cells in zip(headings, *rows, strict=True):
        texts = [heading.removeprefix(">"), *(printable(str(cell)) for cell in cells)]
        widths = [len(text) if text.isascii() else cell_len(text) for text in texts]
        widest, is_number = max(widths), heading.startswith(">")
        pads = (" " * (widest - width) for width in widths)
        columns.append(
            [pad + text if is_number else text + pad for pad, text in zip(pads, texts, strict=True)]
        )
    click.echo("\n".join("  ".join(row).rstrip() for row in zip(*columns, strict=True)))


def heading_of(units: Iterable[str]) -> str:
    """For a column of sizes. It is "Channels" only where every row is of a DMX line."""
    return "Channels" if set(units) == {"channel"} else "Pixels"
