"""The last step of an import: every cell of the sheet is true of the result, or nothing is saved."""

from collections.abc import Iterator, Sequence

from bridge.exchange.sheets.columns import DERIVED
from bridge.exchange.sheets.comparison import Mismatch, PatchLookup, in_force, is_among
from bridge.exchange.sheets.reader import Sheet, SheetFixture, SheetRow
from bridge.show.editing.entries import START_KEYS
from bridge.show.parts import Fixture
from bridge.show.rules.document import quoted
from bridge.support.text import ranges, some

_NEVER_READ = (*DERIVED, "dimmer_address", "art_net_universe")  # in the sheet of `export csv`


class SheetCheck:
    """In the sheet of `export csv`, a cell that follows from others may still be as it was exported."""

    def __init__(self, sheet: Sheet, before: PatchLookup, after: PatchLookup, is_change: bool) -> None:
        self._sheet, self._before, self._after, self._is_change = sheet, before, after, is_change
        self._unread: list[tuple[int, str]] = []  # the row and the key of each

    def check(self, wanted: SheetFixture, names: Sequence[str]) -> None:
        """`names` are the fixtures that it stands for."""
        fixture = self._after.get(names[0])
        assert fixture, "the result has no mistakes"
        for row in wanted.rows:
            for mismatch in self._mismatches(wanted, row, names):
                if self._is_passed_over(fixture, row, mismatch.key, row is wanted.first):
                    self._unread.append((row.number, mismatch.key))
                else:
                    text = _explanation(
                        fixture, mismatch, None if row is wanted.first else wanted.first.number
                    )
                    self._sheet.mistake(
                        row.number, self._sheet.columns.title(self._column(mismatch.key)), text
                    )
                    break  # the row's other cells follow from this one

    def finish(self) -> None:
        self._sheet.finish()
        if self._unread:
            titles = dict.fromkeys(quoted(self._sheet.columns.title(key)) for _, key in self._unread)
            self._sheet.warnings.append(
                f"In row {ranges(row for row, _ in self._unread)}, the show differs from {some(titles)}. Such cells "
                "are computed from others, and are not read. Export the sheet again to bring them up to date."
            )

    def _column(self, key: str) -> str:
        return "address" if key == "universe" and key not in self._sheet.columns else key

    def _mismatches(self, wanted: SheetFixture, row: SheetRow, names: Sequence[str]) -> Iterator[Mismatch]:
        is_first, is_export = row is wanted.first, self._sheet.columns.is_export
        old, new = self._before.get(names[0]), self._after.get(names[0])
        mismatches = list(self._after.mismatches(row, names, is_first))
        if row is not wanted.rows[-1] and not is_export:  # a crew may part a fixture's rows at any pixel
            mismatches = [mismatch for mismatch in mismatches if mismatch.key != "last_pixel"]
        if not is_first:
            # Only the first row says whether there is a dimmer, and a row without a universe cannot be found.
            is_placed = "universe" in row.keys or "art_net_universe" in row.figures
            mismatches = mismatches if is_placed else []
            for key in sorted(row.keys.keys() - {*START_KEYS, "dimmer"}):
                others = (
                    wanted.first.keys.get(key),
                    in_force(new, key),
                    in_force(old, key) if is_export else None,
                )
                if not is_among(row.keys[key], *others):
                    yield Mismatch(key, row.keys[key], in_force(new, key))
        edited = (
            {m.key for m in self._before.mismatches(row, names, is_first)}
            if mismatches and is_export
            else None
        )
        for mismatch in mismatches:
            if (
                edited is None
                or mismatch.key in edited
                or (new and _is_read(new, row, mismatch.key, is_first))
            ):
                yield mismatch

    def _is_passed_over(self, fixture: Fixture, row: SheetRow, key: str, is_first: bool) -> bool:
        """An edited export can be imported twice, and by then its other cells fit neither show."""
        if not self._sheet.columns.is_export or _is_read(fixture, row, key, is_first):
            return False
        return key in _NEVER_READ or (key == "last_pixel" and not fixture.grid) or not self._is_change


def _is_read(fixture: Fixture, row: SheetRow, key: str, is_first: bool) -> bool:
    """Whether the cell gives the fixture's start."""
    is_start = key in START_KEYS or (key == "art_net_universe" and "universe" not in row.keys)
    return is_first and is_start and not fixture.mirror


def _explanation(fixture: Fixture, mismatch: Mismatch, first_row: int | None) -> str:
    key, name, start = mismatch.key, quoted(fixture.name), "{}/{}".format(*fixture.start)
    has = "none" if mismatch.found is None else quoted(mismatch.found)
    if first_row:
        return (
            f"found {quoted(mismatch.cell)}, but its first row, {first_row}, gives {name} {has} here. A fixture runs "
            "on from its start with the same keys. Make the rows agree, or export the sheet again."
        )
    if key in START_KEYS and fixture.mirror:
        return f"{name} mirrors {quoted(fixture.mirror)}, so it starts at {start}. Empty its universe and address."
    if key in START_KEYS:
        return (
            f"{name} would start at {start}, as it does not fit where the sheet says. Move it, remove "
            "keep_together, or set universe_size = 512 if the console splits pixels."
        )
    if key == "first_pixel":
        return f"found {quoted(mismatch.cell)}, and no row has pixel 1 of {name}. Give its length as Pixels."
    if key == "last_pixel" and fixture.grid:
        return f"found {quoted(mismatch.cell)}, and the map gives {name} its pixels. Give another number as Pixels."
    return (
        f"found {quoted(mismatch.cell)}, but by its other cells {name} has {has}, as {fixture.pixels} pixels of "
        f"{fixture.mode} from {start}. Make them agree, or empty this cell."
    )
