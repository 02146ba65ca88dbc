import datetime

from tests.helpers.engine import NOON, between
from tests.helpers.shows import ONE_PIXEL, TWO_LAMPS, entry, scene, string

SCENES = scene("a", 'colour = "#010000"; fade_seconds = 0') + scene(
    "b", 'colour = "#020000"; fade_seconds = 0'
)
CUT = "fade_seconds = 0"


def test_a_stepped_clock_is_followed_both_ways(box):
    box.start(SCENES + entry("18:00", "22:00", "a") + entry("22:00", "02:00", "b") + ONE_PIXEL)
    shown = []
    for hours in (6, 5, -4, 6, -13):
        box.wall_ahead_s += hours * 3600
        shown.append(box.wait(1).levels[0])
    assert shown == [1, 2, 1, 2, 0]


def test_a_box_that_boots_years_behind_finds_its_dates(box):
    behind_s = NOON - datetime.datetime(2024, 5, 13, tzinfo=datetime.UTC).timestamp()
    box.wall_ahead_s -= behind_s
    box.start(SCENES + entry("00:00", "00:00", "a", 'dates = "2027-01-01..2027-01-31"') + ONE_PIXEL)
    box.wall_ahead_s += behind_s
    assert (box.levels[0], box.wait(1).levels[0]) == (0, 1)


def test_a_recording_gives_each_fixture_its_channels_on_any_output(box):
    box.write("a.fseq", b"abcdef")
    box.start(between(0, 60, "a.fseq") + string("ws2801", "pixels = 1", bus=1) + ONE_PIXEL)
    assert [string.levels for string in box.strings] == [b"def", b"abc"]


def test_a_loop_that_ends_with_its_entry_does_not_begin_again(box):
    box.write("a.fseq", b"new", b"end", step_ms=250)
    box.start(SCENES + between(0, 4, "a.fseq", CUT) + between(4, 9, "a") + ONE_PIXEL).wait(0.9)
    with box.watching() as frames:
        box.wait(1)
    assert frames == [b"end", b"\1\0\0"]


def test_a_recording_plays_on_through_a_reload_that_changes_the_patch_and_its_end(box):
    box.write("a.fseq", *(bytes([n]) * 6 for n in range(100)))
    box.start(between(0, 60, "a.fseq") + ONE_PIXEL).wait(0.05)
    with box.watching() as frames:
        box.load(between(0, 90, "a.fseq") + TWO_LAMPS).wait(0.3)
    assert list(dict.fromkeys(frame[0] for frame in frames)) == [30, 31, 32, 33]


def test_a_curfew_is_black_while_its_file_opens_but_where_the_schedule_shows(box):
    box.write("night.fseq", b"uvwxyz")
    box.start(
        SCENES + between(0, 4, "a") + between(4, 60, "night.fseq", f"over_console = true; {CUT}") + TWO_LAMPS
    )
    box.send(1, b"abc").open_s = 5
    assert (box.wait(1).levels, box.wait(5).levels) == ([0, 0, 0, 1, 0, 0], [*b"uvwxyz"])


def test_a_curfew_beats_a_scene(box):
    box.start(SCENES + between(4, 6, "black", f"over_console = true; {CUT}") + ONE_PIXEL).act("scene", "b")
    assert [box.wait(seconds).levels[0] for seconds in (0.5, 1, 2)] == [2, 0, 2]


def test_what_was_shown_stays_while_a_file_opens(box):
    box.write("a.fseq", b"abc")
    box.start(SCENES + between(0, 4, "a") + between(4, 60, "a.fseq", CUT) + ONE_PIXEL).open_s = 2
    with box.watching() as frames:
        box.wait(4)
    assert frames == [b"\1\0\0", b"abc"]


def test_a_held_look_that_the_schedule_has_replaced_stays_gone_after_a_reload(box):
    patch = string("ws2801", 'name = "A"; pixels = 1') + string("ws2801", "pixels = 1; address = 4", bus=1)
    box.start(SCENES + between(5, 7, "a") + patch).send(1, b"abcdef").leave(1)
    assert [box.wait(seconds).levels for seconds in (1, 2, 2)] == [[*b"abc"], [1, 0, 0], [0, 0, 0]]
    with box.watching() as frames:
        box.load(SCENES + patch.replace("pixels = 1", "pixels = 1\ngamma = 1.01")).wait(5)
    assert set(frames) == {bytes(3)}


def test_a_scheduled_fixture_does_not_blink_when_it_moves(box):
    box.start(text := SCENES + between(0, 60, "a") + TWO_LAMPS)
    with box.watching() as frames:
        box.load(text.replace("universe = 2", "universe = 3")).wait(5)
    assert set(frames) == {b"\1\0\0" * 2}


def test_a_curfew_of_scenes_leaves_the_other_fixtures_alone(box):
    scenes = scene("x", 'level = 0; fixtures = ["A"]') + scene("y", 'level = 0.1; fixtures = ["A"]')
    box.start(scenes + between(5, 600, ["x", "y"], f"over_console = true; {CUT}") + TWO_LAMPS)
    with box.send(2, b"def").watching() as frames:
        box.wait(4)
    assert {frame[3:] for frame in frames} == {b"def"}
