"""What a smooth string shows, from the real worker on a clock that is moved by hand."""

import itertools
import random

import numpy as np
import pytest

from bridge.render.colour.power import amps
from bridge.render.pipeline import Pipeline
from tests.helpers.shows import fixture, lane, load, string
from tests.outputs.test_worker import Bench

SMOOTH = string("ws2801", "pixels = 1; smooth = true")
START_S = 1.0


def grey(levels, width=3):
    return [[level] * width for level in levels]


def perform(looks, text=SMOOTH, hz=20, times=None, bench=None):
    """A console sends each look once. Gives the time from the first, and the levels, of each frame."""
    bench, times = bench or Bench(text), times or [n / hz for n in range(len(looks))]
    bench.arrivals = [(START_S + at, bytes(look)) for at, look in zip(times, looks, strict=True)]
    bench.run_until(START_S + times[-1] + 0.3)
    return [(at - START_S, list(bench.pipeline.encoder.decode(wire)[0])) for at, wire in bench.writes]


def firsts(frames):
    return [levels[0] for _, levels in frames]


def changes(values):
    return [value for value, _ in itertools.groupby(values)]


@pytest.mark.parametrize(("hz", "fps"), [(20, 100), (25, 100), (30, 90), (40, 80), (44, 88)])
def test_a_fade_is_a_straight_line_one_frame_behind_the_console(hz, fps):
    frames = perform(grey(range(0, 250, 5)), hz=hz)
    fading = [(at, levels[0]) for at, levels in frames if 3 / hz < at < 49 / hz]
    assert [level for _, level in fading] == [pytest.approx(5 * (at * hz - 1), abs=0.51) for at, _ in fading]
    assert np.diff([at for at, _ in fading]) == pytest.approx(1 / fps, abs=1e-6)


@pytest.mark.parametrize(
    "settings", ["", "dimmer = true; gamma = 2.2", "bits = 16; gamma = 0.5; mode = 'rgb+cct'"]
)
def test_the_last_look_arrives_exactly_and_then_the_line_rests(settings):
    bench = Bench(string("ws2805", f"pixels = 30; smooth = true; {settings}"))
    first = random.Random(1).choices(range(200), k=bench.pipeline.outputs[0].channels)
    looks = [[level + 5 * n for level in first] for n in range(10)]
    frames = perform(looks, bench=bench)
    plain = Pipeline(load(string("ws2805", f"pixels = 30; {settings}")).outputs)
    (arrived_at, last), (repeated_at, _) = frames[-2:]
    assert bytes(last) == plain.strings(bytes(looks[-1]))[0]
    assert (arrived_at < 0.45 + 0.06, repeated_at - arrived_at) == (True, pytest.approx(1))


@pytest.mark.parametrize(
    "levels",
    [
        [0] * 9 + [255] * 9 + [0] * 9,  # a bump
        [0] * 9 + [20] * 9 + [40] * 9 + [38] * 9,  # small cues
        [0, 255] * 9,  # a strobe
        [0, 0, 12, 12] * 9,  # and a dim one
        [0, 85, 170, 255] * 5,  # a chase
    ],
)
@pytest.mark.parametrize("hz", [25, 44])
def test_snaps_are_neither_blurred_nor_late(levels, hz):
    assert perform(grey(levels), hz=hz) == perform(grey(levels), string("ws2801", "pixels = 1"), hz)


def test_after_a_gap_it_cuts():
    assert changes(firsts(perform(grey([0, 20, 40, 41]), hz=9))) == [0, 20, 40, 41]


def test_a_jump_cuts_its_whole_pixel_and_no_other():
    looks = [[10 * n, 0, 0, 10 * n, 0, 0] for n in range(5)] + [[50, 255, 0, 50, 0, 0]]
    frames = perform(looks, string("ws2801", "pixels = 2; smooth = true"))
    assert next(levels for _, levels in frames if levels[1]) == [50, 255, 0, 40, 0, 0]


def test_16_bit_levels_are_one_number():
    looks = [[*n.to_bytes(2), 0, 0, 0, 0] for n in range(0, 60_000, 2000)]
    levels = firsts(perform(looks, string("ws2801", "pixels = 1; smooth = true; bits = 16")))
    assert set(np.diff(levels[2:])) <= {0, 1, 2} and levels[-1] == round(58_000 / 257)


def test_a_fixtures_dimmer_fades_and_snaps():
    text = string("ws2801", "pixels = 1; smooth = true; dimmer = true")
    looks = [[dimmer, 255, 0, 0] for dimmer in (0, 10, 20, 30, 0)]
    assert changes(firsts(perform(looks, text))) == [0, *range(10, 30, 2), 0]


def test_a_dimmer_that_comes_as_the_levels_go_makes_no_flash():
    looks = [[0, level, 0, 0] for level in (120, 80, 40)] + [[255, 0, 0, 0]]
    assert set(firsts(perform(looks, string("ws2801", "pixels = 1; smooth = true; dimmer = true")))) == {0}


def whites(looks):
    text = string("ws2805", "pixels = 1; smooth = true; mode = 'cct'; order = 'rgbwc'")
    return [levels[3:] for _, levels in perform(looks, text)]


def test_a_sweep_of_the_temperature_keeps_its_output():
    found = whites([[255, temperature] for temperature in range(0, 101, 10)])
    assert changes(found) == [[255 - cold, cold] for cold in (0, *range(10, 101, 2))]


