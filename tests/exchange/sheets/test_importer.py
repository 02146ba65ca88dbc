import pytest

from bridge.exchange.sheets.writer import patch_sheet
from tests.helpers.sheets import OUTPUTS
from tests.helpers.shows import fixture

CLEAN = "Fixture,Output,Pixels,Universe,Brightness,Reverse\nBühne,o0,10,7,0.5,true\nBar,o0,20,,,\n"
SITE = (
    OUTPUTS
    + fixture('name = "Tube"; pixels = 50; count = 5; keep_together = true')
    + fixture('name = "=1+1"; pixels = 205; group = 2; dimmer = true; bits = 16; mode = "cct"', 1)
    + fixture('name = " Panel\\u00a0A"; pixels = 400; universe_size = 512')
    + fixture('name = "Edge"; pixels = 2; dimmer = true; universe = 9; address = 512', 1)
    + fixture('name = "Tiny"; pixels = 2; universe = 20; universe_size = 2')
    + fixture('name = "Star"; map = "star.json"; universe = 40000')
    + fixture('name = "Prop"; map = "star.json"; gaps = false')
    + fixture('name = "Prop twin"; mirror = "Prop"')
    + fixture('name = "Twin"; mirror = "Tube 2"; pixels = 20')
    + fixture("pixels = 3")
)


@pytest.mark.parametrize(
    "content",
    [
        CLEAN,
        CLEAN.encode("utf-8-sig"),
        CLEAN.replace(",", "\t").encode("utf-16"),
        CLEAN.replace("\n", "\r").encode("cp1252"),
        "sep=;\n" + CLEAN.replace(",", ";"),
        CLEAN.replace(",", ", ").replace("0.5", "5E-01"),
        "Patch, day 1;;\r\n;;\r\n;FIXTURE;output;Pixels;sACN Universe;Brightness;Reverse;Notes\r\n"
        ';Bühne;O0;10,00;7;0,5;WAHR;"by the\r\ndoor"\r\n;;;\r\n\r\n;Bar ;o0;20\r\n',
        "Name,Output,Pixels,Art-Net universe,Brightness,Reverse\nBühne,o0,10,6,50%,x\nBar,o0,20,,,\n",
    ],
)
def test_a_sheet_as_it_is_really_saved(desk, content):
    desk.take(content)
    assert [(f.name, f.pixels, f.start, f.settings.brightness, f.reverse) for f in desk.show.fixtures] == [
        ("Bühne", 10, (7, 1), 0.5, True),
        ("Bar", 20, (7, 31), 1, False),
    ]
    assert desk.path.read_text().startswith(OUTPUTS)
    assert "Nothing was changed" in desk.take(content)


@pytest.mark.parametrize(
    ("row", "words"),
    [
        ("C,o0,ten", 'row 4: Pixels: found "ten"'),
        ("C,o0,1.000", 'row 4: Pixels: found "1.000"'),
        ("C,o0,0", "row 4: pixels: found 0"),
        ("C,o0,", "row 4: pixels: this key is missing"),
        ("C,o9,1", 'row 4: output: there is no output "o9"'),
        ("C,o0,60000", 'row 4: output "o0": a frame'),
        ("bar,o0,1", 'row 4: "Bar" is in row 3 too'),
        (",o0,1", "row 4: Fixture: this cell is empty"),
        ("C,o0,1,1,0,5,true", "row 4: it has more cells"),
        ('"C\nD",o0,1', "It has a line break"),
        ("C\tD,o0,1", "It has a tab"),
        ('"C,o0,1', "row 4: this is not valid CSV"),
    ],
)
def test_a_bad_row_is_named_and_changes_nothing(desk, row, words):
    assert words in desk.take(f"{CLEAN}{row}\n", status=1)


@pytest.mark.parametrize(
    "name",
    ["\u0421\u0446\u0435\u043d\u0430".encode("cp1251"), "\u821e\u53f0".encode("gbk"), b"B\xc3\xbchne \xff"],
)
def test_another_code_page_is_not_misread(desk, name):
    assert "row 2: Fixture: this is neither" in desk.take(
        b"Fixture,Output,Pixels\n" + name + b",o0,1\n", status=1
    )


def test_one_mistake_in_many_rows_is_one_line(desk):
    said = desk.take("Fixture,Output,Pixels\n" + "".join(f"T{n},o9,1\n" for n in range(114)), status=1)
    assert (said.count("\n"), "114 times" in said) == (2, True)


def test_a_column_that_is_no_key_is_pointed_out(desk):
    assert 'Did you mean "reverse"' in desk.take("Fixture,Output,Pixels,Reversed\nA,o0,1,x\n")


def test_its_own_export_changes_nothing(desk):
    desk.path.write_text(SITE)
    assert desk.take(patch_sheet(desk.show)).endswith("Nothing was changed.\n")
    assert desk.path.read_text() == SITE


@pytest.mark.parametrize("order", [list, reversed])
def test_and_gives_an_empty_show_the_same_addresses(desk, order):
    desk.path.write_text(SITE)
    exported = desk.show
    desk.path.write_text("# empty\n")
    heading, *rows = patch_sheet(exported).splitlines()
    desk.take("\n".join([heading, *order(rows)]))
    assert sorted((f.spans, f.pixels, f.output) for f in desk.show.fixtures) == sorted(
        (f.spans, f.pixels, f.output) for f in exported.fixtures
    )


def test_fixtures_stay_where_the_sheet_has_them_when_one_before_them_shrinks(desk):
    desk.path.write_text(OUTPUTS + fixture('name = "T"; pixels = 10; count = 4'))
    desk.take("Fixture,Pixels,Universe,Address\nT 1,5,1,1\nT 2,10,1,31\nT 3,10,1,61\nT 4,10,2,1\n")
    assert [(f.pixels, f.start) for f in desk.show.fixtures] == [
        (5, (1, 1)),
        (10, (1, 31)),
        (10, (1, 61)),
        (10, (2, 1)),
    ]


def test_it_adds_the_outputs_that_are_missing_and_rewires_none(desk):
    sheet = "Fixture,Count,Pixels,Output,Node,Device,GPIO,Chip\n"
    sheet += "T,3,5,arch,left,dpi,4,ws2805\nU,,5,o0,,virtual,,ws2801\n"
    assert 'row 3: Device: found "virtual", and the output "o0" has "/dev/spidev0.0"' in desk.take(sheet, 1)
    sheet = sheet.replace("virtual", "/dev/spidev0.0")
    assert "Added 1 output and 4 fixtures" in desk.take(sheet)
    assert [(o.name, o.node, o.port.device, o.gpio) for o in desk.show.outputs][::2] == [
        ("o0", None, "/dev/spidev0.0", None),
        ("arch", "left", "dpi", 4),
    ]
    assert "Nothing was changed" in desk.take(sheet)
