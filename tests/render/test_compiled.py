"""On seeded random shows and levels, against the same work in numpy."""

import random

import numpy as np
import pytest

from bridge.layers.box_channels import Section
from bridge.render.colour.light import blender_for
from bridge.render.colour.power import amps
from bridge.render.colour.renderer import CLEAR, _Colouring
from bridge.render.compiled import cross_fade, repeat_flags
from bridge.render.encoders.dpi import Parallel
from bridge.render.smoothing import ARRIVED, Smoother
from tests.helpers.shows import fixture, lane, load, output, string
from tests.render import reference

MODES = {
    "ws2801": ["rgb", "rgbw"],
    "lpd8806": ["rgb"],
    "ws2805": ["rgb", "rgbw", "rgbww", "ww", "cct", "rgb+cct"],
}


def any_fixture(choose, chip):
    mode = choose(MODES[chip])
    keys = (
        f'mode = "{mode}"; pixels = {choose([1, 7, 40])}; bits = {choose([8, 16])}; skip = {choose([0, 2])}'
    )
    keys += "".join(f"; {key} = {choose(['true', 'false'])}" for key in ("dimmer", "reverse", "dither"))
    keys += f"; gamma = {choose([1, 2.2])}; brightness = {choose([1, 0.37])}; group = {choose([1, 3])}"
    if chip == "ws2805":
        keys += f'; order = "{choose(["rgbwc", "cgwrb"])}"'
        keys += f'; white = "{choose(["off", "add", "extract"])}"' * (mode == "rgb")
    return fixture(keys)


@pytest.mark.parametrize("seed", range(150))
def test_levels_are_within_one_step_and_keep_the_power_limit(seed):
    chance = random.Random(seed)
    chip, limit = chance.choice(list(MODES)), chance.choice(["", "max_amps = 0.4; channel_ma = 20"])
    outputs = load(output(chip, limit) + "".join(any_fixture(chance.choice, chip) for _ in range(3))).outputs
    ours, theirs, (string,) = _Colouring(outputs), reference.Colouring(outputs), outputs
    for _ in range(6):
        channels, overlay = chance.randbytes(string.channels), None
        if chance.random() < 0.3:
            picture = np.full((string.pixels, string.chip.channels), CLEAR, np.uint8)
            picture[chance.choice(list(string.places()))[1]] = 96
            overlay = picture.tobytes()
        levels, expected = (
            np.frombuffer(each.render(channels, overlay), np.uint8) for each in (ours, theirs)
        )
        assert np.abs(levels.astype(int) - expected).max() <= 1 << 8 - string.chip.level_bits
        assert np.mean(levels != expected) < 0.05
        assert not limit or amps(string, levels.tobytes()) <= 0.4


@pytest.mark.parametrize("seed", range(40))
def test_a_cross_fade_is_within_one_step(seed):
    chance = random.Random(seed)
    fixtures = load(
        output("ws2805") + "".join(any_fixture(chance.choice, "ws2805") for _ in range(4))
    ).fixtures
    section, shares = Section(fixtures), np.array([chance.choice([0, 0.3, 0.9, 1]) for _ in fixtures], float)
    old, new = (
        np.array(
            [chance.choice([0, chance.randrange(256)]) for _ in range(section.of_channels.stop)], np.uint8
        )
        for _ in range(2)
    )
    skips, mixed = np.array([chance.random() < 0.1 for _ in old], np.uint8), new.copy()
    assert cross_fade(section.footprints, shares, old, skips, mixed) == (shares < 1).any()
    for f, start, share in zip(fixtures, section.starts, shares, strict=True):
        before, after, ours = (
            each[start:][: f.channels].tobytes() for each in (np.where(skips, new, old), new, mixed)
        )
        expected = reference.cross_fade(f, share, before, after) if share < 1 else after
        numbers = (
            np.frombuffer(each[f.dimmer :], f">u{f.bits // 8}").astype(int) for each in (ours, expected)
        )
        assert np.abs(np.subtract(*numbers)).max() <= 1
        assert ours[: f.dimmer] == expected[: f.dimmer]


@pytest.mark.parametrize("seed", range(10))
def test_flags_go_from_fixtures_to_channels_and_back_as_by_numpy(seed):
    chance = random.Random(seed)
    fixtures = load(
        output("ws2805") + "".join(any_fixture(chance.choice, "ws2805") for _ in range(6))
    ).fixtures
    section, sizes = Section(fixtures), [fixture.channels for fixture in fixtures]
    chosen = [chance.random() < 0.5 for _ in fixtures]
    assert section.channels_of(chosen).tolist() == np.repeat(chosen, sizes).tolist()
    for channel in range(sum(sizes)):
        mask = np.arange(sum(sizes)) == channel
        assert section.fixtures_with(mask).tolist() == np.logical_or.reduceat(mask, section.starts).tolist()


