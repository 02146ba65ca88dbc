import colorsys
from pathlib import Path

import numpy as np
import pytest

from bridge.show.schedule import EFFECTS, Scene
from bridge.web.swatches import colour, film


def frames_of(**keys):
    return np.frombuffer(film(Scene("a", **keys)), np.uint8).reshape(240, 18, 3).astype(int)


def test_a_still_scene_has_its_colour():
    assert colour(Scene("a", colour=(255, 128, 0))) == "#ff8000"
    assert colour(Scene("a", level=0)) == "#000000"
    assert colour(Scene("a", play=Path("a.fseq"))) is None
    red, green, blue = bytes.fromhex(colour(Scene("a", kelvin=2700))[1:])
    assert red == 255 > green > blue


def test_a_rainbow_goes_once_round_the_hues():
    hues = [colorsys.rgb_to_hsv(*cell)[0] for cell in frames_of(effect="rainbow")[0]]
    assert np.diff(hues) % 1 == pytest.approx(1 / 18, abs=0.01)


@pytest.mark.parametrize("effect", EFFECTS)
def test_each_effect_moves_and_its_loop_has_no_jump(effect):
    frames = frames_of(effect=effect)
    steps = np.abs(frames - np.roll(frames, 1, axis=0)).sum(axis=(1, 2))
    assert steps[0] <= steps[1:].max() > 0


def test_an_effect_takes_the_scenes_colours():
    assert frames_of(effect="comet", colours=((0, 255, 0),)).max(axis=(0, 1))[[0, 2]].tolist() == [0, 0]
