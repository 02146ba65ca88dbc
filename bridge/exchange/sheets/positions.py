"""The column Position of a patch sheet."""

from collections.abc import Callable, Iterable

from bridge.exchange.sheets.reader import Sheet, SheetFixture
from bridge.show.editing.entries import Entry
from bridge.show.names import name_key
from bridge.show.rules.document import bad_value, quoted
from bridge.show.rules.schema import MAX_FIXTURES, FixtureKeys

Members = Callable[[str], list[tuple[str, Entry]]]
"""The fixtures that a row's name stands for, each with its entry."""


def positions_of(sheet: Sheet, listed: Iterable[SheetFixture], members: Members) -> dict[str, int]:
    """By the fixtures' names in the show. Raises SheetError."""
    title = sheet.columns.title("position")
    faults: list[tuple[int, str, str]] = []  # the row, what is wrong, and how to mend it
    cells: dict[str, tuple[int, str, int]] = {}  # the row, the output and the position
    rows = [(wanted.first, members(wanted.name)) for wanted in listed if "position" in wanted.first.keys]
    # One fixture's own row goes before that of all which a count makes.
    for row, own in sorted(rows, key=lambda each: -len(each[1])):
        if not 0 < (first := row.keys["position"]) <= MAX_FIXTURES:
            faults.append((row.number, bad_value(FixtureKeys, "position", first), ""))
            continue
        for place, (name, entry) in enumerate(own, first):
            cells[entry.spelt(name)] = row.number, name_key(entry.output), place
    holders: dict[tuple[str, int], str] = {}
    for name, (number, output, place) in sorted(cells.items(), key=lambda item: item[1]):
        if (holder := holders.setdefault((output, place), name)) != name:
            text = (
                f"{quoted(name)} and {quoted(holder)}, in row {cells[holder][0]}, both have position {place} on "
                "their output."
            )
            faults.append((number, text, " Give one of them another position, or empty its cell."))
    if faults and not sheet.columns.is_export_with_positions:
        # The crew's own numbers, such as one for each row, of which a row with Count has only one.
        number, text, _ = faults[0]
        sheet.warnings.append(
            f"{quoted(title)} was left out, as it cannot be each fixture's place on its string. Row {number}: {text}"
        )
        return {}
    for number, text, fix in faults:
        sheet.mistake(number, title, text + fix)
    sheet.finish()
    return {name: place for name, (_, _, place) in cells.items()}
