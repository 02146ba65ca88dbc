import pytest

from bridge.render.colour.renderer import renderer_for
from bridge.render.patch import Patch
from bridge.show.rules.document import ShowError
from tests.helpers.shows import fixture, load, mistakes, output, string


def starts(text):
    return {each.name: each.start for each in load(text).fixtures}


def wire(show, levels, number=0):
    string = show.outputs[number]
    return renderer_for(string).render(Patch(string.fixtures).channels(levels))


def test_a_count_makes_numbered_fixtures_that_follow_one_another():
    text = string("ws2801", 'name = "Tube"; pixels = 100; count = 3; universe = 4; address = 4') + fixture(
        "pixels = 1"
    )
    assert starts(text) == {"Tube 1": (4, 4), "Tube 2": (4, 304), "Tube 3": (5, 94), "Fixture 2": (5, 394)}


@pytest.mark.parametrize(
    ("settings", "expected"),
    [
        ("pixels = 50", [(1, 1), (1, 151), (1, 301), (2, 1)]),
        ("pixels = 85", [(1, 1), (1, 256), (2, 1), (2, 256)]),
        ("pixels = 85; dimmer = true", [(1, 1), (1, 257), (2, 1), (2, 257)]),
        ("pixels = 50; universe_size = 400", [(1, 1), (1, 151), (2, 1), (2, 151)]),
        ("pixels = 200", [(1, 1), (3, 1), (5, 1), (7, 1)]),
        ("pixels = 340", [(1, 1), (3, 1), (5, 1), (7, 1)]),
    ],
)
def test_keep_together_starts_in_the_next_universe(settings, expected):
    assert list(starts(string("ws2801", f"count = 4; keep_together = true; {settings}")).values()) == expected


def test_an_address_that_keep_together_overrules_is_pointed_out():
    (warning,) = load(
        string("ws2801", "pixels = 50; universe = 1; address = 400; keep_together = true")
    ).warnings
    assert "starts in universe 2" in warning.message.text


def test_counts_are_held_to_the_limit_and_to_unique_names():
    assert "20002 fixtures" in mistakes(output("ws2801") + fixture("pixels = 1; count = 10001") * 2)[0]
    text = string("ws2801", 'name = "T"; pixels = 1; count = 3') + fixture('name = "t 2"; pixels = 1')
    assert 'called "t 2"' in mistakes(text)[0]


def test_a_mirror_takes_no_channels_and_may_stand_first():
    show = load(
        string("ws2801", 'mirror = "a"; reverse = true')
        + fixture('name = "A"; pixels = 2')
        + fixture('mirror = "A"; pixels = 1')
        + fixture("pixels = 1")
    )
    assert wire(show, {1: b"abcdefghi"}) == b"defabc" + b"abcdef" + b"abc" + b"ghi"
    assert (show.warnings, show.ranges) == ((), [(0, 9)])


def test_a_mirror_reads_as_its_original_does_and_has_its_own_look():
    show = load(
        string("ws2801", 'name = "A"; pixels = 4; group = 2; dimmer = true')
        + string("ws2805", 'mirror = "A"; order = "bgrwc"', bus=1)
    )
    assert wire(show, {1: b"\xffabcdef"}, 1) == b"cba\0\0" * 2 + b"fed\0\0" * 2


def test_counted_mirrors_go_number_for_number_or_all_to_one():
    tubes = string("ws2801", 'name = "T"; pixels = 1; count = 2')
    assert wire(load(tubes + fixture('mirror = "T"; count = 2')), {1: b"abcdef"})[6:] == b"abcdef"
    assert wire(load(tubes + fixture('mirror = "T 2"; count = 2')), {1: b"abcdef"})[6:] == b"defdef"


def test_a_mirror_stands_in_for_an_original_on_another_box():
    text = string("ws2801", "pixels = 5", 'node = "l"') + fixture('name = "A"; pixels = 2')
    text += string("ws2801", "pixels = 1", 'node = "r"', bus=1) + fixture('mirror = "A"', 1) * 2
    right = load(text).for_node("r")
    assert right.ranges == [(15, 9)]
    assert right.elsewhere == {"o0": "l", "fixture 1": "l", "a": "l"}


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ('mirror = "Trus"', 'Did you mean "truss"'),
        ('name = "M"; mirror = "M"', "itself a mirror"),
        ('mirror = "Truss"; universe = 2', "reads its original's channels"),
        ('mirror = "Truss"; bits = 16', "has the bits of its original"),
        ('mirror = "Truss"; pixels = 3', 'needs 3 pixels from the console, and "Truss" has 2'),
    ],
)
def test_a_mirror_that_cannot_be(settings, words):
    (said,) = mistakes(string("ws2801", 'name = "Truss"; pixels = 2') + fixture(settings))
    assert words in said


def test_one_mistake_is_one_line_and_names_its_box():
    with pytest.raises(ShowError) as caught:
        load(output("ws2801", 'node = "left"') + fixture("pixels = 0") * 500)
    (line,) = str(caught.value).split("\n")
    assert "fixture[1].pixels (on left)" in line
    assert "500 times" in line
    assert "and 491 more" in line


def test_and_so_is_one_slip_that_overlaps_many():
    text = string("ws2801", 'name = "A"; pixels = 1; count = 114')
    (warning,) = load(text + fixture('name = "B"; pixels = 1; count = 114; universe = 1')).warnings
    assert '"B 1" and "A 1" overlap' in warning.message.text
    assert "The next 113 fixtures" in warning.message.text


def test_the_limit_on_pixels_is_that_of_a_box():
    def outputs(node):
        return "".join(
            string("ws2805", "pixels = 65536; group = 65536", f'device = "virtual"; {node(n)}', bus=n)
            for n in range(60)
        )

    (said,) = mistakes(outputs(lambda n: 'node = "left"' * (n % 2)))
    assert "limit of 3,000,000 pixels" in said
    assert load(outputs(lambda n: f'node = "box{n % 2}"')).nodes == ["box0", "box1"]
