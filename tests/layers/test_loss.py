import pytest

from tests.helpers.shows import fixture, mistakes, string


def lost(box, text, levels):
    """20 ms after its console has left."""
    return box.start(text).send(1, levels).leave(1)


def channels(box):
    return list(box.engine.lines["/dev/spidev0.0"].worker.latest[1])


@pytest.mark.parametrize(
    ("on_loss", "shown"), [('"hold"', b"abcdef"), ('"Black"', bytes(6)), ("[1, 2, 3]", b"\1\2\3\1\2\3")]
)
def test_each_look(box, on_loss, shown):
    assert lost(box, string("ws2801", f"pixels = 2; on_loss = {on_loss}"), b"abcdef").levels == list(shown)


def test_a_fade_runs_evenly_to_black_and_then_rests(box):
    lost(box, string("ws2801", 'pixels = 1; on_loss = "fade"; fade_seconds = 4'), [200, 100, 0])
    assert box.wait(1).levels == pytest.approx([150, 75, 0], abs=1)
    assert box.wait(2).levels == pytest.approx([50, 25, 0], abs=1)
    box.wait(1.02)
    with box.watching() as frames:
        box.wait(5)
    assert frames == [bytes(3)]


def test_a_fixture_overrides_its_outputs_look(box):
    text = string("ws2801", "pixels = 1", 'on_loss = "black"') + fixture('pixels = 1; on_loss = "hold"')
    assert lost(box, text, b"abcdef").levels == [0, 0, 0, *b"def"]


@pytest.mark.parametrize(("universe", "shown"), [(2, b"abc" + bytes(6)), (1, bytes(6) + b"ghi")])
def test_only_the_pixels_of_the_lost_universe_go_and_a_split_one_goes_whole(box, universe, shown):
    box.start(string("ws2801", 'pixels = 3; address = 508; universe_size = 512; on_loss = "black"'))
    assert box.send(1, b"abcde".rjust(512)).send(2, b"fghi").levels == [*b"abcdefghi"]
    assert box.leave(universe).levels == list(shown)


@pytest.mark.parametrize(
    ("on_loss", "words"),
    [('"blak"', 'Did you mean "black"'), ("[1, 2]", "3 channels"), ("[1, 2, 256]", "0 to 255")],
)
def test_mistakes(on_loss, words):
    (found,) = mistakes(string("ws2801", f"pixels = 1; on_loss = {on_loss}"))
    assert words in found


def test_a_fade_leaves_the_temperature_and_takes_16_bits_as_one(box):
    keys = 'pixels = 1; mode = "cct"; bits = 16; dimmer = true; on_loss = "fade"; fade_seconds = 2'
    lost(box, string("ws2805", keys), [255, 1, 2, 77, 88])
    assert channels(box.wait(0.99)) == [255, 0, 129, 77, 88]


def test_levels_open_the_dimmer_and_are_widened_to_16_bits(box):
    lost(
        box, string("ws2805", 'pixels = 1; mode = "ww"; bits = 16; dimmer = true; on_loss = [3, 4]'), bytes(5)
    )
    assert channels(box) == [255, 3, 3, 4, 4]


def test_a_recording_fills_its_fixtures_own_channels_and_holds_until_it_has_a_frame(box):
    box.write("idle.fseq", b"uvwxyz")
    text = string("ws2801", "pixels = 1", bus=1) + string("ws2801", 'pixels = 1; on_loss = "idle.fseq"')
    box.start(text).send(1, b"abcdef").open_s = 1
    assert (box.leave(1).levels, box.wait(1).levels, box.strings[1].levels) == ([*b"def"], [*b"xyz"], b"abc")
    assert box.status()["playback"]["recordings"] == ["idle.fseq"]
    assert (box.send(1, b"abcghi").levels, box.status()["playback"]["recordings"]) == ([*b"ghi"], [])


LOOPING = string("ws2801", 'name = "A"; pixels = 1; on_loss = "a.fseq"')


@pytest.mark.parametrize(
    "edit", [('"A"', '"B"'), ("pixels = 1", "pixels = 2"), ("pixels", "universe = 5\npixels")]
)
def test_a_loop_goes_on_through_a_reload(box, edit):
    box.write("a.fseq", *(bytes([n]) * 6 for n in range(1, 100)))
    box.start(LOOPING).wait(2.05)
    with box.watching() as frames:
        box.load(LOOPING.replace(*edit)).wait(0.3)
    assert list(dict.fromkeys(frame[0] for frame in frames)) == [26, 27, 28, 29]


def test_a_new_loop_does_not_flash_the_consoles_old_look(box):
    box.write("a.fseq", b"aaa"), box.write("b.fseq", b"bbb")
    lost(box, LOOPING, b"\xff" * 3).open_s = 1
    with box.watching() as frames:
        box.load(LOOPING.replace("a.fseq", "b.fseq")).wait(2)
    assert list(dict.fromkeys(frames)) == [b"aaa", b"bbb"]


def test_a_held_look_moves_with_its_fixture_to_another_output(box):
    first, second = string("ws2801", "pixels = 1"), string("ws2801", "pixels = 1; universe = 2", bus=1)
    lost(box, first + fixture('name = "A"; pixels = 1') + second, b"abcdef")
    box.load(first + second + fixture('name = "A"; pixels = 1', bus=1))
    assert [string.levels for string in box.strings] == [b"abc\0\0\0", b"\0\0\0def"]


def test_a_fixture_loses_its_first_universe_while_its_second_is_still_awaited(box):
    box.load(string("ws2801", 'pixels = 2; address = 510; on_loss = "black"')).send(1, [9] * 512).wait(0.5)
    assert box.levels == [9, 9, 9, 0, 0, 0]
    assert box.leave(1).wait(0.1).levels == [0] * 6
