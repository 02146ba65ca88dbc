"""The vectorised code against a slow model that follows docs/colour.md, one pixel at a time."""

import json
import random
import weakref

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from bridge.render.colour.renderer import renderer_for
from bridge.render.colour.tint import tint
from tests.helpers.colorimetry import black_body_rgb
from tests.helpers.shows import fixture, load, output

CHIPS = {"ws2801": "rgb", "ws2814": "rgbw", "ws2805": "rgbwc"}
MODES = {
    "rgb": ["r", "g", "b"],
    "rgbw": ["r", "g", "b", "white"],
    "rgbww": ["r", "g", "b", "w", "c"],
    "ww": ["w", "c"],
    "cct": ["white", "temperature"],
    "rgb+cct": ["r", "g", "b", "white", "temperature"],
}
gains = st.sampled_from([1, 0.8, 0.33, 0])


@st.composite
def fixtures(draw, letters):
    mode = draw(st.sampled_from(list(MODES) if len(letters) == 5 else ["rgb", "rgbw"]))
    optional = {
        "bits": st.just(16),
        "dimmer": st.booleans(),
        "skip": st.integers(0, 2),
        "reverse": st.booleans(),
        "zigzag": st.integers(1, 4),
        "group": st.integers(1, 3),
        "gamma": st.sampled_from([0.5, 2.2]),
        "brightness": gains,
        "balance": st.lists(gains, min_size=len(letters), max_size=len(letters)),
        "dither": st.booleans(),
    }
    if mode == "rgb" and len(letters) > 3:
        optional["white"] = st.sampled_from(["extract", "add"])
    always = {
        "mode": st.just(mode),
        "pixels": st.integers(1, 9),
        "order": st.permutations(letters).map("".join),
        "white_kelvin": st.sampled_from([2700, 3500, 6500]),
    }
    return draw(st.fixed_dictionaries(always, optional=optional))


def one_cell(keys, letters, dimmer, read):
    values = {name: read(keys.get("bits", 8)) for name in MODES[keys["mode"]]}
    light = dict.fromkeys("rgbwc", 0) | {
        name: (v * dimmer) ** keys.get("gamma", 1) for name, v in values.items()
    }
    cold = values.get("temperature", (1 / 2700 - 1 / keys["white_kelvin"]) / (1 / 2700 - 1 / 6500))
    colour = (1 - cold) * tint(2700) + cold * tint(6500) if len(letters) == 5 else tint(keys["white_kelvin"])
    colour = dict(zip("rgb", colour, strict=True))
    if "white" in keys:
        light["white"] = min(1, *(light[c] / colour[c] for c in "rgb"))
        if keys["white"] == "extract":
            light |= {c: light[c] - light["white"] * colour[c] for c in "rgb"}
    if "white" in light:
        light |= {
            3: {c: min(1, light[c] + light["white"] * colour[c]) for c in "rgb"},
            4: {"w": light["white"]},
            5: {"w": light["white"] * (1 - cold), "c": light["white"] * cold},
        }[len(letters)]
    balance = dict(zip(letters, keys.get("balance", [1] * 5), strict=False))
    return [255 * light[letter] * balance[letter] * keys.get("brightness", 1) for letter in keys["order"]]


def one_fixture(keys, letters, read):
    dimmer, picture = read(8) if keys.get("dimmer") else 1, []
    while len(picture) < keys["pixels"]:
        picture += [one_cell(keys, letters, dimmer, read)] * keys.get("group", 1)
    del picture[keys["pixels"] :]
    length = keys.get("zigzag", keys["pixels"])
    rows = [picture[at : at + length] for at in range(0, len(picture), length)]
    wired = [pixel for n, row in enumerate(rows) for pixel in (row[::-1] if n % 2 else row)]
    wired = [[0] * len(letters)] * keys.get("skip", 0) + (wired[::-1] if keys.get("reverse") else wired)
    return [(level, keys.get("dither")) for pixel in wired for level in pixel]


@settings(max_examples=400)
@given(st.sampled_from(list(CHIPS)), st.data(), st.integers(0, 1000))
def test_the_model_agrees(chip, data, seed):
    tables = data.draw(st.lists(fixtures(CHIPS[chip]), min_size=1, max_size=4))
    channels, dice = bytearray(), random.Random(seed)

    def read(bits):
        value = dice.choice([0, 2**bits - 1, dice.randrange(2**bits), dice.randrange(2**bits)])
        channels.extend(value.to_bytes(bits // 8))
        return value / (2**bits - 1)

    expected = [level for keys in tables for level in one_fixture(keys, CHIPS[chip], read)]
    text = "".join(
        fixture(";".join(f"{key} = {json.dumps(v)}" for key, v in keys.items())) for keys in tables
    )
    renderer = renderer_for(load(output(chip) + text).outputs[0])
    frames = [renderer.render(bytes(channels)) for _ in range(16)]
    for (level, dithered), shown in zip(expected, zip(*frames, strict=True), strict=True):
        assert abs(sum(shown) / 16 - level) <= (1 / 32 if dithered else 1 / 2) + 0.001
        assert max(shown) - min(shown) <= bool(dithered)


@pytest.mark.parametrize("kelvin", [2300, 2700, 3500, 5000, 6500, 10000])
def test_the_tints_that_the_model_borrows_agree_with_another_fit(kelvin):
    assert tint(kelvin).tolist() == pytest.approx(black_body_rgb(kelvin), abs=0.01)


def test_the_tints_of_a_sweep_through_the_temperatures_are_not_all_kept():
    tints = [weakref.ref(tint(3000 + step / 7)) for step in range(2000)]
    assert sum(kept() is not None for kept in tints) <= 256
