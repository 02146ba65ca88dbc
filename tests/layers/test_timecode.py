"""The rules of docs/timecode.md. In the recordings, red names the file and the rest counts frames of 20 ms."""

import pytest

from bridge.layers.descriptions import look_in_words
from bridge.layers.remembered import Remembered
from bridge.support.log import listening
from tests.helpers.engine import between
from tests.helpers.packets import art_time_code
from tests.helpers.shows import ONE_PIXEL, TWO_LAMPS, lines, scene, timecode

BLUE, DARK = [0, 0, 255], [0, 0, 0]
SCENES = (
    scene("one", 'play = "1.fseq"; fade_seconds = 0')
    + scene("two", 'play = "2.fseq"; fade_seconds = 0; from_seconds = 4; until_seconds = 6')
    + scene("blue", 'colour = "#0000ff"; fade_seconds = 0')
)
ENTRIES = timecode("01:00:00:00", "one") + timecode("01:00:30:00", "two")
SHOW = ONE_PIXEL + SCENES + ENTRIES


def frame(file, seconds):
    return [file, *round(seconds * 50).to_bytes(2)]


@pytest.fixture(autouse=True)
def recordings(box):
    for file in (1, 2):
        box.write(f"{file}.fseq", *(bytes(frame(file, n / 50)) * 2 for n in range(1000)), step_ms=20)


def run(box, from_s, until_s, address="192.0.2.7", stream=0):
    """Seconds after 01:00:00:00. It returns 39 ms after the last code."""
    for n in range(round(from_s * 25), round(until_s * 25)):
        box.wait(0.001).artnet(art_time_code(1, 0, *divmod(n, 25), stream=stream), address).wait(0.039)
    return box


def is_near(levels, file, seconds):
    return levels[0] == file and abs(int.from_bytes(bytes(levels[1:3])) - seconds * 50) <= 2


def said(box):
    return " ".join(problem["text"] for problem in box.status()["problems"])


def test_it_joins_in_the_middle_and_shows_every_frame(box):
    run(box.start(SHOW), 5, 6)
    with box.watching() as frames:
        run(box, 6, 8)
    numbers = [int.from_bytes(each[1:]) for each in frames]
    assert numbers == list(range(numbers[0], numbers[-1] + 1)) and is_near(box.levels, 1, 8)


def test_jumps_within_and_between_entries_and_past_the_end(box):
    box.start(SHOW)
    for from_s, file, seconds in ((15, 1, 15.4), (2, 1, 2.4), (31, 2, 5.4), (19, 1, 19.4)):
        assert is_near(run(box, from_s, from_s + 0.4).levels, file, seconds)
    assert run(box, 19.4, 20.2).levels == DARK
    assert "outside every entry of this box. Next: two at 01:00:30:00." in said(box)
    assert is_near(run(box, 19, 19.4).levels, 1, 19.4)
    assert run(box, 31, 32.2).levels == DARK


def test_a_pause_holds_the_frame(box):
    run(box.start(SHOW), 2, 3)
    for _ in range(100):
        run(box, 3, 3.04)
    assert box.levels == frame(1, 3) and "is paused at 01:00:03:00" in said(box)


def test_it_runs_on_and_then_gives_way_to_the_console(box):
    box.start(SHOW).send(1, BLUE)
    assert is_near(run(box, 2, 3).wait(1.9).levels, 1, 4.9)
    assert box.wait(0.1).levels == BLUE and "No time code arrives" in said(box)


def test_a_curfew_wins(box):
    box.start(SHOW + between(0, 60, "blue", "over_console = true"))
    assert run(box, 2, 3).levels == BLUE and "hidden by the curfew" in said(box)


def test_of_two_entries_the_later_plays_and_the_other_goes_on_after_it(box):
    box.start(SHOW + timecode("01:00:03:00", "two"))
    assert is_near(run(box, 2, 4).levels, 2, 5)
    assert is_near(run(box, 4, 6).levels, 1, 6)


def test_of_an_entry_and_a_chosen_scene_the_later_is_on_top(box):
    box.start(SHOW).act("scene", "blue")
    assert is_near(run(box, 2, 3).levels, 1, 3) and box.status()["light"]["scene"] == "one"
    assert run(box, 25, 26).levels == BLUE
    run(box, 2, 3).act("scene", "blue")
    assert run(box, 3, 4).levels == BLUE and "hidden by a scene that was chosen later" in said(box)
    assert is_near(run(box, 30, 31).levels, 2, 5)
    box.act("scene", "blue")
    assert 'Time code plays the scene "two"' in box.act("release")
    assert is_near(box.levels, 2, 5)
    assert Remembered.of(box.engine.layers, box.loop.now).scene is None


