"""Sheets as other programs and crews write them: their headings, their addresses and their ports."""

import pytest

from tests.helpers.shows import fixture, output

PORTS = "Fixture,Box,Port,Pixels,Chip,Device,GPIO\n"


def two_rows(heading, first, second):
    return f"Fixture;Output;Pixels;{heading}\nArch;o0;30;{first}\nDoor;o0;30;{second}\n"


def wiring(desk):
    outputs = {o.name: (o.name, o.node, o.chip.name, o.gpio) for o in desk.show.outputs}
    return {f.name: outputs[f.output] for f in desk.show.fixtures}


@pytest.mark.parametrize(
    ("heading", "first", "second"),
    [
        ("Start Universe;Start Channel", "5;1", "7;100"),
        ("Universe #;Addr.", "5;5/1", "7;7/100"),
        ("Univ.;DMX Address", "5,00;1,00", "7,00;100,00"),
        ("Address", "5/001", "7/100"),
        ("Universe/Address", "U5 / 1", "07/100"),
        ("Start Channel", "#5:1", "#7:100"),
        ("Patch", "5.001", "7.100"),
        ("Patch", "5,001", "7,100"),
        ("Patch", "'5.001", '"=""7.100"""'),
        ("Universe;Address;Patch", "5;1;5.001", ";;7/100"),
        ("Universe;Address;Console channel;IP address", "5;1;201;10.0.0.5", "7;100;202;10.0.0.5"),
    ],
)
def test_a_start_as_the_trade_writes_it(desk, heading, first, second):
    desk.take(two_rows(heading, first, second))
    assert [f.start for f in desk.show.fixtures] == [(5, 1), (7, 100)]


def test_a_short_decimal_is_read_where_only_one_address_can_have_made_it(desk):
    desk.take(two_rows("Patch", "5.6", "7.61"))
    assert [f.start for f in desk.show.fixtures] == [(5, 6), (7, 61)]


@pytest.mark.parametrize(
    ("cell", "words"),
    [
        ("7.1", "may be 7/001 or 7/100"),
        ("7,01", "may be 7/001 or 7/010"),
        ("7.51", "may be 7/051 or 7/510"),
        ("7.00", "rounded by a spreadsheet"),
        *(
            (date, "a date or a time")
            for date in ("1-Jul", "Jul-01", "01. Mär", "7/1/2026", "2026-07-01", "07:01")
        ),
        ("46204", "counts on through the universes"),
        ("7001", "counts on through the universes"),
        ("7/513", "found 513"),
        ("7.000", "found 0"),
        ("0/001", "found 0"),
        ("A12", "as in 5/001 or 5.001"),
        ("7/511", "would start at 8/1"),
    ],
)
def test_an_address_that_is_not_certain_is_refused(desk, cell, words):
    (line, _) = desk.take(two_rows("Patch", "5/001", cell), status=1).splitlines()
    assert "row 3: " in line and words in line


def test_a_mark_for_thousands_is_not_taken_for_a_universe(desk):
    assert "a mark for its thousands" in desk.take(two_rows("Start Channel", "1", "1,021"), status=1)


def test_two_columns_must_agree_on_the_start(desk):
    said = desk.take(two_rows("Universe;Patch", "5;5/001", "6;7/001"), status=1)
    assert 'row 3: Patch: the column "Universe" has another universe' in said


@pytest.mark.parametrize(
    ("heading", "cells"),
    [
        ("Univers", "7"),
        ("Universe;Startkanal", "7;101"),
        ("Absolute Address", "2049"),
        ("Art-Net port-address;Address", "6;1"),
        ("Where", "7/101"),
        (";Notes", "7/101;"),
    ],
)
def test_an_unknown_column_that_looks_like_the_start_is_refused(desk, heading, cells):
    assert "looks like the start" in desk.take(two_rows(heading, cells, cells), status=1)


@pytest.mark.parametrize(
    "heading", ["IP Address", "Start date", "Channel count", "End Channel", "Notes", "Watts"]
)
def test_other_unknown_columns_are_left_out(desk, heading):
    assert f'left out: "{heading}"' in desk.take(two_rows(heading, "12", "13"))


@pytest.mark.parametrize("row", ["A,o0,1,5,101,,", "A,new,1,5,1,ws2801,virtual"])
def test_a_column_called_channel_is_not_lost(desk, row):
    assert "call it Address" in desk.take(f"Fixture,Output,Pixels,Universe,Channel,Chip,Device\n{row}\n", 1)