def test_too_few_channels_are_refused_and_not_overrun():
    section, short = (
        Section(load(output("ws2805") + any_fixture(min, "ws2805")).fixtures),
        np.zeros(1, np.uint8),
    )
    with pytest.raises(AssertionError):
        section.fixtures_with(short.view(bool))
    with pytest.raises(AssertionError):
        repeat_flags(short, np.array([2], np.intp), short)
    with pytest.raises(AssertionError):
        cross_fade(section.footprints, np.zeros(1), short, short, short)


def next_look(chance, channels):
    """Fades in both directions, with rests, single steps, jumps and whites that go out."""
    steps = chance.choice([[0], [0, 1], [3, 9], [-1, -7], [0, 0, 0, 0, 5, -255, 100]])
    return bytes(min(max(level + chance.choice(steps), 0), 255) for level in channels)


@pytest.mark.parametrize("seed", range(30))
def test_smooth_levels_are_those_of_plain_python(seed):
    chance = random.Random(seed)
    text = output("ws2805", "smooth = true") + "".join(any_fixture(chance.choice, "ws2805") for _ in range(2))
    (string,) = outputs = load(text).outputs
    ours, theirs = Smoother(outputs, 0.001), [reference.Ramps(f) for f in string.fixtures]
    channels, now, blended = chance.randbytes(string.channels), 1000.0, 0
    for n in range(25):
        gap_s = chance.choice([0.011, 0.023, 0.047, 0.047, 0.15]) if n else 1
        channels, now, at, expected = next_look(chance, channels), now + gap_s, 0, []
        ours.follow(channels, now, 0, now + 0.007)
        for ramps, f in zip(theirs, string.fixtures, strict=True):
            ramps.aim(channels[at : at + f.channels], now, gap_s > 0.1)
            expected += ramps.between(now + 0.007)
            at += f.channels
        assert ours.between.tolist() == pytest.approx(expected, abs=1)
        blended += sum(level != ARRIVED for level in expected)
    assert blended


@pytest.mark.parametrize("seed", range(40))
def test_a_blend_is_coloured_as_the_same_levels_in_16_bits_are(seed):
    chance = random.Random(seed)
    own = any_fixture(chance.choice, "ws2805")
    wide = own.replace("bits = 8", "bits = 16").replace("dimmer = true", "dimmer = false")
    (string,), wide = (
        load(output("ws2805", "smooth = true") + own).outputs,
        load(output("ws2805") + wide).outputs,
    )
    (f,), ours = string.fixtures, _Colouring([string])
    levels = np.frombuffer(chance.randbytes(wide[0].channels), ">u2")
    between = np.full(f.channels, ARRIVED, np.int32)
    between[f.dimmer :: f.bits // 8] = levels
    ours.smooth(between)
    assert ours.render(chance.randbytes(f.channels), None, 0.8) == _Colouring(wide).render(
        levels.tobytes(), None, 0.8
    )


@pytest.mark.parametrize("seed", range(30))
def test_the_display_ports_picture_is_the_same_also_in_a_larger_buffer(seed):
    chance = random.Random(seed)
    clock, *gpios = chance.sample(range(4, 28), chance.randint(2, 24))
    text = lane(chance.choice(["ws2801", "apa102"]), gpios[0], "pixels = 9", f"clock_gpio = {clock}")
    for gpio in gpios[1:]:
        text += lane(chance.choice(["ws2805", "ws2818b"]), gpio, f"pixels = {chance.randint(1, 60)}")
    encoder = Parallel(outputs := load(text).outputs)
    strings = [chance.randbytes(len(black)) for black in encoder.black()]
    assert encoder.encode(strings) == (expected := reference.picture(outputs, strings))
    encoder.draw(strings, buffer := np.full((encoder.rows + 3, 1024), 7, np.uint32))
    assert buffer[:, :960].tobytes() == expected + bytes(3 * 960 * 4)


@pytest.mark.parametrize(("channels", "levels"), [(29, 30), (30, 29)])
def test_the_blender_refuses_buffers_that_are_too_short(channels, levels):
    (fixture,) = load(string("ws2801", "pixels = 10; gamma = 2.2")).fixtures
    with pytest.raises(IndexError):
        blender_for([(fixture, 0, 0)], 3).blend(bytes(channels), np.zeros(levels, np.float32), 1, None)