def test_a_later_scene_takes_only_its_own_fixtures_and_for_its_own_time(box):
    box.start(
        TWO_LAMPS + SCENES + ENTRIES + scene("b", 'colour = "#0000ff"; fade_seconds = 0; fixtures = "B"')
    )
    run(box, 2, 3).act("scene", "b", seconds=1)
    assert is_near(run(box, 3, 3.6).levels, 1, 3.6) and box.levels[3:] == BLUE
    with box.watching() as frames:
        run(box, 3.6, 4.4)
    assert is_near(box.levels[3:], 1, 4.4) and all(any(each[3:]) for each in frames)


def test_a_hidden_scene_does_not_flash_while_the_next_one_opens(box):
    box.start(SHOW).act("scene", "blue")
    run(box, 2, 3)
    with box.watching() as frames:
        box.act("scene", "two")
        run(box, 3, 3.2)
    assert frames[-1][0] == 2 and bytes(BLUE) not in frames


def test_off_hides_the_song_and_on_brings_it_back(box):
    run(box.start(SHOW), 2, 3)
    assert box.status()["light"]["on"]
    box.act("light", on=False, fade_seconds=0)
    assert run(box, 3, 4).levels == DARK and not box.status()["light"]["on"]
    box.act("light", on=True, fade_seconds=0)
    assert is_near(run(box, 4, 5).levels, 1, 5)


def test_a_reload_lets_it_play_on_and_follows_the_edit(box):
    run(box.start(SHOW), 2, 3)
    with box.watching() as frames:
        run(box.load(TWO_LAMPS + SCENES + ENTRIES), 3, 4)
    assert {each[0] for each in frames} == {1} and is_near(box.levels[3:], 1, 4)
    assert is_near(run(box.load("delay_ms = 500\n" + SHOW), 4, 5).levels, 1, 4.5)
    assert is_near(run(box.load("delay_ms = -500\n" + SHOW), 5, 6).levels, 1, 6.5)
    assert box.load(ONE_PIXEL + SCENES).levels[:3] == DARK


def test_a_file_that_comes_later_is_taken_up(box):
    (box.folder / "1.fseq").rename(box.folder / "away")
    run(box.start(SHOW), 2, 3)
    assert 'the recording of the scene "one" cannot be played' in said(box)
    (box.folder / "away").rename(box.folder / "1.fseq")
    assert is_near(run(box, 3, 4.2).levels, 1, 4.2)


def test_the_status_and_the_history_say_who_drives(box):
    box.start(SHOW)
    with listening((told := []).append):
        report = run(box, 2, 3).status()
        box.wait(3)
    assert report["playback"]["timecode"] == {
        "address": "192.0.2.7",
        "code": "01:00:02:24",
        "fps": 25,
        "paused": False,
        "silent_seconds": 0,
        "scene": "one",
        "seconds": 3,
    }
    (seen,) = report["showing"]
    assert (seen["layer"], report["playback"]["recordings"]) == ("scene", ["1.fseq"])
    assert look_in_words(seen) == 'the scene "one", following time code (01:00:02:24 from 192.0.2.7)'
    assert [each.text for each in told] == [
        "Time code comes from 192.0.2.7, at 01:00:02:00 (25 fps).",
        'Time code from 192.0.2.7, at 01:00:02:00 (25 fps), plays the scene "one".',
        "Time code from 192.0.2.7 has stopped, at 01:00:02:24 (25 fps).",
        'Time code has left the scene "one".',
    ]


def test_a_second_sender_and_another_stream_are_named(box):
    assert run(box.start(SHOW), 2, 3, stream=4).levels == DARK and "timecode_stream 4" in said(box)
    box.load(SHOW + lines("[artnet]; timecode_stream = 4"))
    run(run(box, 2, 3, stream=4), 10, 11, "192.0.2.8", stream=4)
    assert is_near(box.levels, 1, 4) and "from 192.0.2.8 is ignored" in said(box)


def test_damaged_code_is_counted_and_ends_nothing(box):
    run(box.start(SHOW), 2, 3).artnet(art_time_code(1, 0, 99, 0))
    assert is_near(box.wait(0.5).levels, 1, 3.5) and "damaged (bad_time)" in said(box)


def test_a_flood_that_leaps_between_entries_opens_few_files(box):
    box.start(SHOW)
    with listening((told := []).append):
        for n in range(5000):
            box.artnet(art_time_code(1, 0, (5, 31, 25)[n % 3], 0)).wait(0.0002)
    assert 0 < sum("plays" in each.text for each in told) <= 21
    assert is_near(run(box, 2, 3).levels, 1, 3)
