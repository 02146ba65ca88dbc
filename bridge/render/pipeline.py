"""From a line's channels to its wire bytes, with all that can be worked out when the show loads."""

from collections.abc import Callable, Sequence
from itertools import groupby

from bridge.render.colour.power import most_amps, step_amps
from bridge.render.colour.renderer import Renderer, kind_of, renderer_for
from bridge.render.encoders import encoder_for
from bridge.render.encoders.network import Network
from bridge.render.encoders.spi import Clocked
from bridge.render.smoothing import Smoother, is_smooth
from bridge.show.channel_index import slices
from bridge.show.parts import Output, Supply

_DITHER_FRAME_S = 0.001  # faster would only cost CPU: the chips' own PWM cycle is about this long
_HEAVY_LEVELS = 4096  # from here on, rendering takes longer than waking another core

Amps = dict[Supply, float]


class Pipeline:
    def __init__(self, outputs: Sequence[Output]) -> None:
        self.outputs = outputs
        self.encoder = encoder_for(outputs)
        self.frame_s = self.encoder.frame_s()
        # How long the latest strings may rest before they are made again.
        self.repeat_s = self.encoder.repeat_s
        runs = [list(run) for _, run in groupby(outputs, kind_of)]
        shares = slices(sum(output.channels for output in run) for run in runs)
        sizes = [[output.pixels * output.chip.channels for output in run] for run in runs]
        # Each renderer with its share of the channels and of an overlay, and its strings' places in its levels.
        self._parts = [
            (renderer_for(*run), share, overlaid, slices(own))
            for run, share, overlaid, own in zip(runs, shares, slices(map(sum, sizes)), sizes, strict=True)
        ]
        self._runs = runs
        self.smoother = Smoother(outputs, self.frame_s) if is_smooth(outputs) else None
        self.most_amps: Amps = {}  # that it can take of each supply, beyond its chips' idle current
        for output in outputs:
            if output.supply:
                before = self.most_amps.get(output.supply, 0)
                self.most_amps[output.supply] = before + most_amps(output) - output.idle_amps
        # A WS2801 or another controller, without settings: the console's bytes are the wire's.
        is_plain = type(self.encoder) in (Clocked, Network) and len(outputs) == 1 and not outputs[0].invert
        self.is_raw = is_plain and type(self._parts[0][0]) is Renderer
        self.is_heavy = not self.is_raw and sum(map(sum, sizes)) >= _HEAVY_LEVELS

    def smooth(self, channels: bytes, came_at: float, cuts: int, now: float) -> float:
        """Before `share` and `strings`, if it has a smoother: moves its fades on. Gives the time of their next step."""
        assert self.smoother
        if self.smoother.follow(channels, came_at, cuts, now):
            for renderer, share, _, _ in self._parts:
                renderer.smooth(self.smoother.between[share])
        return self.smoother.due_at

    def strings(self, channels: bytes | None, overlay: bytes | None = None, dimmer: float = 1) -> list[bytes]:
        """The levels of each output. Without channels, black."""
        if channels is None:
            return self.encoder.black()
        strings, is_dithering = [], False
        for renderer, share, overlaid, places in self._parts:
            levels = renderer.render(channels[share], overlay and overlay[overlaid], dimmer)
            strings += [levels[place] for place in places]
            is_dithering |= renderer.is_dithering
        self.repeat_s = max(0.0, _DITHER_FRAME_S - self.frame_s) if is_dithering else self.encoder.repeat_s
        return strings

    def share(
        self, channels: bytes, overlay: bytes | None, dimmer: float, ask: Callable[[Amps], Amps]
    ) -> None:
        """Before `strings`: asks the supplies for what this frame takes, and scales it to what they give."""
        steps = [
            each.steps(channels[share], overlay and overlay[at], dimmer) for each, share, at, _ in self._parts
        ]
        wanted: Amps = dict.fromkeys(self.most_amps, 0.0)
        for run, own in zip(self._runs, steps, strict=True):
            for output, total in zip(run, own, strict=False):
                if output.supply:
                    wanted[output.supply] += total * step_amps(output)
        shares = {
            supply: amps / wanted[supply] for supply, amps in ask(wanted).items() if amps < wanted[supply]
        }
        for (renderer, *_), run, own in zip(self._parts, self._runs, steps, strict=True):
            pairs = zip(run, own, strict=False)
            renderer.limit(
                [int(total * shares[o.supply]) if o.supply in shares else None for o, total in pairs]
            )

    def last_strings(self, successor: "Pipeline", strings: Sequence[bytes]) -> list[bytes] | None:
        """For a reload that drops pixels: the new picture at the old length, which turns them off."""
        new = {
            _place_on_line(output): (output, string)
            for output, string in zip(successor.outputs, strings, strict=True)
        }
        kept, drops_pixels = [], False
        for output, black in zip(self.outputs, self.encoder.black(), strict=True):
            other, string = new.get(_place_on_line(output), (output, b""))
            drops_pixels |= len(string) < len(black)
            kept.append(
                string[: len(black)].ljust(len(black), b"\0")
                if other.chip.channels == output.chip.channels
                else black
            )
        return kept if drops_pixels else None


def _place_on_line(output: Output) -> object:
    place = output.placement
    return (place.universe, place.channel, place.universe_size) if place else (output.channel, output.gpio)
