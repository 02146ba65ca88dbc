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
    rgb = _black_body_rgb(kelvin) / _black_body_rgb(NEUTRAL_KELVIN)
    scaled: NDArray[np.float64] = np.maximum(rgb / rgb.max(), _LEAST)
    return scaled


def black_body_xyz(kelvin: float) -> NDArray[np.float64]:
    """By Krystek's fit (1985) of the Planckian locus in CIE 1960 u and v, good from 1,000 to 15,000 K."""
    t = kelvin
    u = (0.860117757 + 1.54118254e-4 * t + 1.28641212e-7 * t**2) / (
        1 + 8.42420235e-4 * t + 7.08145163e-7 * t**2
    )
    v = (0.317398726 + 4.22806245e-5 * t + 4.20481691e-8 * t**2) / (
        1 - 2.89741816e-5 * t + 1.61456053e-7 * t**2
    )
    return np.array([1.5 * u / v, 1, (4 - u - 10 * v) / (2 * v)])


def _black_body_rgb(kelvin: float) -> NDArray[np.float64]:
    rgb: NDArray[np.float64] = (_XYZ_TO_RGB * black_body_xyz(kelvin)).sum(axis=1)
    return rgb
