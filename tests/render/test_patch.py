from hypothesis import given
from hypothesis import strategies as st

from bridge.render.colour.renderer import renderer_for
from bridge.render.patch import Patch
from tests.helpers.shows import fixture, load, output, pattern


@st.composite
def patches(draw):
    letters = draw(st.sampled_from(["rgb", "rgbwc"]))
    keys = st.fixed_dictionaries(
        {"pixels": st.integers(1, 250) | st.just(1), "order": st.permutations(letters).map("".join)},
        optional={
            "universe": st.integers(1, 5),
            "address": st.integers(1, 300),
            "universe_size": st.integers(300, 512),
        },
    )
    return letters, draw(st.lists(keys, min_size=1, max_size=40))


def walk(letters, fixtures, levels):
    """The docs' rules, one channel at a time."""
    universe, address, wire = 1, 1, []
    for keys in fixtures:
        if "universe" in keys:
            universe, address = keys["universe"], 1
        address = keys.get("address", address)
        for _ in range(keys["pixels"]):
            if "universe_size" not in keys and address + len(letters) - 1 > 512:
                universe, address = universe + 1, 1
            pixel = {}
            for letter in letters:
                if address > keys.get("universe_size", 512):
                    universe, address = universe + 1, 1
                pixel[letter] = levels[universe][address - 1]
                address += 1
            wire += [pixel[letter] for letter in keys["order"]]
    return bytes(wire)


def through_the_patch(letters, fixtures):
    text = output("ws2801" if letters == "rgb" else "ws2805", 'device = "virtual"')
    show = load(
        text + "".join(fixture(";".join(f"{k} = {v!r}" for k, v in keys.items())) for keys in fixtures)
    )
    levels = {universe: pattern(512, universe) for universe in show.universes}
    return renderer_for(show.outputs[0]).render(Patch(show.fixtures).channels(levels)), levels


@given(patches())
def test_any_patch_puts_each_channel_on_exactly_its_pixel(patch):
    wire, levels = through_the_patch(*patch)
    assert wire == walk(*patch, levels)


def test_a_patch_in_many_small_pieces():
    fixtures = [
        {"pixels": 1, "order": "rgb", "universe": 1 + n % 2, "address": 500 - 7 * n} for n in range(60)
    ]
    wire, levels = through_the_patch("rgb", fixtures)
    assert wire == walk("rgb", fixtures, levels)
