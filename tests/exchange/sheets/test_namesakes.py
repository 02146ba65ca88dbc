"""A crew's own columns that have the heading of a key, and the columns of network outputs."""

import pytest

from bridge.exchange.sheets.writer import patch_sheet
from tests.helpers.sheets import OUTPUTS
from tests.helpers.shows import fixture, load, string

ROWS = ["Fixture,Output,Pixels,Count,Universe,Address", "T,o0,10,3,1,1", "Door,o0,5,,2,1"]


def with_columns(rows, *columns):
    return "".join(",".join(cells) + "\n" for cells in zip(rows, *columns, strict=True))


@pytest.mark.parametrize(
    ("column", "why"),
    [
        (["Supply", "PSU 1", "PSU 2"], "it names no [supply.NAME] of the show"),
        (["Gaps", "10 cm", "no"], "it has other words than yes and no"),
        (["To channel", "90", "15"], "no row has an output that sends to another controller"),
        (["Position", "1", "2"], 'Row 3: "Door" and "T 2", in row 2, both have position 2'),
        (["Position", "100000", "2"], "Row 2: found 100000"),
    ],
)
def test_the_show_is_as_without_the_column_and_a_warning_says_why(desk, column, why):
    desk.take(with_columns(ROWS))
    expected = desk.path.read_text()
    desk.path.write_text(OUTPUTS)
    said = desk.take(with_columns(ROWS, column))
    assert f'Warning: "{column[0]}" was left out' in said and why in said and "not known" not in said
    assert desk.path.read_text() == expected
    assert "Nothing was changed" in desk.take(with_columns(ROWS, column))


def test_a_column_that_names_a_supply_is_read_and_a_slip_in_it_refused(desk):
    desk.path.write_text("[supply.Main]\nmax_amps = 9\n")
    sheet = "Fixture,Output,Chip,Device,Pixels,Supply\nA,a,ws2801,virtual,1,main\nB,b,ws2801,virtual,1,{}\n"
    assert 'there is no supply "mian"' in desk.take(sheet.format("mian"), 1)
    desk.take(sheet.format("main"))
    assert [output.supply.name for output in desk.show.outputs] == ["Main", "Main"]


def test_own_gaps_and_position_beside_an_earlier_export_are_left_out(desk):
    desk.take("Fixture,Output,Pixels\nA,o0,1\nB,o0,1\n")
    rows = [row.rsplit(",", 2)[0] for row in patch_sheet(desk.show).splitlines()]
    said = desk.take(with_columns(rows, ["Gaps", "wide", ""], ["Position", "1", "FOH"]))
    assert '"Gaps" was left out' in said and 'left out: "Position"' in said and "Nothing was changed" in said


def test_a_slip_in_an_exports_own_gaps_is_refused(desk):
    desk.path.write_text(OUTPUTS + fixture('name = "Star"; map = "star.json"'))
    assert 'row 2: Gaps: found "noo"' in desk.take(patch_sheet(desk.show).replace('"yes"', '"noo"'), 1)


NETWORK = "".join(
    string(chip, f'name = "F{bus}"; pixels = {pixels}', f'device = "{device}"; {keys}', bus)
    for bus, (chip, pixels, device, keys) in enumerate(
        [
            ("ws2812b", 200, "sacn://127.0.0.2", ""),
            ("ws2805", 10, "SACN://127.0.0.2:5568", "to_universe = 2; to_channel = 91"),
            ("ws2801", 200, "sacn://multicast", "to_universe = 90; to_universe_size = 512; to_priority = 0"),
            ("ws2811", 10, "ddp://WLED.local", ""),
            ("sk6812-rgbw", 10, "ddp://wled.local", "to_channel = 31"),
            ("dmx", 512, "artnet://127.0.0.3:7000", "to_universe = 5"),
            ("ws2801", 1, "virtual", ""),
        ]
    )
)


def test_an_export_with_network_outputs_leaves_its_show_unchanged(desk):
    desk.path.write_text(NETWORK)
    said = desk.take(patch_sheet(desk.show))
    assert "Nothing was changed" in said and "Warning" not in said and desk.path.read_text() == NETWORK


def test_and_makes_the_same_outputs_in_an_empty_show(desk):
    desk.path.write_text("# empty\n")
    desk.take(patch_sheet(original := load(NETWORK)))
    assert desk.show.outputs == original.outputs


def test_but_never_moves_one(desk):
    desk.path.write_text(NETWORK)
    said = desk.take("Fixture,Output,To channel\nF4,o4,61\n", 1)
    assert "To channel: found 61" in said and "never changes an output" in said
