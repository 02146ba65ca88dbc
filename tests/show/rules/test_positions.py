import pytest

from tests.helpers.shows import fixture, load, mistakes, output


def show_of(*settings):
    entries = (
        fixture(f'name = "{name}"; pixels = 1; {own}') for name, own in zip("ABCD", settings, strict=False)
    )
    return output("ws2801") + "".join(entries)


@pytest.mark.parametrize(
    ("settings", "order"),
    [
        (("", "", ""), "A,B,C"),
        (("", "", "position = 1"), "C,A,B"),
        (("position = 2", "", ""), "B,A,C"),
        (("position = 9", "", ""), "B,C,A"),
        (("position = 30", "position = 10", "position = 20"), "B,C,A"),
        (("", "", "count = 2; position = 2"), "A,C 1,C 2,B"),
        (("count = 3", "position = 2"), "A 1,B,A 2,A 3"),
        (("", 'mirror = "A"; position = 1'), "B,A"),
    ],
)
def test_given_places_are_taken_and_the_others_fill_up_in_file_order(settings, order):
    fixtures = load(show_of(*settings)).outputs[0].fixtures
    assert [(f.position, f.name) for f in fixtures] == list(enumerate(order.split(","), 1))


def test_two_at_one_place_are_a_mistake_unless_their_strings_differ():
    (mistake,) = mistakes(show_of("count = 2; position = 1", "position = 2"))
    assert 'fixture[2].position: "B" and "A 2" both have position 2 on the output "o0"' in mistake
    other = output("ws2801", bus=1) + fixture("pixels = 1; position = 1", 1)
    assert [f.position for f in load(show_of("position = 1") + other).fixtures] == [1, 1]


@pytest.mark.parametrize("value", ["0", "-1", "1.5", '"first"', "true", "20001"])
def test_a_position_counts_from_one(value):
    (mistake,) = mistakes(show_of(f"position = {value}"))
    assert "fixture[1].position: found" in mistake
