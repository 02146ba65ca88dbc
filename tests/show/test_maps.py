"""The maps here are not their own inverses, so that reading one the wrong way round shows."""

import pytest

from bridge.render.colour.renderer import renderer_for
from bridge.show.load import load_show
from bridge.show.rules.document import ShowError
from tests.helpers.shows import fixture, string

# A grid of 3 by 2. The wire runs through its places 4, 0, 5 and 2.
LEDMAP = '{"n": "star", "width": 3, "height": 2, "map": [1, -1, 3, -1, 0, 2]}'
OLD_MODEL = """<?xml version="1.0" encoding="UTF-8"?>
<custommodel name="\u00e9" parm1="3" parm2="2" CustomModel="2,,4;,1,3"/>"""
NEW_MODEL = """<models type="exported"><model DisplayAs="Custom" CustomWidth="3" CustomHeight="2" CustomModel="1"
    CustomModelCompressed="1,1,1;2,0,0;3,1,2;4,0,2"/></models>"""
LAYERS = '<custommodel parm1="3" parm2="1" Depth="2" CustomModel="2,,4|,1,3"/>'


@pytest.fixture
def mapped(tmp_path):
    def mapped(content, settings="", encoding="utf-8", more=""):
        (tmp_path / "shape").write_text(content, encoding)
        (tmp_path / "show.toml").write_text(string("ws2801", f'name = "A"; map = "shape"; {settings}') + more)
        return load_show(tmp_path / "show.toml")

    return mapped


def shown(show, channels=b"aaabbbcccdddeeefff"):
    return renderer_for(show.outputs[0]).render(channels)[::3]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize("content", [LEDMAP, LEDMAP.replace("3", "3.0"), OLD_MODEL, NEW_MODEL, LAYERS])
def test_the_console_sees_the_grid_with_its_gaps(mapped, content, encoding):
    show = mapped(content, encoding=encoding)
    (star,) = show.fixtures
    assert (star.pixels, star.channels, star.grid.width, star.grid.height) == (4, 18, 3, 2)
    assert (shown(show), show.warnings) == (b"eafc", ())


@pytest.mark.parametrize(
    ("settings", "expected"),
    [("reverse = true", b"cfae"), ("pixels = 3", b"eaf"), ("pixels = 5", b"eafc\0"), ("skip = 1", b"\0eafc")],
)
@pytest.mark.parametrize("look", ["", "dimmer = true"])
def test_the_other_keys_still_hold(mapped, settings, look, expected):
    show = mapped(LEDMAP, f"{settings}; {look}")
    assert shown(show, b"\xff" * bool(look) + b"aaabbbcccdddeeefff") == expected
    assert [warning.code for warning in show.warnings] == ["map_length"] * ("pixels" in settings)


def test_a_mirror_has_the_map_too(mapped):
    assert shown(mapped(LEDMAP, more=fixture('mirror = "A"')), b"aaabbbcccdddeeefff" * 2) == b"eafceafc"


def test_places_past_the_list_show_their_own_pixels(mapped):
    assert shown(mapped('{"map": [1, 2, 0]}', "pixels = 5"), b"aaabbbcccdddeee") == b"cabde"


def test_a_pixel_in_two_places_shows_the_first(mapped):
    assert shown(mapped('<custommodel CustomModel="2,1,2"/>'), b"aaabbbccc") == b"ba"


@pytest.mark.parametrize("content", [LEDMAP, OLD_MODEL, NEW_MODEL, LAYERS])
@pytest.mark.parametrize("look", ["", "dimmer = true"])
@pytest.mark.parametrize(
    ("settings", "cells", "expected"),
    [
        ("", 4, b"abcd"),
        ("reverse = true", 4, b"dcba"),
        ("skip = 1", 4, b"\0abcd"),
        ("pixels = 3", 3, b"abc"),
        ("pixels = 5", 5, b"abcd\0"),
    ],
)
def test_without_gaps_the_console_sends_the_pixels_in_wire_order(
    mapped, content, look, settings, cells, expected
):
    show = mapped(content, f"gaps = false; {settings}; {look}")
    assert show.fixtures[0].cells == cells
    assert shown(show, b"\xff" * bool(look) + b"aaabbbcccdddeee"[: cells * 3]) == expected


