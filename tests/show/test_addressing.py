import pytest

from tests.helpers.shows import fixture, load, string


@pytest.mark.parametrize(
    ("chip", "settings", "spans"),
    [
        ("ws2801", "pixels = 171", [(1, 1, 510), (2, 1, 3)]),
        ("ws2805", "pixels = 103", [(1, 1, 510), (2, 1, 5)]),
        ("ws2805", "pixels = 103; universe_size = 512", [(1, 1, 512), (2, 1, 3)]),
        ("ws2801", "pixels = 300; universe = 5; universe_size = 512", [(5, 1, 512), (6, 1, 388)]),
        ("ws2801", "pixels = 129; universe_size = 384", [(1, 1, 384), (2, 1, 3)]),
        ("ws2801", "pixels = 2; address = 510", [(1, 510, 3), (2, 1, 3)]),
        ("ws2801", "pixels = 1; address = 511", [(2, 1, 3)]),
    ],
)
def test_a_fixture_runs_on_over_universes(chip, settings, spans):
    assert list(load(string(chip, settings)).fixtures[0].spans) == spans


def test_a_fixture_without_a_universe_follows_the_one_before_on_any_output():
    text = (
        string("ws2801", "pixels = 169; universe = 7")
        + string("ws2805", "pixels = 1", bus=1)
        + fixture("pixels = 1")
    )
    assert [f.spans[0] for f in load(text).fixtures] == [(7, 1, 507), (7, 508, 5), (8, 1, 3)]


def test_an_address_too_late_for_a_pixel_is_pointed_out():
    assert (
        "starts in universe 2" in load(string("ws2801", "pixels = 1; address = 511")).warnings[0].message.text
    )
