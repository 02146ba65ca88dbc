import colorsys
import json

import numpy as np
import pytest

from bridge.playback import effects
from bridge.playback.universes import Universes
from bridge.render.colour.renderer import renderer_for
from bridge.show.load import load_show
from bridge.show.schedule import EFFECTS
from tests.helpers.shows import fixture, load, scene, string

AT = 1_800_000_000  # a whole number of every effect's rounds
STRING = string("ws2801", "pixels = 60")


def levels(keys, patch=STRING, at=AT, width=3, show=None):
    """A row for each cell."""
    show = show or load(scene("s", keys) + patch)
    return Universes(show).animation(show.scene("s")).channels(at).reshape(-1, width).astype(int)


def film(keys, patch=STRING, seconds=12, width=3):
    show = load(scene("s", keys) + patch)
    animation = Universes(show).animation(show.scene("s"))
    return np.array([animation.channels(AT + n / 40).reshape(-1, width) for n in range(40 * seconds)], int)


def test_the_file_can_name_every_effect():
    assert tuple(effects.EFFECTS) == EFFECTS


def test_the_rainbow_is_the_hue_circle_once_across_all_its_fixtures():
    patch = string("ws2801", "pixels = 20") + string("ws2801", "pixels = 40", bus=1)
    expected = [colorsys.hsv_to_rgb(n / 60, 1, 255) for n in range(60)]
    assert np.abs(levels('effect = "rainbow"', patch) - expected).max() <= 1.5


@pytest.mark.parametrize(
    ("keys", "shift"), [("", 10), ("speed = 2", 20), ("speed = -1", -10), ("speed = 0", 0)]
)
def test_it_goes_round_in_six_seconds_at_speed_one(keys, shift):
    before, after = (levels(f'effect = "rainbow"; {keys}', at=at) for at in (AT, AT + 1))
    assert np.abs(np.roll(before, shift, axis=0) - after).max() <= 1


def test_a_chase_lights_one_in_each_size_and_the_colours_take_turns():
    shown = levels('effect = "chase"; size = 3; colours = ["#ff0000", "#0000ff"]; level = 0.2', at=0)
    assert shown[:7].tolist() == [[51, 0, 0], [0] * 3, [0] * 3, [0, 0, 51], [0] * 3, [0] * 3, [51, 0, 0]]


@pytest.mark.parametrize("effect", EFFECTS)
@pytest.mark.parametrize(("mode", "width"), [("rgb", 3), ("rgbw", 4), ("rgbww", 5), ("ww", 2)])
def test_each_moves_and_none_flashes_more_than_three_times_a_second(effect, mode, width):
    """WCAG 2.3.1: a flash is a rise and a fall, each of a tenth of full brightness."""
    frames = film(f'effect = "{effect}"', string("ws2805", f'pixels = 24; mode = "{mode}"'), width=width)
    assert len(np.unique(frames, axis=0)) > 40 or effect == "chase"
    assert frames.max() > 200
    for cell in ((frames / 255) ** 2.2).mean(axis=2).T:
        turns, peak, way = [], cell[0], 1
        for n, light in enumerate(cell):
            if (light - peak) * way > 0:
                peak = light
            elif abs(light - peak) >= 0.1:
                turns, peak, way = [*turns, n], light, -way
        assert all(later - earlier >= 40 for earlier, later in zip(turns, turns[6:], strict=False))


@pytest.mark.parametrize("effect", EFFECTS)
def test_each_takes_the_scenes_colours(effect):
    for keys in ('colours = ["#00ff00", "#008000"]', 'colour = "#00ff00"'):
        frames = film(f'effect = "{effect}"; {keys}', seconds=3)
        assert frames[..., 1].any() and not frames[..., ::2].any()


def test_a_drift_goes_from_one_white_to_the_other_at_an_even_brightness():
    warm, cold = film('effect = "drift"; speed = 5', string("ws2805", "pixels = 1"), width=5)[:, 0, 3:].T
    assert (warm.max(), cold.max()) == (255, 255)
    assert np.abs(warm + cold - 255).max() <= 1


def test_one_white_is_tinted_to_the_temperatures_that_three_colours_would_give():
    """The two fixtures have the same three LEDs, into which the first one's white is mixed."""
    keys, lights = 'effect = "drift"; speed = 5', []
    for mode in ("rgbw", "rgb"):
        patch = string("ws2801", f'pixels = 1; mode = "{mode}"; white_kelvin = 4000; gamma = 2.2')
        renderer = renderer_for(load(patch).outputs[0])
        frames = film(keys, patch, width=len(mode))[::10, 0].astype(np.uint8)
        lights.append(np.array([list(renderer.render(frame.tobytes())) for frame in frames]))
        assert frames[:, -1].min() > 60
    assert np.ptp(lights[0][:, 2]) > 200
    assert np.abs(lights[0] - lights[1]).max() <= 3


def test_but_one_temperature_lights_the_white_alone():
    frames = film('effect = "breathe"', string("ws2805", 'pixels = 1; mode = "rgbw"'), 6, 4)
    assert frames[..., 3].max() == 255 and not frames[..., :3].any()


def test_sixteen_bits_have_finer_steps_and_a_dimmer_channel_is_up():
    frames = film(
        'effect = "breathe"', string("ws2805", 'pixels = 1; mode = "cct"; bits = 16; dimmer = true'), 3, 5
    )
    assert (frames[:, 0, 0] == 255).all()
    assert (np.diff(frames[:, 0, 1] * 256 + frames[:, 0, 2]) > 0).all()


@pytest.mark.parametrize("effect", EFFECTS)
def test_each_box_shows_its_part_of_one_picture_and_a_mirror_its_originals(effect):
    patch = string("ws2801", 'name = "A"; pixels = 20', 'node = "a"')
    patch += string("ws2801", 'name = "B"; pixels = 30', 'node = "b"', 1) + fixture(
        'mirror = "A"; pixels = 5', 1
    )
    show = load(scene("s", f'effect = "{effect}"') + patch)
    whole = levels("", show=show, at=AT + 0.3)
    assert (levels("", show=show.for_node("a"), at=AT + 0.3) == whole[:20]).all()
    assert (levels("", show=show.for_node("b"), at=AT + 0.3) == [*whole[:5], *whole[20:]]).all()


@pytest.mark.parametrize(("angle", "axis"), [(0, 0), (90, 1)])
def test_on_a_matrix_it_runs_at_its_angle(angle, axis):
    grid = levels(
        f'effect = "rainbow"; angle = {angle}', string("ws2801", "pixels = 24; zigzag = 6")
    ).reshape(4, 6, 3)
    assert not np.ptp(grid, axis=axis).any() and np.ptp(grid, axis=1 - axis).any()


def test_a_map_without_gaps_shows_the_same_shape_as_one_with_them(tmp_path):
    (tmp_path / "m.json").write_text(json.dumps({"width": 3, "height": 2, "map": [2, -1, 0, -1, 1, 3]}))

    def shown(gaps):
        text = scene("s", 'effect = "rainbow"; angle = 30') + string(
            "ws2801", f'map = "m.json"; gaps = {gaps}'
        )
        (tmp_path / "show.toml").write_text(text)
        return levels("", show=load_show(tmp_path / "show.toml"))

    assert (shown("false") == shown("true")[[2, 4, 0, 5]]).all()


def test_fire_is_hottest_at_the_foot_of_a_matrix():
    rows = (
        film('effect = "fire"', string("ws2801", "pixels = 64; zigzag = 8"), 3)
        .reshape(-1, 8, 24)
        .mean(axis=(0, 2))
    )
    assert (np.diff(rows) > 0).all()
