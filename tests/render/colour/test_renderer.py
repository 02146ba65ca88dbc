import itertools

import pytest

from bridge.render.colour.renderer import renderer_for
from tests.helpers.colorimetry import black_body_rgb, mixed_mired
from tests.helpers.shows import fixture, load, mistakes, string


def renderer(chip, settings, output=""):
    return renderer_for(load(string(chip, settings, output)).outputs[0])


def render(chip, settings, channels, output=""):
    return list(renderer(chip, settings, output).render(bytes(channels)))


@pytest.mark.parametrize(
    ("chip", "settings", "channels", "levels"),
    [
        ("ws2805", 'mode = "rgb"', [1, 2, 3], [1, 2, 3, 0, 0]),
        ("ws2805", 'mode = "ww"', [4, 5], [0, 0, 0, 4, 5]),
        ("ws2805", 'mode = "rgbw"', [1, 2, 3, 200], [1, 2, 3, 100, 100]),
        ("ws2805", 'mode = "rgbw"; white_kelvin = 2700', [0, 0, 0, 200], [0, 0, 0, 200, 0]),
        (
            "ws2805",
            'mode = "rgbw"; white_kelvin = 4000',
            [0, 0, 0, 255],
            [0, 0, 0, 113, 142],
        ),  # 250 of 370..154 mired
        ("ws2805", 'mode = "rgb+cct"', [1, 2, 3, 90, 255], [1, 2, 3, 0, 90]),
        ("ws2805", 'mode = "cct"; gamma = 2; dimmer = true', [51, 255, 51], [0, 0, 0, 8, 2]),
        ("ws2805", 'mode = "cct"; bits = 16', [255, 255, 64, 0], [0, 0, 0, 191, 64]),
        ("ws2805", "balance = [1, 0.5, 0.25, 0, 1]; order = 'cwbgr'", [100] * 5, [100, 0, 25, 50, 100]),
        (
            "ws2805",
            'mode = "rgb"; white = "add"; white_kelvin = 6500',
            [200, 150, 100],
            [200, 150, 100, 0, 100],
        ),
        (
            "ws2814",
            'mode = "rgb"; white = "extract"; white_kelvin = 6500',
            [200, 150, 100],
            [100, 50, 0, 100],
        ),
        ("sk6812-rgbw", "", [1, 2, 3, 4], [2, 1, 3, 4]),
        ("ws2801", 'mode = "rgbw"', [10, 0, 250, 20], [30, 20, 255]),
        ("ws2801", "gamma = 2.2; brightness = 0.8", [0, 128, 255], [0, 45, 204]),
        ("ws2801", "bits = 16", [255, 255, 128, 128, 0, 129], [255, 128, 1]),
        ("ws2801", "dimmer = true", [51, 255, 100, 0], [51, 20, 0]),
    ],
)
def test_one_pixel(chip, settings, channels, levels):
    assert render(chip, f"pixels = 1; {settings}", channels) == levels


def test_all_120_orders():
    for order in itertools.permutations("rgbwc"):
        assert bytes(
            render("ws2805", f"pixels = 1; order = '{''.join(order)}'", b"rgbwc")
        ).decode() == "".join(order)


@pytest.mark.parametrize(
    ("settings", "shown"),
    [
        ("pixels = 3; reverse = true; skip = 1", [0, 3, 2, 1]),
        ("pixels = 8; zigzag = 3", [1, 2, 3, 6, 5, 4, 7, 8]),
        ("pixels = 5; zigzag = 3", [1, 2, 3, 5, 4]),
        ("pixels = 6; zigzag = 3; reverse = true", [4, 5, 6, 3, 2, 1]),
        ("pixels = 5; group = 2", [1, 1, 2, 2, 3]),
        ("pixels = 8; group = 2; zigzag = 4", [1, 1, 2, 2, 4, 4, 3, 3]),
    ],
)
def test_geometry(settings, shown):
    assert render("ws2801", settings, [n for n in range(1, max(shown) + 1) for _ in "rgb"])[::3] == shown


@pytest.mark.parametrize("gamma", [1, 2.2])
def test_a_temperature_sweep_is_monotonic_even_in_mired_and_keeps_its_output(gamma):
    levels = render(
        "ws2805", f'pixels = 256; mode = "cct"; gamma = {gamma}', [v for t in range(256) for v in (255, t)]
    )
    pairs = list(zip(levels[3::5], levels[4::5], strict=True))
    assert (pairs[0], pairs[-1]) == ((255, 0), (0, 255))
    assert all(warm + cold == 255 for warm, cold in pairs)
    mireds = [mixed_mired(*pair) for pair in pairs]
    assert all(earlier > later for earlier, later in itertools.pairwise(mireds))
    assert all(abs(mired - (370.4 - 216.5 * t / 255)) < 14 for t, mired in enumerate(mireds))


@pytest.mark.parametrize("kelvin", [2700, 4000, 6500])
@pytest.mark.parametrize("colour", [(200, 200, 200), (255, 140, 60), (40, 90, 255)])
def test_extracting_white_keeps_the_colour(kelvin, colour):
    *rgb, warm, cold = render(
        "ws2805", f'pixels = 1; mode = "rgb"; white = "extract"; white_kelvin = {kelvin}', colour
    )
    light = [
        own + warm * w + cold * c
        for own, w, c in zip(rgb, black_body_rgb(2700), black_body_rgb(6500), strict=True)
    ]
    assert light == pytest.approx(colour, abs=2.5)
    assert min(rgb) == 0


@pytest.mark.parametrize("colour", [(255, 0, 0), (255, 120, 0), (0, 255, 255)])
def test_and_leaves_saturated_colours_untouched(colour):
    settings = 'pixels = 1; mode = "rgb"; white = "extract"; warm_kelvin = 1800; white_kelvin = 1800'
    assert render("ws2805", settings, colour) == [*colour, 0, 0]


def test_white_on_an_output_is_only_for_its_rgb_fixtures():
    show = load(string("ws2805", 'pixels = 1; mode = "rgb"', 'white = "add"') + fixture("pixels = 1"))
    assert [f.settings.white for f in show.fixtures] == ["add", "off"]


@pytest.mark.parametrize(
    ("chip", "settings", "output", "words"),
    [
        ("ws2801", 'mode = "cct"', "", "needs a warm and a cold white"),
        ("ws2814", 'mode = "rgbww"', "", "needs a warm and a cold white"),
        ("ws2801", 'white = "extract"', "", "no white LEDs"),
        ("ws2805", 'white = "extract"', "", 'Set mode = "rgb"'),
        ("ws2805", "warm_kelvin = 6500", "", "must be below"),
        ("ws2805", "white_kelvin = 9000", "", "2700 to 6500"),
        ("ws2805", "", "balance = [1, 1, 1]", "red, green, blue, warm, cold"),
        ("ws2805", "bits = 12", "", "8 or 16"),
        ("ws2805", "", "max_amps = 0.05", "0.06 A even when dark"),
    ],
)
def test_what_a_chip_cannot_show_is_refused_with_the_reason(chip, settings, output, words):
    (found,) = mistakes(string(chip, f"pixels = 100; {settings}", output))
    assert words in found
