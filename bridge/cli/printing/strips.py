"""Draws pixels in the terminal, in true colour."""

import numpy as np
from numpy.typing import NDArray
from rich.color import Color
from rich.style import Style
from rich.text import Text

_UNLIT = 24  # so that a dark string can be told from the background


def strip(colours: NDArray[np.uint8], columns: int) -> Text:
    """One row of blocks for these RGB colours. Where they do not fit, each block is the brightest of several."""
    columns = max(columns, 1)
    if len(colours) > columns:
        colours = np.maximum.reduceat(colours, np.arange(columns) * len(colours) // columns)
    text = Text(no_wrap=True, overflow="crop")
    for red, green, blue in np.maximum(colours, _UNLIT).tolist():
        text.append("\u2588", Style(color=Color.from_rgb(red, green, blue)))
    return text
