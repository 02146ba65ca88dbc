import pytest

from bridge.render.colour.power import amps, budget_steps, full_white_amps
from bridge.render.colour.renderer import renderer_for
from bridge.show.chips.profiles import load_chip, shipped
from tests.helpers.shows import load, mistakes, string

# A channel and a dark chip, in mA, as each profile's source gives them.
CURRENTS = {
    "apa102": (22, 1),
    "lpd8806": (20, 0),
    "p9813": (45, 0),
    "sk6812-rgbw": (20, 1),
    "sk9822": (20, 1),
    "ws2801": (20, 1),
    "ws2801s": (20, 1),
    "ws2805": (16, 0.6),
    "ws2811": (18.5, 0),
    "ws2812b": (20, 0.7),
    "ws2812b-v5": (12, 0.6),
    "ws2814": (16.5, 0),
    "ws2815": (15, 2.1),
    "ws2818b": (16.5, 0),
    "ws2818b-alt": (16.5, 0),
}


def test_every_shipped_chip_has_the_currents_of_its_source():
    chips = map(load_chip, shipped("chips").values())
    assert {chip.name: (chip.channel_ma, chip.idle_ma) for chip in chips} == CURRENTS | {"dmx": (None, 0)}


@pytest.mark.parametrize("chip", CURRENTS)
def test_max_amps_alone_limits_every_shipped_chip(chip):
    output = load(string(chip, "pixels = 100", "max_amps = 2")).outputs[0]
    shown = renderer_for(output).render(b"\xff" * output.channels)
    channel_ma, idle_ma = CURRENTS[chip]
    steps = sum(level >> 8 - output.chip.level_bits for level in shown)
    assert 1900 < 100 * idle_ma + steps / output.chip.top_level * channel_ma <= 2000


@pytest.mark.parametrize("chip", CURRENTS)
def test_an_outputs_own_current_is_joined_by_an_idle_current_on_three_chips_only(chip):
    output = load(string(chip, "pixels = 100", "channel_ma = 10")).outputs[0]
    idle_amps = {"ws2801": 0.1, "ws2801s": 0.1, "ws2805": 0.06}.get(chip, 0)
    assert full_white_amps(output) == pytest.approx(output.chip.channels + idle_amps)


def test_an_outputs_own_current_leaves_its_neighbours_idle_current_alone():
    own = string("ws2815", "pixels = 100", "max_amps = 0.125; channel_ma = 5")
    first, second = load(own + string("ws2815", "pixels = 100; universe = 2", bus=1)).outputs
    assert budget_steps(first) == 25 * 255
    assert second.idle_amps == pytest.approx(0.21)


def test_a_profile_without_a_current_has_no_estimate_and_no_limit(tmp_path):
    profile = tmp_path / "mine.toml"
    profile.write_text(shipped("chips")["ws2801"].read_text().replace("channel_ma = 20", ""))
    assert amps(load(string(profile, "pixels = 1")).outputs[0], bytes(3)) is None
    (found,) = mistakes(string(profile, "pixels = 1", "max_amps = 2"))
    assert "Give channel_ma" in found


@pytest.mark.parametrize(("chip", "expected"), [("ws2805", 0.0806), ("ws2818b", 0.0495), ("ws2801", 0.061)])
def test_the_current_of_one_pixel_at_full(chip, expected):
    output = load(string(chip, "pixels = 1")).outputs[0]
    assert amps(output, b"\xff" * output.chip.channels) == pytest.approx(expected)
