import pytest

from bridge.show.differences import differences
from tests.helpers.shows import entry, fixture, lines, load, scene, string

SHOW = (
    lines('[web]; token = "first-secret-of-16"; [supply.main]; max_amps = 5')
    + lines('[[trigger]]; name = "door"; scene = "warm"')
    + scene("warm", "kelvin = 2700")
    + entry("18:00", "23:00", "warm")
    + string("ws2805", 'name = "Tube"; pixels = 10; count = 5; gamma = 1', 'supply = "main"')
)


@pytest.mark.parametrize(
    ("old", "new", "told"),
    [
        ("[web]", "# a comment\n[web]", []),
        ("gamma = 1", "gamma = 2.2", ['fixtures "Tube 1", "Tube 2", "Tube 3" and 2 more have gamma = 2.2']),
        ("count = 5", "count = 4", ['fixture "Tube 5" is removed']),
        ("count = 5", "count = 7", ['fixtures "Tube 6" and "Tube 7" are added']),
        (
            'supply = "main"',
            "max_amps = 2",
            ['output "o0" has max_amps = 2 and no supply', 'supply "main" is removed'],
        ),
        ("spidev0.0", "spidev1.0", ['output "o0" has device = "/dev/spidev1.0"']),
        ("max_amps = 5", "max_amps = 8", ['supply "main" has max_amps = 8']),
        ("2700", "3000", ['scene "warm" has kelvin = 3000']),
        ('scene = "warm"', 'scene = "black"', ['trigger "door" has a change in scenes']),
        ("23:00", "22:00", ["the schedule has changed"]),
        ("first-secret", "other-secret", ["[web] has a change in token"]),
        ("[web]", '[mqtt]\nhost = "broker"\npassword = "secret"\n[web]', ["[mqtt] is added"]),
        ("[web]", "remember = true\n[web]", ["remember = true"]),
    ],
)
def test_an_edit_is_told_in_the_files_words_and_without_a_secret(old, new, told):
    assert differences(load(SHOW), load(SHOW.replace(old, new))) == told


def test_a_new_name_is_no_new_fixture_and_another_boxs_change_is_told_too():
    site = string("ws2801", "pixels = 1", 'node = "left"', 1) + string(
        "ws2801", "pixels = 1", 'node = "right"'
    )
    before = load(site + fixture('name = "A"; pixels = 1')).for_node("left")
    after = load(site + fixture('name = "B"; uid_from = "A"; pixels = 2')).for_node("left")
    assert differences(before, after) == ['fixture "A" has name = "B" and pixels = 2']
