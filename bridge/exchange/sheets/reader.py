"""What a patch sheet says of each fixture, as keys of the show file."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from bridge.exchange.sheets.addresses import read_address
from bridge.exchange.sheets.columns import DERIVED, FIELDS, FIGURES, OUTPUT_KEYS, Columns, is_heading
from bridge.exchange.sheets.csv_rows import MAX_TITLE_ROWS, BadRow, Row, rows_from_heading
from bridge.exchange.sheets.namesakes import ShowNames
from bridge.exchange.sheets.writer import as_text
from bridge.show.editing.entries import START_KEYS
from bridge.show.editing.values import value_of
from bridge.show.names import name_key
from bridge.show.rules.document import MAX_MISTAKES, quoted
from bridge.show.rules.messages import Message, condensed
from bridge.support.errors import UserError
from bridge.support.text import printable, some
from bridge.support.textfile import LEGACY_ENCODING, read_text

# UTF-8 in a damaged file, or a word of another script: no Western word has three accented letters in a row.
_NOT_WESTERN = re.compile(rb"[\xc2-\xc5][\x80-\xbf]|[\x80-\xff]{3}")
# Unlike 1.200 and 1,200, this has one meaning.
_SPACED_THOUSANDS = re.compile(r"[0-9]{1,2}[\s'\u2019][0-9]{3}")


@dataclass
class SheetRow:
    """An empty cell gives no key."""

    number: int
    keys: dict[str, Any]  # of the fixture
    output_keys: dict[str, Any]
    figures: dict[str, Any]  # the cells that are no keys

    @property
    def first_pixel(self) -> int | None:
        return self.figures.get("first_pixel")


@dataclass
class SheetFixture:
    """`export csv` has a row for each universe of a fixture. The first gives its keys."""

    name: str
    rows: list[SheetRow]

    @property
    def first(self) -> SheetRow:
        return self.rows[0]

    @property
    def last_pixel(self) -> int:
        """Or 0, if no row has one."""
        return max(int(row.figures.get("last_pixel", 0)) for row in self.rows)


class SheetError(UserError):
    def __init__(self, mistakes: list[Message], warnings: Sequence[str] = ()) -> None:
        """A column that was left out is often the cause of the mistakes."""
        told = [
            printable(f"{r.file}: row {r.line}: {f'{r.key}: ' * bool(r.key)}{r.text}")
            for _, r in condensed(mistakes, "rows")
        ]
        more = [f"And {len(told) - MAX_MISTAKES} more."] * (len(told) > MAX_MISTAKES)
        super().__init__("\n".join([*warnings, *told[:MAX_MISTAKES], *more, "The show was not changed."]))


class Sheet:
    def __init__(self, path: Path, show: ShowNames) -> None:
        """Raises UserError."""
        self.path = path
        self.warnings: list[str] = []
        self.listed: dict[str, SheetFixture] = {}  # by name in lower case
        self.mistakes: list[Message] = []
        if path.suffix.lower() in (".xlsx", ".xls", ".ods", ".numbers"):
            raise UserError(f"{path}: this is a workbook. In the spreadsheet, save it as CSV.")
        file = read_text(path)
        try:
            rows = rows_from_heading(file.text, is_heading)
        except BadRow as error:
            raise SheetError([Message(str(path), error.number, "", str(error))]) from None
        if len(rows) < 2:
            missing = "fixtures under its heading" if rows else f"heading in its first {MAX_TITLE_ROWS} rows"
            raise UserError(f"{path}: it has no {missing}. It needs the columns Fixture, Output and Pixels.")
        body = [row for row in rows[1:] if row.cells != rows[0].cells]
        self.columns, self._is_legacy = Columns(rows[0], body, show), file.encoding == LEGACY_ENCODING
        self._dotted_row: int | None = None  # one with an address such as 5.001
        self._bare_row: int | None = None  # one with an address and no universe
        self._read(body)
        if self._is_legacy and (names := [w.name for w in self.listed.values() if not w.name.isascii()]):
            self.warnings.append(
                f"{path} is not UTF-8 and was read as Windows-1252. "
                f"If {some(names, 3, 'or')} looks wrong, save it as UTF-8."
            )

    @property
    def rows(self) -> list[SheetRow]:
        rows = (row for fixture in self.listed.values() for row in fixture.rows)
        return sorted(rows, key=lambda row: row.number)

    def mistake(self, row: int, column: str, text: str) -> None:
        self.mistakes.append(Message(str(self.path), row, column, text))

    def finish(self) -> None:
        """Called after each step, so that what only follows from a mistake is not told."""
        if self.mistakes:
            raise SheetError(self.mistakes, self.warnings)

    def _read(self, rows: list[Row]) -> None:
        columns = self.columns
        for first, second in columns.twins:
            text = f"the column {quoted(columns.title_at(first))} says the same. Remove one."
            self.mistake(columns.heading.number, columns.title_at(second), text)
        self.warnings += columns.left_out(rows)
        self.finish()
        for row in rows:
            self._read_row(row)
        if self._dotted_row and self._bare_row:
            self.mistake(
                self._dotted_row,
                columns.title("address"),
                f"row {self._bare_row} has no universe, so this may be one number with a mark for its thousands. "
                "Write universe/address in every row, as in 5/001.",
            )
        self.finish()
        for fixture in self.listed.values():
            fixture.rows.sort(key=lambda row: (row.first_pixel or 0, row.keys.get("universe", 0)))
            self._check_rows(fixture)
        self.finish()

    def _read_row(self, row: Row) -> None:
        if any(row.cells[len(self.columns.heading.cells) :]):
            self.mistake(
                row.number,
                "",
                "it has more cells than the heading. Put quotes around a cell with a separator.",
            )
            return
        cells = {place: cell for place, cell in enumerate(row.cells) if cell and place in self.columns.keys}
        if (values := self._values(row.number, cells)) is None:
            return
        if "name" not in values:
            if cells:
                self.mistake(row.number, self.columns.title("name"), "this cell is empty; give a name.")
        elif (place := self._lost_start(row, values)) is not None:
            self.mistake(
                row.number,
                self.columns.title_at(place),
                "this column is not known, and looks like the start. Call it Universe or Address if it is, "
                "and Notes if it is not.",
            )
        elif len(cells) == 1:
            self.mistake(
                row.number, "", f"{quoted(values['name'])} has no other cell. Fill the row in, or remove it."
            )
        else:
            self._take(row.number, values)

    def _values(self, row: int, cells: dict[int, str]) -> dict[str, Any] | None:
        """None if a cell is wrong."""
        values: dict[str, Any] = {}
        places: dict[str, int] = {}
        known = len(self.mistakes)
        for place, text in cells.items():
            try:
                for key, value in self._read_cell(row, self.columns.keys[place], text).items():
                    if values.setdefault(key, value) != value:
                        other = quoted(self.columns.title_at(places[key]))
                        raise ValueError(
                            f"the column {other} has another {key}. Make them agree, or remove one."
                        )
                    places.setdefault(key, place)
            except ValueError as error:
                self.mistake(row, self.columns.title_at(place), str(error))
        return values if len(self.mistakes) == known else None

    def _read_cell(self, row: int, key: str, text: str) -> dict[str, object]:
        """Raises ValueError."""
        if self._is_legacy and _NOT_WESTERN.search(text.encode(LEGACY_ENCODING)):
            raise ValueError("this is neither UTF-8 nor Windows-1252 text. Save the sheet as CSV in UTF-8.")
        if key in DERIVED:
            return {key: text}
        if key == "address":
            has_universes = "universe" in self.columns or "art_net_universe" in self.columns
            universe, address, is_dotted = read_address(text, has_universes)
            self._dotted_row = self._dotted_row or (row if is_dotted else None)
            return {"address": address} if universe is None else {"universe": universe, "address": address}
        if key in ("output", "node") and self.columns.is_trades(key):
            text = re.sub(r"\A([0-9]+)[.,]00?\Z", r"\1", text)  # a port's number, shown with decimals
        if key in ("pixels", "first_pixel", "last_pixel") and _SPACED_THOUSANDS.fullmatch(text):
            text = re.sub("[^0-9]", "", text)
        return {key: value_of(FIELDS.get(key, FIELDS["skip"]), _unguarded(text))}

    def _lost_start(self, row: Row, values: dict[str, Any]) -> int | None:
        """Only a row without a whole start of its own can be patched elsewhere than the sheet means."""
        is_whole = "address" in values and values.keys() & {"universe", "art_net_universe"}
        return None if is_whole else self.columns.unread_start(row)

    def _take(self, number: int, values: dict[str, Any]) -> None:
        name = values.pop("name")
        if "address" in values and not values.keys() & {"universe", "art_net_universe"}:
            self._bare_row = self._bare_row or number
        figures = {key: values.pop(key) for key in (*FIGURES, *DERIVED) if key in values}
        if "dimmer_address" in self.columns:
            values.setdefault("dimmer", "dimmer_address" in figures)
        output_keys = {key: values.pop(key) for key in OUTPUT_KEYS if key in values}
        fixture = self.listed.setdefault(name_key(name), SheetFixture(name, []))
        fixture.rows.append(SheetRow(number, values, output_keys, figures))

    def _check_rows(self, fixture: SheetFixture) -> None:
        name, first = quoted(fixture.name), fixture.first
        for row in fixture.rows[1:]:
            # With universe_size, a pixel that is split stands in two rows.
            is_split = "universe_size" in row.keys and any(
                row.keys.get(k) != first.keys.get(k) for k in START_KEYS
            )
            if "first_pixel" not in self.columns or (row.first_pixel == first.first_pixel and not is_split):
                self.mistake(row.number, "", f"{name} is in row {first.number} too. Rename one.")
            elif row.keys.get("output") != first.keys.get("output"):
                self.mistake(
                    row.number, "", f"{name} is on another output in row {first.number}. Make them agree."
                )


def _unguarded(cell: str) -> str:
    """Without the ' that keeps a name from being run as a formula."""
    return cell[1:] if as_text(cell[1:]) == cell else cell
