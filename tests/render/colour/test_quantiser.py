import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from bridge.render.colour.renderer import renderer_for
from tests.helpers.shows import load, string


def frames(chip, settings, channels, output="", count=16):
    renderer = renderer_for(load(string(chip, settings, output)).outputs[0])
    return np.array([list(renderer.render(bytes(channels))) for _ in range(count)]), renderer


def test_dither_shows_the_level_between_with_neighbours_out_of_phase():
    shown, renderer = frames("ws2801", "pixels = 2; brightness = 0.5; dither = true", [5, 4, 0] * 2)
    assert shown.mean(axis=0).tolist() == [2.5, 2, 0] * 2
    assert set(shown[:, 0] + shown[:, 3]) == {5}
    assert renderer.is_dithering
    renderer.render(bytes([4] * 6))
    assert not renderer.is_dithering


def test_the_limit_counts_five_channels_and_keeps_the_colour():
    (shown,), _ = frames(
        "ws2805", "pixels = 100", [255, 128, 255, 255, 255] * 100, "max_amps = 3.5; channel_ma = 14", 1
    )
    assert 3.45 < shown.sum() / 255 * 0.014 + 0.06 <= 3.5
    assert abs(shown[0] - 2 * shown[1]) <= 1


def test_a_frame_within_the_limit_is_left_alone():
    assert frames("ws2805", "pixels = 100", [10] * 500, "max_amps = 3.5")[0].tolist() == [[10] * 500] * 16


@given(
    st.binary(min_size=100, max_size=100),
    st.integers(14, 1700),
    st.booleans(),
    st.sampled_from([1, 0.999, 0.5, 0.01]),
)
def test_no_frame_exceeds_the_limit(channels, limit_ma, dither, brightness):
    settings = f"pixels = 20; skip = 2; brightness = {brightness}; dither = {str(dither).lower()}"
    shown, _ = frames("ws2805", settings, channels, f"max_amps = {limit_ma / 1000}")
    assert shown.sum(axis=1).max() / 255 * 16 + 22 * 0.6 <= limit_ma + 1e-9


def test_a_7_bit_chip_is_dithered_and_limited_in_its_own_steps():
    shown, _ = frames("lpd8806", "pixels = 1; brightness = 0.5; dither = true", [255] * 3)
    assert (shown >> 1).mean() == 63.5
    shown, _ = frames("lpd8806", "pixels = 1", [254] * 3, "max_amps = 0.0598; channel_ma = 20")
    assert (shown[0] >> 1).sum() / 127 * 20 <= 59.8


def test_dither_alone_gives_a_7_bit_chip_its_eighth_bit():
    assert set(frames("lpd8806", "pixels = 1; dither = true", [1] * 3)[0].ravel()) == {0, 2}
