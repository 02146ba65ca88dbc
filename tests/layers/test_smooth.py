"""The setting `smooth` among the layers: what is blended, and what acts at once."""

import pytest

from tests.helpers import packets
from tests.helpers.shows import fixture, lines, scene, string

LAMP = "pixels = 1; smooth = true"


def fade(box, levels):
    """At 20 Hz. It ends 20 ms after the last packet."""
    for level in levels:
        box.wait(0.03).send(1, [level] * 3)
    return box


def reds(frames):
    return [frame[0] for frame in frames]


@pytest.mark.parametrize("command", ["blackout", "identify", "test"])
def test_an_override_acts_at_once(box, command):
    text = string("ws2801", LAMP) + string("ws2801", "pixels = 1; universe = 2", bus=1)
    fade(box.start(text), [200, 160, 120, 80])
    assert 80 < box.levels[0] < 120
    with box.watching() as smooth, box.watching(1) as plain:
        box.act(command, **({"pattern": "order"} if command == "test" else {}))
        box.wait(0.05)
    assert set(smooth[1:]) == set(plain[1:]) and len(set(plain[1:])) == 1


def test_so_does_the_loss_look_though_it_goes_the_fades_way(box):
    fade(box.start(string("ws2801", f"{LAMP}; on_loss = 'black'")), [160, 120, 80, 40])
    with box.watching() as frames:
        box.leave(1)
    assert frames[0][0] > 40 and set(reds(frames[1:])) == {0}


def test_and_a_scene(box):
    text = string("ws2801", LAMP) + scene("low", "colour = '#0a0a0a'; fade_seconds = 0")
    fade(box.start(text), [160, 120, 80, 40]).act("scene", "low")
    assert box.levels == [10] * 3


def test_the_dimmer_acts_at_once_and_the_fade_goes_on(box):
    before = fade(box.start(string("ws2801", LAMP)), [0, 40, 80, 120]).levels[0]
    box.act("dim", level=0.5, fade_seconds=0)
    assert 80 < before < 110 and box.levels[0] == pytest.approx(before / 2, abs=5)


@pytest.mark.parametrize(
    "after",
    [
        string("ws2801", LAMP),
        string("ws2801", f"{LAMP}; name = 'Renamed'; reverse = true"),
        string("ws2801", LAMP) + fixture(f"{LAMP}; universe = 2"),
    ],
)
def test_a_fade_goes_on_through_a_reload(box, after):
    fade(box.start(string("ws2801", LAMP)), [0, 20, 40])
    with box.watching() as frames:
        fade(fade(box, [60]).load(after), [80, 100]).wait(0.2)
    steps = [b - a for a, b in zip(reds(frames), reds(frames)[1:], strict=False)]
    assert min(steps) >= 0 and max(steps) <= 8 and box.levels[0] == 100


@pytest.mark.parametrize("after", ["pixels = 1", f"{LAMP}; bits = 16", "pixels = 2; smooth = true"])
def test_a_reload_that_changes_the_fixture_shows_the_consoles_level(box, after):
    fade(box.start(string("ws2801", LAMP)), [0, 20, 40, 60]).load(string("ws2801", after))
    assert box.levels[0] == 60


def test_a_recording_at_20_fps_is_blended(box):
    box.write("fade.fseq", *(bytes([level]) * 3 for level in range(0, 201, 10)), step_ms=50)
    box.start(string("ws2801", LAMP) + scene("song", "play = 'fade.fseq'; fade_seconds = 0"))
    with box.watching() as frames:
        box.act("scene", "song")
        box.wait(0.99)
    assert reds(frames) == sorted(reds(frames)) and len(set(reds(frames))) > 70


def test_and_so_is_a_masters_song(box):
    box.write("a.fseq", *(bytes([level]) * 3 for level in range(0, 201, 10)), step_ms=50)
    box.start(lines('[multisync]; enabled = true; folder = "."') + string("ws2801", LAMP))
    with box.watching() as frames:
        box.tell(packets.multisync(b"a.fseq", 0)).wait(0.99)
    assert reds(frames) == sorted(reds(frames)) and len(set(reds(frames))) > 70


def test_a_recordings_slow_fade_passes_through_the_levels_between(box):
    """Sixteen pixels have the sixteen phases of the dither, so their sum is the level in sixteenths."""
    box.write("fade.fseq", *(bytes([10 + n // 4]) * 48 for n in range(20)), step_ms=50)
    text = string("ws2801", "pixels = 16; smooth = true; dither = true")
    box.start(text + scene("song", "play = 'fade.fseq'; fade_seconds = 0"))
    with box.watching() as frames:
        box.act("scene", "song")
        box.wait(0.99)
    sums = {sum(frame[::3]) for frame in frames}
    assert {total // 16 for total in sums if total % 16} == {10, 11, 12, 13}


def test_a_shared_supply_holds_for_every_blend(box):
    """Two chips draw 2 mA when dark, and 20 mA for each channel at full."""
    text = lines("[supply.main]; max_amps = 0.042") + "".join(
        string("ws2801", f"{LAMP}; universe = 1; address = {1 + 3 * bus}", "supply = 'main'", bus)
        for bus in (0, 1)
    )
    sums = []
    box.start(text).on_frame = lambda _: sums.append(sum(sum(each.levels) for each in box.strings))
    with box.watching() as frames:
        for level in range(0, 251, 25):
            box.wait(0.03).send(1, [level] * 3 + [250 - level] * 3)
    assert 490 < max(sums) <= 510 and len(set(frames)) > 25
