import pytest

from bridge.exchange.sheets.writer import patch_sheet
from tests.helpers.sheets import OUTPUTS
from tests.helpers.shows import fixture, load

TUBES = OUTPUTS + fixture('name = "T"; pixels = 100; count = 3')
RERIGGED = TUBES + fixture('name = "Door"; pixels = 1; position = 2')


def order(desk):
    return ",".join(f.name for f in desk.show.outputs[0].fixtures)


def test_an_export_ends_with_the_positions_and_brings_them_to_any_copy(desk):
    sheet = patch_sheet(load(RERIGGED))
    assert [row.rpartition(",")[2] for row in sheet.splitlines()] == ['"Position"', "1", "3", "3", "4", "2"]
    for text in (
        OUTPUTS,
        RERIGGED.replace("position = 2", ""),
        RERIGGED.replace("position = 2", "position = 1"),
    ):
        desk.path.write_text(text)
        desk.take(sheet)
        assert patch_sheet(desk.show) == sheet and desk.path.read_text().count("position") == 1
        assert "Nothing was changed" in desk.take(sheet)


def test_an_export_in_file_order_writes_no_key(desk):
    desk.take(patch_sheet(load(TUBES)))
    assert "position" not in desk.path.read_text()


def test_an_export_from_before_the_column_leaves_the_order(desk):
    desk.path.write_text(RERIGGED)
    older = "".join(f"{row.rpartition(',')[0]}\n" for row in patch_sheet(desk.show).splitlines())
    assert "Nothing was changed" in desk.take(older)


@pytest.mark.parametrize(
    ("sheet", "expected"),
    [
        ("Fixture,Position\nt 3,1\n", "T 3,T 1,Door,T 2"),
        ("Fixture;Position\nT;1,00\n", "T 1,T 2,T 3,Door"),
        ("Fixture,Position\nT 1,4\nT,1\n", "Door,T 2,T 3,T 1"),
        ("Fixture,Position\nT 1,40\nT 2,30\nT 3,20\nDoor,10\n", "Door,T 3,T 2,T 1"),
        ("Fixture,Output,Pixels,Position\nN,o0,1,\nM,o0,1,1\n", "M,T 1,Door,T 2,T 3,N"),
        ("Fixture,Output,Mode\nT 1,o1,rgb\n", "Door,T 2,T 3"),
        ("Fixture,Count\nDoor,2\n", "T 1,Door 1,Door 2,T 2,T 3"),
    ],
)
def test_the_others_close_up_and_a_second_import_changes_nothing(desk, sheet, expected):
    desk.path.write_text(RERIGGED)
    desk.take(sheet)
    assert order(desk) == expected
    assert "Nothing was changed" in desk.take(sheet)


@pytest.mark.parametrize("cells", [("FOH", "LX 1"), ("2", "Boom"), ("2.5", "1.5"), ("3", "3"), ("1", "0")])
def test_where_fixtures_hang_is_left_out_as_ever(desk, cells):
    said = desk.take("Fixture,Output,Pixels,Position\nA,o0,1,{}\nB,o0,1,{}\n".format(*cells))
    assert 'left out: "Position"' in said and order(desk) == "A,B"


@pytest.mark.parametrize(
    ("cell", "words"),
    [("1", '"Door" and "T 1", in row 2, both have position 1'), ("0", "found 0"), ("two", 'found "two"')],
)
def test_a_wrong_position_in_an_export_is_refused_by_its_row(desk, cell, words):
    desk.path.write_text(RERIGGED)
    said = desk.take(patch_sheet(desk.show).rstrip()[:-1] + cell, 1)
    assert f"row 6: Position: {words}" in said


@pytest.mark.parametrize(("more", "skips"), [("", [1, 0]), (",Skip", [0, 1])])
def test_dark_pixels_stay_unless_the_sheet_speaks_of_them(desk, more, skips):
    desk.take("Fixture,Output,Pixels,Skip\nA,o0,1,1\nB,o0,1,\n")
    desk.take(f"Fixture,Position{more}\nB,1\n")
    assert [f.skip for f in desk.show.outputs[0].fixtures] == skips


@pytest.mark.parametrize(("cells", "is_warned_of"), [((7, 3), True), ((3, 7), False)])
def test_numbers_that_an_earlier_release_left_out_change_no_order_without_a_warning(
    desk, cells, is_warned_of
):
    said = desk.take("Fixture,Output,Pixels,Position\nA,o0,1,{}\nB,o0,1,{}\n".format(*cells))
    assert ('Warning: "Position" was read as' in said) == (order(desk) == "B,A") == is_warned_of


@pytest.mark.parametrize(
    ("cells", "words", "expected"),
    [
        ("11", 'left out: "Position"', "A,B"),
        ("1x", 'left out: "Position"', "A,B"),
        ("21", "was read as", "B,A"),
    ],
)
def test_a_column_that_was_added_to_an_earlier_export_is_the_users_own(desk, cells, words, expected):
    desk.take("Fixture,Output,Pixels\nA,o0,1\nB,o0,1\n")
    rows = (row.rsplit(",", 2)[0] for row in patch_sheet(desk.show).splitlines())
    said = desk.take("".join(f"{row},{cell}\n" for row, cell in zip(rows, ["Position", *cells], strict=True)))
    assert words in said and order(desk) == expected


def test_boxes_that_number_their_ports_alike_each_have_their_positions(desk):
    desk.path.write_text("# empty\n")
    rows = [f"{box}{n},{box},1,ws2801,virtual,1,{3 - n}\n" for box in "ab" for n in (1, 2)]
    desk.take("Fixture,Box,Port,Chip,Device,Pixels,Position\n" + "".join(rows))
    assert [[f.name for f in o.fixtures] for o in desk.show.outputs] == [["a2", "a1"], ["b2", "b1"]]