@pytest.mark.parametrize("cell", ["1 200", "1\u00a0200", "1\u202f200", "1'200"])
def test_thousands_may_stand_apart(desk, cell):
    desk.take(f"Fixture,Output,Pixels\nA,o0,{cell}\n")
    assert desk.show.fixtures[0].pixels == 1200


def test_leds_are_pixels_unless_there_is_a_column_for_those(desk):
    assert '"LEDs" was read as pixels' in desk.take("Model,Port,LEDs\nA,o0,90\n")
    said = desk.take("Fixture #,Name,Model,Output,Port,Pixels,LEDs\n1,B,Tube,o0,J4,30,90\n")
    assert 'left out: "Fixture #", "Model", "Port" and "LEDs"' in said
    assert [(f.name, f.pixels) for f in desk.show.fixtures] == [("A", 90), ("B", 30)]


def test_a_column_that_was_left_out_is_told_before_what_follows_from_it(desk):
    said = desk.take(two_rows("Universe;Von", "5;1", "5;91"))
    assert said.index('left out: "Von"') < said.index("overlap")


def test_many_overlaps_are_told_in_few_lines(desk):
    rows = "".join(f"N{n},o0,1,{n // 2 + 1}\n" for n in range(160))
    told = [
        line
        for line in desk.take(f"Fixture,Output,Pixels,Universe\n{rows}").splitlines()
        if "overlap" in line
    ]
    assert len(told) == 8 and "72 later fixtures overlap others too" in told[-1]


def test_boxes_each_number_their_ports_from_1(desk):
    desk.path.write_text("# empty\n")
    sheet = (
        PORTS
        + "A,Left,1,5,ws2805,dpi,4\nB,left,2,5,ws2805,dpi,5\nC,right,1,5,ws2818b,dpi,9\nD,right,1,5,,,\n"
    )
    desk.take(sheet)
    assert wiring(desk) == {
        "A": ("left-1", "left", "ws2805", 4),
        "B": ("left-2", "left", "ws2805", 5),
        "C": ("right-1", "right", "ws2818b", 9),
        "D": ("right-1", "right", "ws2818b", 9),
    }
    assert "Nothing was changed" in desk.take(sheet)
    assert "Nothing was changed" in desk.take("Fixture,Box,Port\nB,left,2.0\n")


def test_and_may_each_have_a_sheet(desk):
    desk.path.write_text("# empty\n")
    sheets = [PORTS + "A,left,1,5,ws2805,dpi,4\n", PORTS + "B,right,1,5,ws2805,dpi,4\n"]
    for sheet in sheets:
        desk.take(sheet)
    assert wiring(desk) == {"A": ("1", "left", "ws2805", 4), "B": ("right-1", "right", "ws2805", 4)}
    assert all("Nothing was changed" in desk.take(sheet) for sheet in sheets)


def test_a_later_row_may_give_an_outputs_keys(desk):
    desk.take(PORTS + "A,left,1,5,,,\nB,left,1,5,ws2805,dpi,4\n")
    assert wiring(desk)["A"] == ("1", "left", "ws2805", 4)


@pytest.mark.parametrize(
    ("sheet", "words"),
    [
        (
            PORTS + "A,left,1,5,ws2805,dpi,4\nB,right,1,5,ws2805,dpi,4\nC,,2,5,ws2805,dpi,5\n",
            "row 4: Box: this cell",
        ),
        (
            PORTS + "A,left,1,5,ws2805,dpi,4\nB,left,1,5,ws2805,dpi,5\n",
            "row 3: GPIO: found 5, and row 2 has 4",
        ),
        (
            "Fixture,Port,Pixels,Chip,Device\nA,1,5,ws2805,virtual\nB,1,5,ws2801,virtual\n",
            "add the column Box",
        ),
        (PORTS + "A,left,o1,5,,,\n", 'the output "o1" has no node in the show'),
        (PORTS + "A,right,o0,5,,,\n", 'there is no output "right-o0"'),
        (PORTS + "Old,right,o0,5,ws2801,virtual,\n", 'Box: found "right", and the output "o0" has "left"'),
        ("Fixture,Box\nOld,right\n", 'Box: found "right", and the output "o0" has "left"'),
    ],
)
def test_a_fixture_never_lands_on_another_box_or_pin(desk, sheet, words):
    outputs = output("ws2801", 'node = "left"') + output("ws2805", 'device = "virtual"', bus=1)
    desk.path.write_text(outputs + fixture('name = "Old"; pixels = 1'))
    assert words in desk.take(sheet, status=1)
