"""From a line's channels to its wire bytes, with all that can be worked out when the show loads."""

from collections.abc import Sequence
from functools import cached_property
from itertools import groupby

import numpy as np

from bridge.layers.patterns import CLEAR, Overlay
from bridge.render.colour.quantiser import Quantiser
from bridge.render.colour.renderer import Renderer, kind_of, renderer_for
from bridge.render.encoders import encoder_for
from bridge.render.encoders.spi import Clocked
from bridge.show.channel_index import slices
from bridge.show.model import Output

_DITHER_FRAME_S = 0.001  # faster would only cost CPU: the chips' own PWM cycle is about this long


class Pipeline:
    def __init__(self, outputs: Sequence[Output]) -> None:
        self.outputs = outputs
        self.encoder = encoder_for(outputs)
        self.frame_s = self.encoder.frame_s()
        # How long the latest strings may rest before they are made again.
        self.repeat_s = self.encoder.repeat_s
        runs = [list(run) for _, run in groupby(outputs, kind_of)]
        shares = slices(sum(output.channels for output in run) for run in runs)
        # Each renderer with its share of the channels, and its strings' places in its levels.
        self._parts = [
            (renderer_for(*run), share, slices(output.pixels * output.chip.channels for output in run))
            for run, share in zip(runs, shares, strict=True)
        ]
        # A WS2801 without settings: the console's bytes are the wire's.
        self.is_raw = (
            type(self._parts[0][0]) is Renderer and type(self.encoder) is Clocked and not outputs[0].invert
        )

    def strings(self, channels: bytes | None, overlays: Sequence[Overlay] | None = None) -> list[bytes]:
        """The levels of each output. Without channels, black."""
        if channels is None:
            return self.encoder.black()
        strings, is_dithering = [], False
        for renderer, share, places in self._parts:
            levels = renderer.render(channels[share])
            strings += [levels[place] for place in places]
            is_dithering |= renderer.is_dithering
        if overlays:
            strings = list(map(_overlaid, strings, overlays, self._limiters))
            is_dithering &= any(overlay.min() == CLEAR for overlay in overlays)
        self.repeat_s = max(0.0, _DITHER_FRAME_S - self.frame_s) if is_dithering else self.encoder.repeat_s
        return strings

    @cached_property
    def _limiters(self) -> list[Quantiser]:
        return [Quantiser([output]) for output in self.outputs]

    def last_wire(self, successor: "Pipeline", strings: Sequence[bytes]) -> bytes | None:
        """For a reload that drops pixels: the new picture at the old length, which turns them off."""
        new = {
            (output.channel, output.gpio): (output, string)
            for output, string in zip(successor.outputs, strings, strict=True)
        }
        kept, drops_pixels = [], False
        for output, black in zip(self.outputs, self.encoder.black(), strict=True):
            other, string = new.get((output.channel, output.gpio), (output, b""))
            drops_pixels |= len(string) < len(black)
            kept.append(
                string[: len(black)].ljust(len(black), b"\0")
                if other.chip.channels == output.chip.channels
                else black
            )
        return self.encoder.encode(kept) if drops_pixels else None


def _overlaid(levels: bytes, overlay: Overlay, limiter: Quantiser) -> bytes:
    """A test pattern obeys the power limit like any frame."""
    limiter.set(np.where(overlay == CLEAR, np.frombuffer(levels, np.uint8), overlay).astype(np.float32))
    return limiter.next_levels()
