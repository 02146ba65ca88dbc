"""From a line's channels to its wire bytes, with all that can be worked out when the show loads."""

from collections.abc import Sequence
from functools import cached_property
from itertools import accumulate, pairwise

import numpy as np

from bridge.colour.overlays import CLEAR, Overlay
from bridge.colour.quantiser import Quantiser
from bridge.colour.renderer import renderer_for
from bridge.encoders import encoder_for
from bridge.show.model import Output


class Program:
    def __init__(self, outputs: Sequence[Output]) -> None:
        self.outputs = outputs
        self.encoder = encoder_for(outputs)
        self.frame_s = self.encoder.frame_s()
        self.is_dithering = False
        bounds = pairwise([0, *accumulate(output.channels for output in outputs)])
        self._parts = [
            (renderer_for(output), slice(*share)) for output, share in zip(outputs, bounds, strict=True)
        ]

    def strings(self, channels: bytes | None, overlays: Sequence[Overlay] | None = None) -> list[bytes]:
        """The levels of each output. Without channels, black."""
        self.is_dithering = False
        if channels is None:
            return self.encoder.black()
        strings = []
        for renderer, share in self._parts:
            strings.append(renderer.render(channels[share]))
            self.is_dithering |= renderer.is_dithering
        if overlays:
            strings = list(map(_overlaid, strings, overlays, self._limiters))
            self.is_dithering &= any(overlay.min() == CLEAR for overlay in overlays)
        return strings

    @cached_property
    def _limiters(self) -> list[Quantiser]:
        return [Quantiser(output) for output in self.outputs]

    def last_wire(self, successor: "Program", strings: Sequence[bytes]) -> bytes | None:
        """After a reload that has dropped pixels: the new picture at the old length, which turns them off."""

        def wiring(output: Output) -> tuple[object, ...]:
            return output.port, output.channel, output.chip, output.invert

        new = {wiring(output): string for output, string in zip(successor.outputs, strings, strict=True)}
        kept = [new.get(wiring(output), b"") for output in self.outputs]
        padded = [
            string.ljust(len(black), b"\0") for string, black in zip(kept, self.encoder.black(), strict=True)
        ]
        return self.encoder.encode(padded) if any(kept) and padded != kept else None


def _overlaid(levels: bytes, overlay: Overlay, limiter: Quantiser) -> bytes:
    """A test pattern obeys the power limit like any frame."""
    limiter.set(np.where(overlay == CLEAR, np.frombuffer(levels, np.uint8), overlay).astype(np.float32))
    return limiter.next_levels()
