"""After an import, every cell of the sheet is true of the show, or the import is refused."""

import csv
import io

import pytest

from bridge.exchange.sheets.writer import patch_sheet
from tests.helpers.sheets import OUTPUTS
from tests.helpers.shows import fixture

TUBES = OUTPUTS + fixture('name = "T"; pixels = 10; count = 3')
# Long has rows 3 and 4 of the export: 1/31 to 1/510, and 2/1 to 2/120.
LINE = OUTPUTS + fixture('name = "A"; pixels = 10') + fixture('name = "Long"; pixels = 200')
NO_START = {"sACN universe": "", "Art-Net universe": "", "First address": ""}


def edited(desk, edits):
    """The show's export, with these cells changed in the rows of these numbers."""
    rows, text = list(csv.DictReader(io.StringIO(patch_sheet(desk.show)))), io.StringIO()
    writer = csv.DictWriter(text, rows[0])
    writer.writeheader()
    writer.writerows(row | edits.get(number, {}) for number, row in enumerate(rows, 2))
    return text.getvalue()


def starts(desk):
    return [f.start for f in desk.show.fixtures]


@pytest.mark.parametrize(
    ("sheet", "words"),
    [
        ("Pixels,Universe,Address,Keep together\nA,o0,100,5,301,yes", '"A" would start at 6/1'),
        ("Mirror,Universe\nA,o0,T 2,9", '"A" mirrors "T 2", so it starts at 1/31'),
        ("Pixels,Channels\nA,o1,30,90", 'Channels: found "90", but by its other cells "A" has 150'),
        ("Pixels,Universe,Last address\nA,o0,30,5,120", 'Last address: found "120"'),
        ("Pixels,Universe,Art-Net universe\nA,o0,30,5,5", "Art-Net universe: found 5"),
        ("Pixels,Art-Net Sub-Net,Art-Net Uni\nA,o0,30,2,3", 'Art-Net Sub-Net: found "2"'),
        ("Pixels,Last pixel\nA,o1,30,40", "Last pixel: found 40"),
        ("First pixel,Last pixel\nA,o0,31,60", 'no row has pixel 1 of "A"'),
        ("Map,Last pixel\nA,o0,star.json,9", 'the map gives "A" its pixels'),
        ("Pixels,Universe,Dimmer address\nA,o0,30,5,200", "Dimmer address: found 200"),
        ("Count\nT 3,o0,2", '"T 3" is one of "T"'),
        ("Count from\nT 3,o0,7", '"T 3" is one of "T"'),
        ("Count\nT 3,o0,\nT,o0,2", 'leaves no "T 3"'),
    ],
)
def test_a_cell_that_would_not_be_true_is_refused(desk, sheet, words):
    desk.path.write_text(TUBES)
    assert words in desk.take(f"Fixture,Output,{sheet}\n", status=1)


@pytest.mark.parametrize(
    "sheet",
    [
        'Pixels,Universe,Channels,Last address\nA,o0,400,5,"1,200",180',
        "Pixels,Count,Channels\nA,o0,10,4,120",
        "Pixels,Channels\nA,o0,10,3",
        "Pixels,Channels\nA,o0,10,91-120",
        "Pixels,Channels\nA,o0,10,RGB",
        "Pixels,First pixel,Last pixel\nA,o0,10,31,40",
        "First pixel,Last pixel\nA,o0,1,4\nA,o0,5,10",
        "Mirror,Universe,Address\nA,o0,T 2,1,31",
    ],
)
def test_one_that_is_true_in_the_crews_own_way_is_not(desk, sheet):
    desk.path.write_text(TUBES)
    assert "Warning" not in desk.take(f"Fixture,Output,{sheet}\n")


def test_a_key_that_held_by_default_still_holds_on_another_output(desk):
    desk.path.write_text(TUBES)
    desk.take("Fixture,Output,Mode\nT 3,o1,rgb\n")
    assert [(f.output, f.mode) for f in desk.show.fixtures][2] == ("o1", "rgb")


@pytest.mark.parametrize("order", [list, reversed])
def test_a_counts_row_holds_for_all_but_those_with_a_cell_of_their_own(desk, order):
    desk.path.write_text(TUBES)
    desk.take("Fixture,Pixels\nT 2,7\n")
    desk.take("\n".join(["Fixture,Pixels", *order(["T,10", "T 3,5"])]))
    assert [f.pixels for f in desk.show.fixtures] == [10, 10, 5]


