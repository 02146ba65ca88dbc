import pytest

from tests.helpers.shows import ONE_PIXEL, entry, lines, load, mistakes, scene


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ('effect = "rainbw"', 'Did you mean "rainbow"'),
        ('colours = ["#ff0000"]', "goes with effect"),
        ("loop = false", "goes with play"),
        ('effect = "fire"; play = "a.fseq"', "cannot have effect too"),
        ('effect = "fire"; colours = ["#ff0000"]; kelvin = 2700', "cannot have kelvin too"),
        ('effect = "fire"; colours = ["red"]', '["#ff8000", "2700K"]'),
        ('effect = "fire"; colours = ["999K"]', '["#ff8000", "2700K"]'),
        ('effect = "fire"; colours = []', "up to 16"),
        ('effect = "fire"; size = 0', "from 1"),
        ('play = "a.fseq"; from_seconds = 5; until_seconds = 5', "more than from_seconds"),
    ],
)
def test_one_mistake_is_told_for_each(keys, words):
    (told,) = mistakes(scene("s", keys) + ONE_PIXEL)
    assert words in told


def test_letter_case_and_a_space_before_the_unit_do_not_matter():
    show = load(scene("s", 'effect = "Fire"; colours = ["FF8000", "2700 k"]') + ONE_PIXEL)
    assert (show.scene("S").effect, show.scene("s").colours) == ("fire", ((255, 128, 0), 2700))


@pytest.mark.parametrize(
    ("typed", "seconds"), [("15m", 900), ("1 h 30 min", 5400), ("45S", 45), ("24h", 86400)]
)
def test_every(typed, seconds):
    assert load(entry("18:00", "23:00", "black", f'every = "{typed}"')).schedule[0].every_s == seconds


@pytest.mark.parametrize("typed", ['"15"', "15", '""', '"0m"', '"25h"', '"-5m"'])
def test_a_wrong_every(typed):
    (told,) = mistakes(entry("18:00", "23:00", "black", f"every = {typed}"))
    assert 'such as "15m"' in told


def test_a_trigger_names_scenes_that_exist():
    (told,) = mistakes(scene("warm", "") + lines('[[trigger]]; name = "a"; scene = ["wram", "release"]'))
    assert 'Did you mean "warm"' in told
