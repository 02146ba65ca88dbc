import pytest

from bridge.show.differences import differences
from tests.helpers.shows import ONE_PIXEL, load, mistakes, scene, timecode

SHOW = ONE_PIXEL + scene("song", 'play = "a.fseq"') + scene("warm", "kelvin = 2700")


@pytest.mark.parametrize(
    ("typed", "at"),
    [("01:02:03:04", (1, 2, 3, 4)), ("1:02:03;29", (1, 2, 3, 29)), ("23:59:59", (23, 59, 59, 0))],
)
def test_the_ways_to_write_a_code(typed, at):
    assert load(SHOW + timecode("AT", "Song").replace("AT", typed)).timecode[0].at == at


@pytest.mark.parametrize("typed", ["24:00:00:00", "01:60:00:00", "01:00:00:30", "01:00", "01:00:00.5", ""])
def test_and_what_is_none(typed):
    assert "timecode[1].at: found" in str(mistakes(SHOW + timecode(typed, "song")))


@pytest.mark.parametrize(("name", "text"), [("warm", "has no recording"), ("sogn", "there is no scene")])
def test_its_scene_needs_a_recording(name, text):
    found = str(mistakes(SHOW + timecode("01:00:00:00", name)))
    assert text in found and 'Allowed: "song"' in found


def test_it_warns_if_art_net_is_off():
    (warning,) = load(SHOW + timecode("01:00:00:00", "song") + "[artnet]\nenabled = false\n").warnings
    assert "Art-Net, which is switched off" in str(warning.message)


def test_a_reload_names_the_changes():
    after = load("delay_ms = -5\n" + SHOW + timecode("01:00:00:00", "song"))
    assert differences(load(SHOW), after) == ["[[timecode]] has changed", "delay_ms = -5"]
