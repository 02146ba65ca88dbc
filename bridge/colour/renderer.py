"""Turns one output's channels into its string's levels."""

import numpy as np

from bridge.show.chips import LETTERS
from bridge.show.model import Output


class Renderer:
    def __init__(self, output: Output) -> None:
        width = output.chip.channels
        orders = [[LETTERS.index(letter) for letter in fixture.look.order] for fixture in output.fixtures]
        self._index = None
        if any(order != sorted(order) for order in orders):
            order_of_pixel = np.repeat(orders, [fixture.pixels for fixture in output.fixtures], axis=0)
            self._index = (np.arange(output.pixels)[:, None] * width + order_of_pixel).ravel()

    def render(self, channels: bytes) -> bytes:
        if self._index is None:
            return channels
        return bytes(np.frombuffer(channels, np.uint8).take(self._index).data)
