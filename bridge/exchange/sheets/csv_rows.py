"""The rows of a CSV file, as spreadsheets really save it."""

import csv
import io
import re
from collections.abc import Callable, Iterator
from itertools import islice
from typing import NamedTuple

MAX_ROWS = 50_000
MAX_COLUMNS = 1024
MAX_TITLE_ROWS = 100
_SEPARATORS = ",;\t|"


class Row(NamedTuple):
    number: int  # as the spreadsheet shows it
    cells: list[str]


class BadRow(ValueError):
    def __init__(self, number: int, text: str) -> None:
        super().__init__(text)
        self.number = number


def rows_from_heading(text: str, is_heading: Callable[[list[str]], bool]) -> list[Row]:
    """The heading, and the rows after it that are not empty. The separator is the one that finds a heading."""
    text = re.sub(r'\A"?sep=."?\n', "", text, flags=re.IGNORECASE)  # Excel obeys this line, and hides it
    for separator in _SEPARATORS:
        rows = _rows(text, separator, strict=False)
        heading = next((row for row in islice(rows, MAX_TITLE_ROWS) if is_heading(row.cells)), None)
        if heading:
            return [
                row
                for row in _rows(text, separator, strict=True)
                if row.number >= heading.number and any(row.cells)
            ]
    return []


def _rows(text: str, separator: str, strict: bool) -> Iterator[Row]:
    reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True, strict=strict)
    number = 0
    try:
        for number, cells in enumerate(reader, 1):
            stripped = [cell.strip() for cell in cells]
            if any(stripped[MAX_COLUMNS:]) or (number > MAX_ROWS and any(stripped)):
                raise BadRow(number, f"the limit is {MAX_ROWS:,} rows of {MAX_COLUMNS:,} columns.")
            yield Row(number, stripped[:MAX_COLUMNS])
    except csv.Error as error:
        raise BadRow(
            number + 1, f"this is not valid CSV: {error}. Look for a quote that is not closed."
        ) from None