def test_a_white_that_is_off_has_no_temperature():
    found = whites([[0, 255], [0, 255], [1, 0], *([level, 0] for level in (20, 40, 60, 40, 20)), [0, 255]])
    assert {cold for _, cold in found} == {0} and len({warm for warm, _ in found[-8:]}) > 4


@pytest.mark.parametrize("frames_a_step", [1, 2, 4, 12])
def test_with_dither_single_steps_pass_through_the_levels_between(frames_a_step):
    """Sixteen pixels have the sixteen phases, so their sum is the level in sixteenths."""
    levels = [10] * 12 + [level for level in range(11, 16) for _ in range(frames_a_step)]
    frames = perform(grey(levels, 48), string("ws2801", "pixels = 16; smooth = true; dither = true"), 44)
    sums = changes(sum(levels[::3]) for _, levels in frames)
    assert (sums[0], sums[-1]) == (160, 240) and sums == sorted(sums)
    assert {total // 16 for total in sums if total % 16} == {10, 11, 12, 13, 14}


@pytest.mark.parametrize("seed", range(10))
@pytest.mark.parametrize(("jitter_s", "held_up"), [(0.02, []), (0.004, range(3, 48, 5))])
def test_jitter_and_bunches_make_no_step_back_and_no_stall(seed, jitter_s, held_up):
    """Packets are up to 53 and 71 ms apart. After the first few, the light never waits for as long as one frame."""
    chance = random.Random(seed)
    times = [n / 30 + chance.uniform(0, jitter_s) for n in range(50)]
    for n in held_up:  # until the next one comes
        times[n] = times[n + 1] - chance.choice([0, 0.001])
    frames = perform(grey(range(0, 250, 5)), times=times)
    assert firsts(frames) == sorted(firsts(frames)) and firsts(frames)[-1] == 245
    moved_at = [next(run)[0] for _, run in itertools.groupby(frames, lambda frame: frame[1])]
    assert max(np.diff([at for at in moved_at if at > times[5]])) < 1 / 30


@pytest.mark.parametrize(("pixels", "hz"), [(1, 44), (250, 44), (250, 20), (600, 25)])
def test_a_plain_fixture_beside_it_is_neither_changed_nor_late(pixels, hz):
    text = string("ws2801", f"pixels = {pixels}", "speed_hz = 1_000_000") + fixture(
        "pixels = 1; smooth = true"
    )
    frames = perform(grey(range(0, 200, 10), 3 * pixels + 3), text, hz)
    seen = [next(run) for _, run in itertools.groupby(frames, lambda frame: frame[1][0])]
    assert [(at, levels[0]) for at, levels in seen] == [
        (pytest.approx(n / hz, abs=1e-6), 10 * n) for n in range(20)
    ]
    assert len({levels[-1] for _, levels in frames}) > 35


def test_every_blend_keeps_the_power_limit():
    bench = Bench(string("ws2801", "pixels = 10; smooth = true; gamma = 0.5", "max_amps = 0.2"))
    frames = perform([[level, 250 - level, 0] * 10 for level in range(0, 251, 50)], bench=bench)
    drawn = [amps(bench.pipeline.outputs[0], bytes(levels)) for _, levels in frames]
    assert len(set(firsts(frames))) > 15 and 0.18 < min(drawn) <= max(drawn) <= 0.2


def test_on_the_display_port_each_lane_has_its_own_setting():
    text = lane("ws2818b", 4, "pixels = 1") + lane("ws2818b", 5, "pixels = 1; smooth = true")
    pipeline = Pipeline(load(text + lane("ws2818b", 6, "pixels = 1; brightness = 0.5")).outputs)
    for n in range(3):
        pipeline.smooth(channels := bytes([40 * n]) * 9, 1 + n / 20, 0, 1 + n / 20 + 0.025)
    assert [levels[0] for levels in pipeline.strings(channels)] == [80, 60, 40]


def test_a_stop_leaves_the_last_look_and_no_blend():
    bench = Bench(SMOOTH)
    bench.arrivals = [(START_S + n / 20, bytes([40 * n]) * 3) for n in range(3)]
    bench.run_until(START_S + 0.11)
    assert bench.writes[-1][1][0] < 60
    bench.worker.stop()
    bench.worker._run()
    assert bench.writes[-1][1] == bytes([80]) * 3


@pytest.mark.parametrize(
    ("pixels", "rendering_s", "is_too_slow"), [(1, 0.02, True), (1, 0.002, False), (600, 0.002, False)]
)
def test_blends_that_rendering_loses_count_as_too_slow(pixels, rendering_s, is_too_slow):
    bench = Bench(string("ws2801", f"pixels = {pixels}; smooth = true", "speed_hz = 1_000_000"))
    bench.prepare = lambda strings, encoder: bench.sleep(rendering_s) or encoder.encode(strings)
    bench.arrivals = [(n / 20, bytes([5 * n]) * 3 * pixels) for n in range(30)]
    bench.run_until(1)
    bench.worker.workload.judge(
        bench.worker.frames, bench.worker.replaced, bench.worker._pipeline.frame_s, bench.time
    )
    assert (bench.worker.workload.too_slow_at > 0, bench.worker.replaced) == (is_too_slow, 0)
