"""The colour of a white LED, from its temperature."""

from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from bridge.show.rules.settings import NEUTRAL_KELVIN

_XYZ_TO_RGB = np.array([[3.2406, -1.5372, -0.4986], [-0.9689, 1.8758, 0.0415], [0.0557, -0.2040, 1.0570]])
_LEAST = 0.01  # a candle's white has no blue at all, and a tint is divided by


@lru_cache(maxsize=256)
def tint(kelvin: float) -> NDArray[np.float64]:
    """Red, green and blue in linear light, the largest being 1."""
    return np.asarray(tints(np.array([kelvin]))[0])


def tints(kelvins: NDArray[np.float64]) -> NDArray[np.float64]:
    """A row for each."""
    rgb = _black_body_rgb(kelvins) / _black_body_rgb(np.array([NEUTRAL_KELVIN]))
    return np.asarray(np.maximum(rgb / rgb.max(axis=1, keepdims=True), _LEAST))


def black_body_xyz(kelvin: float | NDArray[np.float64]) -> NDArray[np.float64]:
    """By Krystek's fit (1985) of the Planckian locus in CIE 1960 u and v, good from 1,000 to 15,000 K."""
    t = kelvin
    u = (0.860117757 + 1.54118254e-4 * t + 1.28641212e-7 * t**2) / (
        1 + 8.42420235e-4 * t + 7.08145163e-7 * t**2
    )
    v = (0.317398726 + 4.22806245e-5 * t + 4.20481691e-8 * t**2) / (
        1 - 2.89741816e-5 * t + 1.61456053e-7 * t**2
    )
    return np.array([1.5 * u / v, np.ones_like(v), (4 - u - 10 * v) / (2 * v)])


def _black_body_rgb(kelvins: NDArray[np.float64]) -> NDArray[np.float64]:
    rgb: NDArray[np.float64] = (_XYZ_TO_RGB * black_body_xyz(kelvins).T[:, None]).sum(axis=2)
    return rgb
