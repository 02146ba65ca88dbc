import pytest

from tests.helpers.shows import ONE_PIXEL, TWO_LAMPS, scene, string


@pytest.mark.parametrize(
    ("keys", "sent", "expected"),
    [
        ("", [50, 100, 200], [25, 50, 100]),
        ('order = "bgr"', [50, 100, 200], [100, 50, 25]),
        ("gamma = 2", [0, 102, 255], [0, 10, 64]),  # a grand master comes before the curve
        ("bits = 16", [255, 255, 100, 0, 0, 0], [128, 50, 0]),
        ("dimmer = true", [102, 250, 0, 0], [50, 0, 0]),
    ],
)
def test_it_scales_a_console_as_a_grand_master_would(box, keys, sent, expected):
    box.start(string("ws2801", f"pixels = 1; {keys}")).send(1, sent).act("dim", level=0.5)
    assert box.levels == pytest.approx(expected, abs=0.6)
    assert box.wait(1).levels == pytest.approx(expected, abs=0.6)


def test_it_leaves_a_temperature_as_it_is(box):
    box.start(string("ws2805", 'pixels = 1; mode = "cct"; order = "rgbwc"')).send(1, [200, 255]).act(
        "dim", level=0.5
    )
    worker = box.engine.lines["/dev/spidev0.0"].worker
    assert list(worker.written[1][0]) == [0, 0, 0, 0, 100]


def test_with_dither_it_has_levels_below_the_chips_first(box):
    box.start(string("ws2801", "pixels = 1; dither = true")).send(1, [1, 0, 0]).act("dim", level=0.25)
    pipeline, channels, *_ = box.engine.lines["/dev/spidev0.0"].worker.latest
    assert sum(pipeline.strings(channels, None, 0.25)[0][0] for _ in range(160)) == 40


def test_it_spares_identify_and_stays_through_a_release_and_a_reload(box):
    box.start(TWO_LAMPS).send(1, [100] * 3).send(2, [100] * 3).act("dim", level=0.1)
    box.act("identify", "A")
    assert box.levels == [96] * 3 + [10] * 3
    assert "dimmer stays at 10%" in box.act("release")
    with box.watching(1) as frames:
        box.load(TWO_LAMPS + string("ws2801", 'mirror = "A"', bus=1)).wait(1)
    assert (box.levels, set(frames)) == ([10] * 6, {b"", bytes([10] * 3)})


def test_it_can_take_its_time(box):
    box.start(scene("red", 'colour = "#c80000"; fade_seconds = 0') + ONE_PIXEL).act("scene", "red")
    box.act("dim", level=0, fade_seconds=2)
    assert box.wait(0.5).levels[0] == pytest.approx(150, abs=2)
    assert box.wait(1.6).levels == [0, 0, 0]


def test_the_status_says_why_all_is_dark(box):
    box.start(ONE_PIXEL).send(1, b"abc").act("dim", level=0)
    status = box.status()
    assert [p["severity"] for p in status["problems"] if p["code"] == "dimmed"] == ["warning"]
    assert (status["light"]["on"], status["light"]["dimmer"]) == (False, 0)