def test_a_number_that_the_map_skips_keeps_its_channels(mapped):
    assert shown(mapped('<custommodel CustomModel="4,,1;,2,"/>', "gaps = false")) == b"ab\0d"


def test_a_mirror_has_no_gaps_where_its_original_has_none(mapped):
    show = mapped(LEDMAP, "gaps = false", more=fixture('mirror = "A"; reverse = true'))
    assert shown(show, b"aaabbbcccddd" * 2) == b"abcddcba"
    with pytest.raises(ShowError, match='has the gaps of its original, and that of "A" is true'):
        mapped(LEDMAP, more=fixture('mirror = "A"; gaps = false'))


def prop(side):
    """Two pixels, in the corners of a square."""
    return f'<custommodel CustomModelCompressed="1,{side - 1},{side - 1};2,0,0"/>'


def test_the_finest_grid_takes_channels_for_its_pixels_alone(mapped):
    show = mapped(prop(4096), "gaps = false")
    assert (show.spans, show.warnings, show.fixtures[0].grid.places) == ([(1, 1, 6)], (), (4096**2 - 1, 0))


def test_one_warning_names_all_fixtures_whose_gaps_take_most_channels(mapped):
    (warning,) = mapped(prop(600), "count = 2", more=fixture('mirror = "A 1"')).warnings
    assert warning.message.text == 'gaps take 2,159,988 of the 2,160,000 channels of "A 1" and "A 2".'
    assert (warning.code, "gaps = false" in warning.fix) == ("map_gaps", True)


def test_half_is_not_most_and_a_written_key_is_a_choice(mapped):
    assert mapped(prop(2)).warnings == mapped(prop(600), "gaps = true").warnings == ()


@pytest.mark.parametrize(
    ("side", "settings"),
    [(4096, ""), (4096, "universe_size = 1"), (600, "count = 9"), (600, "universe = 63000")],
)
def test_a_show_that_gaps_make_too_large_is_told_so(mapped, side, settings):
    with pytest.raises(ShowError, match=r"(limit of|highest is) .* Gaps take .* With gaps = false"):
        mapped(prop(side), settings)


def test_the_version_follows_the_map(mapped):
    assert mapped(LEDMAP).version == mapped(LEDMAP, encoding="utf-16").version != mapped(OLD_MODEL).version


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("", "neither a ledmap.json nor an .xmodel"),
        ("[" * 100_000, "neither a ledmap.json nor an .xmodel"),
        ("[0, 1]", 'no list called "map"'),
        ('{"map": [0, 1.5]}', "1.5 as entry 2"),
        ('{"map": [-1]}', "places no pixel"),
        ('{"map": [70000]}', "the limit is 65536"),
        ('{"map": [0], "width": 100000, "height": 100000}', "the limit is 16,777,216"),
        ('{"map": [0], "width": -1}', "as width"),
        ('<custommodel CustomModelCompressed="1,99999999,99999999"/>', "the limit is 16,777,216"),
        ('<custommodel CustomModel="1,x"/>', "row 1, column 2"),
        ('<models><model DisplayAs="Single Line"/></models>', "no custom model"),
        ('<m><a name="A" CustomModel="1"/><a name="B" CustomModel="1"/></m>', '"A" and "B"'),
        ('<!DOCTYPE a [<!ENTITY b "c">]><a/>', "entities"),
        ("<custommodel", "not valid XML"),
    ],
    ids=lambda text: text[:30],
)
def test_a_bad_map_is_one_mistake(mapped, content, words):
    with pytest.raises(ShowError) as caught:
        mapped(content)
    (mistake,) = caught.value.mistakes
    assert (mistake.key, words in mistake.text) == ("fixture[1].map", True), mistake
