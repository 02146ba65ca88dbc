import pytest

from tests.helpers import packets
from tests.helpers.engine import between
from tests.helpers.shows import ONE_PIXEL, fixture, lines, scene, string

MASTER = lines('[multisync]; enabled = true; folder = "."')
START, STOP, BLANK = packets.multisync(b"a.fseq", 0), packets.multisync(b"a.fseq", 1), b"FPPD\3\0\0"
DARK_AFTER = string("ws2801", 'name = "A"; pixels = 1', 'on_loss = "black"')


def test_an_address_of_priority_0_is_left_to_the_schedule(box):
    box.start(scene("red", 'colour = "#ff0000"') + between(0, 60, "red") + ONE_PIXEL + fixture("pixels = 1"))
    assert box.send(1, b"abcdef", ranks=bytes([200] * 3 + [0] * 509)).wait(2).levels == [*b"abc", 255, 0, 0]
    assert box.send(1, b"abcdef", ranks=bytes([0] * 3 + [1] * 509)).wait(2).levels == [255, 0, 0, *b"def"]


def test_an_address_that_falls_to_priority_0_takes_its_loss_look(box):
    box.start(DARK_AFTER + fixture('pixels = 1; on_loss = "hold"')).send(
        1, b"abcdef", ranks=bytes([100] * 512)
    )
    assert box.send(1, b"uvwxyz", ranks=bytes(512)).levels == [0, 0, 0, *b"def"]


def test_a_string_keeps_what_it_has_while_its_first_console_is_awaited(box):
    assert box.load(DARK_AFTER).wait(2.4).strings[0].frames == []
    assert box.wait(0.2).strings[0].frames == [bytes(3)]


def test_a_fixture_that_moves_keeps_its_look_while_its_new_universe_is_awaited(box):
    box.start(DARK_AFTER).send(1, b"abc")
    with box.watching() as frames:
        box.load(DARK_AFTER.replace("pixels", "universe = 9\npixels")).wait(2.4)
    assert (set(frames), box.wait(0.2).levels) == ({b"abc"}, [0, 0, 0])


@pytest.mark.parametrize(("pause_s", "open_s"), [(0, 0.01), (0.4, 0.01), (0.1, 2)])
def test_the_look_is_kept_between_two_songs_and_not_after_the_last(box, pause_s, open_s):
    box.write("a.fseq", *[b"abc"] * 100)
    box.start(MASTER + DARK_AFTER).tell(START).wait(1).open_s = open_s
    with box.watching() as frames:
        box.tell(STOP).wait(pause_s).tell(START).wait(3)
    assert (set(frames), box.tell(STOP).wait(0.6).levels) == ({b"abc"}, [0, 0, 0])


def test_a_song_plays_on_through_a_reload_that_swaps_two_addresses(box):
    box.write("a.fseq", *[b"abcdef"] * 100)
    text = MASTER + DARK_AFTER.replace("pixels", "address = {}\npixels") + fixture("pixels = 1; address = {}")
    box.start(text.format(1, 4)).tell(START).wait(1).open_s = 0.5
    with box.watching() as frames:
        box.load(text.format(4, 1)).wait(1)
    assert set(frames) == {b"abcdef"}


@pytest.mark.parametrize("pause_s", [0, 0.1, 0.5005, 2])
def test_a_blank_is_obeyed_however_soon_it_follows_the_stop(box, pause_s):
    box.write("a.fseq", *[b"abc"] * 100)
    box.start(MASTER + ONE_PIXEL).tell(START).wait(1).tell(STOP).wait(pause_s)
    assert (box.levels, box.tell(BLANK).wait(0.02).levels) == ([*b"abc"], [0, 0, 0])