def test_a_show_with_mistakes_takes_only_a_sheet_that_mends_them(desk):
    desk.path.write_text(OUTPUTS + fixture('name = "Twin"; mirror = "A"'))
    said = desk.take("Fixture,Output,Pixels\nB,o0,1\n", status=1)
    assert said.index('there is no fixture "A"') < said.index("Correct these first")
    desk.take("Fixture,Output,Pixels,Patch\nA,o0,1,5/7\n")
    assert starts(desk) == [(5, 7), (5, 7)]


@pytest.mark.parametrize("emptied", [NO_START, {"First address": ""}])
def test_emptying_an_exported_start_lets_a_pinned_fixture_follow(desk, emptied):
    desk.path.write_text(LINE)
    longer, follows = edited(desk, {2: {"Last pixel": 20}}), edited(desk, {2: {"Last pixel": 20}, 3: emptied})
    assert "overlap" in desk.take(longer) and starts(desk) == [(1, 1), (1, 31)]
    desk.take(follows)
    assert starts(desk) == [(1, 1), (1, 61)]


def test_in_another_sheet_an_empty_start_is_left_and_that_is_said(desk):
    desk.path.write_text(LINE + "universe = 9\n")
    assert 'keeps its universe and address for "Long"' in desk.take(
        "Fixture,Pixels,Universe,Address\nLong,5,,\n"
    )
    assert starts(desk) == [(1, 1), (9, 1)]


def test_an_exports_other_cells_may_stay_as_they_were(desk):
    desk.path.write_text(LINE + fixture('name = "Twin"; mirror = "Long"'))
    sheet = edited(desk, {3: {"sACN universe": 9, "Mode": "rgbw"}})
    assert "are not read" not in desk.take(sheet)
    assert starts(desk) == [(1, 1), (9, 31), (9, 31)]
    assert [f.mode for f in desk.show.fixtures] == ["rgb", "rgbw", "rgbw"]


def test_an_edited_export_can_be_imported_twice(desk):
    desk.path.write_text(LINE + fixture('name = "Twin"; mirror = "Long"'))
    desk.take(sheet := edited(desk, {3: {"sACN universe": 9}}))
    assert "Nothing was changed" in desk.take(sheet)


@pytest.mark.parametrize("cells", [{"sACN universe": 9}, {"First address": 7}, {"Mode": "rgbw"}])
def test_an_edit_in_a_fixtures_later_row_is_not_lost(desk, cells):
    desk.path.write_text(LINE)
    assert "row 4: " in desk.take(edited(desk, {2: {"Last pixel": 5}, 4: cells}), status=1)
    assert "In row 4, the show differs" in desk.take(edited(desk, {4: cells}))


def test_nor_is_one_in_a_column_that_is_not_read(desk):
    desk.path.write_text(LINE)
    assert 'differs from "Art-Net universe"' in desk.take(edited(desk, {2: {"Art-Net universe": 8}}))


def test_gaps_can_be_taken_out_in_an_export(desk):
    desk.path.write_text(OUTPUTS + fixture('name = "Star"; map = "star.json"'))
    desk.take(edited(desk, {2: {"Gaps": "no"}}))
    assert [(f.pixels, f.channels) for f in desk.show.fixtures] == [(2, 6)]


def test_the_limit_on_fixtures_counts_the_show_and_every_row(desk):
    desk.path.write_text(TUBES)
    rows = "".join(f"N{n},o0,1,20000\n" for n in range(1000))
    said = desk.take(f"Fixture,Output,Pixels,Count\n{rows}", status=1)
    assert "there are 20000003 fixtures; the limit is 20000" in said
    desk.take("Fixture,Output,Pixels,Count\nN,o0,1,19998\nN 7,o0,2,\nT,o0,1,2\n")
    assert len(desk.show.fixtures) == 20_000


def test_and_so_does_that_on_outputs(desk):
    rows = "".join(f"N{n},p{n},1,ws2801,virtual\n" for n in range(1023))
    assert "1025 outputs; the limit is 1024" in desk.take(
        f"Fixture,Output,Pixels,Chip,Device\n{rows}", status=1
    )
