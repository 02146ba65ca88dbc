from pathlib import Path

import pytest

from bridge.show.chips.profiles import load_chip
from bridge.show.load import load_show
from bridge.show.rules.document import ShowError
from tests.helpers.shows import fixture, load, mistakes, serial, string

ADAPTER = serial("enttec")


@pytest.mark.parametrize("channels", [1, 2, 511, 512])
@pytest.mark.parametrize(
    "device", [ADAPTER, serial("opendmx"), 'device = "virtual"', 'device = "sacn://127.0.0.1"']
)
def test_any_number_of_channels_lies_in_one_universe(channels, device):
    assert load(string("dmx", f"pixels = {channels}", device)).fixtures[0].spans == ((1, 1, channels),)


def test_further_universes_leave_no_gap_here_or_there():
    show = load(string("dmx", "pixels = 1025", 'device = "artnet://127.0.0.1"'))
    assert show.fixtures[0].spans == show.outputs[0].far_spans == ((1, 1, 512), (2, 1, 512), (3, 1, 1))


def test_the_stored_sample_opens():
    show = load_show(Path(__file__).parents[2] / "samples/show-5-dmx.toml")
    assert [(f.mode, f.spans) for f in show.fixtures] == [
        ("intensity", ((1, 1, 6),)),
        ("dmx", ((1, 7, 506),)),
    ]


@pytest.mark.parametrize(
    ("settings", "device", "words"),
    [
        ("pixels = 1", "", "SPI cannot send DMX"),
        ("pixels = 1", 'device = "dpi"; gpio = 4', "DPI cannot send DMX"),
        ("pixels = 1", serial("tpm2"), 'tpm2 carries pixels, not DMX. Use "enttec" or "opendmx"'),
        ("pixels = 1", serial("opendmx") + "; baud = 9600", "always runs at 250000"),
        ("pixels = 512; skip = 1", ADAPTER, "it has 513 channels; enttec carries 512"),
        ('pixels = 4; mode = "rgb"', ADAPTER, "Give a multiple of 3"),
        ('pixels = 4; mode = "cct"', ADAPTER, '"cct" is for pixels. Use dmx, intensity, rgb or rgbw'),
        ("pixels = 4; on_loss = [1, 2]", ADAPTER, "give one, which every channel gets"),
    ],
)
def test_what_a_dmx_line_cannot_do_is_one_clear_mistake(settings, device, words):
    (mistake,) = mistakes(string("dmx", settings, device))
    assert words in mistake


_SETTINGS = [
    'order = "rgb"',
    'white = "add"',
    "gamma = 2",
    "brightness = 0.5",
    "balance = [1]",
    "dither = true",
    "smooth = true",
]
_OF_FIXTURES = [*_SETTINGS, "warm_kelvin = 3000", "bits = 16", "dimmer = true", "group = 2", "zigzag = 2"]
_OF_OUTPUTS = [*_SETTINGS, "invert = true", "max_amps = 1", "channel_ma = 20", "speed_hz = 9", 'supply = "a"']


@pytest.mark.parametrize(
    ("own", "of_output"), [(key, "") for key in _OF_FIXTURES] + [("", key) for key in _OF_OUTPUTS]
)
def test_a_key_that_would_change_levels_is_refused(own, of_output):
    text = string("dmx", f"pixels = 4; {own}", f'device = "virtual"; {of_output}')
    (mistake,) = mistakes(text + "[supply.a]\nmax_amps = 1\n")
    assert f"{(own or of_output).split()[0]}: dmx " in mistake and "Remove the key" in mistake


def test_a_key_at_its_default_is_let_be():
    assert (
        load(string("dmx", "pixels = 4; gamma = 1; bits = 8; group = 1", ADAPTER)).fixtures[0].channels == 4
    )


@pytest.mark.parametrize("mode", ["dmx", "intensity"])
def test_pixels_have_no_mode_of_lamps(mode):
    assert 'is for chip = "dmx"' in mistakes(string("ws2805", f'pixels = 1; mode = "{mode}"'))[0]


def test_a_mirror_stays_among_its_own_kind():
    lamps = string("dmx", 'name = "A"; pixels = 6; mode = "rgb"', ADAPTER)
    assert load(lamps + fixture('mirror = "A"')).fixtures[1].spans == ((1, 1, 6),)
    assert (
        'needs 9 channels from the console, and "A" has 6'
        in mistakes(lamps + fixture('mirror = "A"; pixels = 9'))[0]
    )
    assert "one has pixels" in mistakes(lamps + string("ws2801", 'mirror = "A"', bus=1))[0]


def test_a_dmx_profile_has_no_keys_of_a_chip(tmp_path):
    (path := tmp_path / "own.toml").write_text('dmx = true\norder = "rgb"\n')
    with pytest.raises(ShowError, match="order"):
        load_chip(path)
