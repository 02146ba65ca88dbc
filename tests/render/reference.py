"""The colour work and the DPI picture in numpy, to which the compiled loops are held."""

import math
from collections import defaultdict
from collections.abc import Sequence
from itertools import accumulate

import numpy as np
from numpy.typing import NDArray

from bridge.render.colour.light import Light, _curve, _white_tint, cold_share, recipe
from bridge.render.colour.power import budget_steps
from bridge.render.colour.renderer import Renderer, _fixtures_and_starts, _overlaid, _wire_index
from bridge.render.encoders.dpi import _CLOCK_STEPS, _Lane
from bridge.render.geometry import cells
from bridge.show.channel_index import slices
from bridge.show.chips import dpi_scan
from bridge.show.chips.profiles import LETTERS
from bridge.show.parts import Fixture, Output
from bridge.show.rules.schema import FIRST_GPIO

# A level is cut into 16. A finer remainder would be a blip so rare that the eye sees it as a twinkle.
_FRACTION_BITS = 4
_WHOLE = 1 << _FRACTION_BITS
_FRACTION = _WHOLE - 1

# Counting with the bits reversed keeps neighbours as far apart in phase as can be.
_PHASES = np.array([int(f"{n:0{_FRACTION_BITS}b}"[::-1], 2) for n in range(_WHOLE)], np.uint16)

_JUST_UNDER = 1 - 1e-6  # so that float32's own rounding cannot tip a frame over the limit


class Quantiser:
    """For strings that lie end to end, of chips with the same channels and levels. Each has its own limit."""

    def __init__(self, outputs: Sequence[Output]) -> None:
        self.is_dithering = False
        chip, fixtures = outputs[0].chip, [fixture for output in outputs for fixture in output.fixtures]
        self._top_level, self._unused_bits = chip.top_level, 8 - chip.level_bits
        self._strings = slices(output.pixels * chip.channels for output in outputs)
        self._starts = np.array([string.start for string in self._strings])
        budgets = list(map(budget_steps, outputs))
        self._budgets = np.array([math.inf if budget is None else budget for budget in budgets])
        self._has_limit = any(budget is not None for budget in budgets)
        dithered = np.repeat(
            [f.settings.dither for f in fixtures], [(f.skip + f.pixels) * chip.channels for f in fixtures]
        )
        self._dithers = bool(dithered.any())
        self._rounding = np.where(dithered, 0.5, _WHOLE / 2).astype(np.float32)
        self._kept_bits = np.where(dithered, 0xFFFF, 0xFFFF ^ _FRACTION).astype(np.uint16)
        self._carry = np.concatenate(
            [np.repeat(np.resize(_PHASES, o.pixels), chip.channels) for o in outputs]
        )
        self._fine: NDArray[np.uint16] = np.zeros(len(dithered), np.uint16)

    def set(self, light: Light) -> None:
        """Take a new picture, in wire order."""
        light = light * np.float32(_WHOLE * self._top_level / 255)
        self._fine = (light + self._rounding).astype(np.uint16) & self._kept_bits
        if self._has_limit:
            steps = np.add.reduceat((self._fine + _FRACTION) >> _FRACTION_BITS, self._starts, dtype=np.uint32)
            for n in np.flatnonzero(steps > self._budgets):
                string = self._strings[n]
                self._fine[string] = _limited(light[string], self._kept_bits[string], int(self._budgets[n]))
        self.is_dithering = self._dithers and bool((self._fine & _FRACTION).any())

    def next_levels(self) -> bytes:
        """Each call carries what it could not show into the next."""
        fine = self._fine
        if self.is_dithering:
            fine = fine + self._carry
            self._carry = fine & np.uint16(_FRACTION)
        return (fine >> _FRACTION_BITS << self._unused_bits).astype(np.uint8).tobytes()


def _limited(light: Light, kept_bits: NDArray[np.uint16], budget: int) -> NDArray[np.uint16]:
    """One factor for all channels keeps the colours; rounding down keeps the limit."""
    # Dithering may lift every lit channel by one level in the same frame, so that much is kept free.
    headroom = int(np.count_nonzero(light)) if kept_bits.max() & _FRACTION else budget
    may_dither = headroom < budget / 4
    allowed = (budget - headroom if may_dither else budget) * _WHOLE
    factor = min(1.0, allowed / float(light.sum(dtype=np.float64)) * _JUST_UNDER)
    fine = (light * np.float32(factor)).astype(np.uint16)
    return fine & (kept_bits if may_dither else np.uint16(0xFFFF ^ _FRACTION))


class Blender:
    """For fixtures of one recipe. Its arrays have a row for each channel and a column for each cell."""

    def __init__(self, fixtures: Sequence[Fixture], starts: Sequence[int], chip_channels: int) -> None:
        """`starts` says where each fixture begins among the channels."""
        first, counts = fixtures[0], [fixture.cells for fixture in fixtures]

        def for_each_cell(values: Sequence[object]) -> Light:
            return np.repeat(np.array(values, np.float32).T, counts, axis=-1)

        self._roles, self._white, self._chip_channels = first.roles, first.settings.white, chip_channels
        cell_starts = np.concatenate(
            [
                start + f.dimmer + np.arange(f.cells) * f.width
                for f, start in zip(fixtures, starts, strict=True)
            ]
        )
        self._coarse = cell_starts + np.arange(0, first.width, first.bits // 8)[:, None]
        self._fine = self._coarse + 1 if first.bits == 16 else None
        self._dimmers = np.repeat(starts, counts) if first.dimmer else None
        self._curve = _curve(first.bits, first.settings.gamma)
        # Dimming before the curve is the same as multiplying by the dimmer's own place on it.
        self._dimmer_curve = _curve(8, first.settings.gamma) / 255
        all_settings = [fixture.settings for fixture in fixtures]
        self._gains = for_each_cell(
            [np.multiply(settings.balance, settings.brightness) for settings in all_settings]
        )
        self._cold_share = for_each_cell([cold_share(settings) for settings in all_settings])
        self._tint = for_each_cell([_white_tint(settings, chip_channels) for settings in all_settings])

    def light(self, channels: NDArray[np.uint8]) -> Light:
        """Rows of red, green, blue, warm and cold, as far as the chip has them."""
        raw = channels.take(self._coarse).astype(np.intp)
        if self._fine is not None:
            raw = raw << 8 | channels.take(self._fine)
        levels = self._curve.take(raw)
        if self._dimmers is not None:
            levels *= self._dimmer_curve.take(channels.take(self._dimmers))
        light = np.zeros(self._gains.shape, np.float32)
        if self._roles.startswith("rgb"):
            light[:3] = levels[:3]
        if self._roles.endswith("wc"):
            light[3:] = levels[-2:]
        elif self._roles.endswith("lt"):
            # A temperature is no brightness, so it passes neither the curve nor the dimmer.
            self._add_white(light, levels[-2], raw[-1].astype(np.float32) / (len(self._curve) - 1))
        elif self._roles.endswith("w"):
            self._add_white(light, levels[-1], self._cold_share)
        elif self._white != "off":
            # The most white that fits under all three colours. A saturated colour has none.
            white = np.minimum((light[:3] / self._tint).min(axis=0), 255)
            if self._white == "extract":
                light[:3] = np.maximum(light[:3] - white * self._tint, 0)
            self._add_white(light, white, self._cold_share)
        light *= self._gains
        return light

    def _add_white(self, light: Light, white: Light, share: Light) -> None:
        if self._chip_channels == 5:
            light[4] = white * share
            light[3] = white - light[4]
        elif self._chip_channels == 4:
            light[3] = white
        else:
            np.minimum(light + white * self._tint, 255, out=light)


class Colouring(Renderer):
    def __init__(self, outputs: Sequence[Output]) -> None:
        (fixtures, starts), rows = _fixtures_and_starts(outputs), outputs[0].chip.channels
        by_recipe = defaultdict(list)
        for n, fixture in enumerate(fixtures):
            by_recipe[recipe(fixture)].append(n)
        self._blenders = []
        places, first = {}, 0
        for members in by_recipe.values():
            self._blenders.append(Blender([fixtures[n] for n in members], [starts[n] for n in members], rows))
            columns = [0, *accumulate(fixtures[n].cells for n in members)]
            for n, column in zip(members, columns, strict=False):
                row = np.array([LETTERS.index(letter) for letter in fixtures[n].settings.order])
                places[n] = first + row * columns[-1] + column + cells(fixtures[n])[:, None]
            first += rows * columns[-1]
        self._index = _wire_index(fixtures, [places[n] for n in range(len(fixtures))])
        self._quantiser = Quantiser(outputs)
        self._picture: tuple[bytes, bytes | None] | None = None

    def render(self, channels: bytes, overlay: bytes | None = None) -> bytes:
        if (channels, overlay) != self._picture:
            self._picture = channels, overlay
            self._quantiser.set(_overlaid(self._light(channels), overlay))  # a test obeys the power limit too
            self.is_dithering = self._quantiser.is_dithering
        return self._quantiser.next_levels()

    def _light(self, channels: bytes) -> Light:
        array = np.frombuffer(channels, np.uint8)
        parts = [blender.light(array).ravel() for blender in self._blenders]
        return np.concatenate([*parts, np.zeros(1, np.float32)]).take(self._index)


def picture(outputs, strings):
    rows = dpi_scan.rows_for((output.chip, output.pixels) for output in outputs)
    pixels, lanes = np.zeros(rows * dpi_scan.ROW_PIXELS + 1, "<u4"), list(map(_Lane, outputs))
    size = max(lane.size for lane in lanes)
    steps = pixels[dpi_scan.ROW_PIXELS + 1 :][: 64 * size].reshape(-1, 8)
    for lane, output, string in zip(lanes, outputs, strings, strict=True):
        data = lane.framing.frame([string]) if lane.framing else string
        bits = np.unpackbits(np.frombuffer(data, np.uint8)).astype("<u4")[:, None]
        steps[: len(bits), : lane.pulses.zero_high] |= 1 << lane.number
        steps[: len(bits), slice(*lane.pulses)] |= bits << lane.number
        if output.clock_gpio is not None:
            steps[: len(bits), _CLOCK_STEPS] |= 1 << output.clock_gpio - FIRST_GPIO
    return pixels[:-1].tobytes()


def cross_fade(fixture, share, old, new):
    """One fixture's channels, in plain Python."""
    size, first = fixture.bits // 8, int(fixture.dimmer)
    dimmers = [side[0] / 255 for side in (old, new)] if first and old[0] != new[0] else [1, 1]
    mixed = bytes([255 if old[0] != new[0] else new[0]] * first)
    for cell in range(first, len(old), fixture.width):
        numbers = [
            {role: int.from_bytes(side[cell + n * size :][:size]) for n, role in enumerate(fixture.roles)}
            for side in (old, new)
        ]
        for role in fixture.roles:
            before, after = (
                own[role] * (1 if role == "t" else by) for own, by in zip(numbers, dimmers, strict=True)
            )
            if role == "t" and not numbers[0]["l"] * dimmers[0]:
                before = after
            if role == "t" and not numbers[1]["l"] * dimmers[1]:
                after = before
            mixed += round(before + (after - before) * share).to_bytes(size)
    return mixed


class _Ramp:
    start = end = length_s = pace_s = direction = changed_at = 0

    def at(self, now):
        share = min((now - self.changed_at) / self.length_s, 1) if self.length_s else 1
        return self.end if share == 1 else self.start + (self.end - self.start) * share

    def aim(self, end, now, cuts):
        step, still_s = end - self.end, now - self.changed_at
        self.start = self.at(now)
        if still_s > 0.1:
            self.pace_s, self.length_s = 0, 0.1 * (abs(step) <= 258)
        else:
            self.pace_s = max(still_s, 0.98 * self.pace_s)
            self.length_s = self.pace_s * (abs(step) <= 258 or step * self.direction > 0)
        self.length_s *= not cuts
        self.end, self.changed_at, self.direction = end, now, step


class Ramps:
    """One smooth fixture, in plain Python."""

    def __init__(self, fixture):
        self.fixture, self.size = fixture, fixture.bits // 8
        self.cells = [{role: _Ramp() for role in fixture.roles} for _ in range(fixture.cells)]

    def aim(self, channels, now, cuts):
        dimmer = np.float32(channels[0] if self.fixture.dimmer else 255) / np.float32(255)
        numbers = iter(np.frombuffer(channels[self.fixture.dimmer :], f">u{self.size}").tolist())
        for cell in self.cells:
            ends = {role: next(numbers) * (257 if self.size == 1 else 1) for role in cell}
            ends = {
                role: float(np.float32(end) * (1 if role == "t" else dimmer)) for role, end in ends.items()
            }
            if "t" in cell and not ends["l"]:
                ends["t"] = cell["t"].end
            elif "t" in cell and not cell["l"].at(now):
                cell["t"].end, cell["t"].length_s = ends["t"], 0
            jumps = any(abs(ends[role] - ramp.end) > 64 * 257 for role, ramp in cell.items())
            for role, ramp in cell.items():
                if ends[role] != ramp.end:
                    ramp.aim(ends[role], now, cuts)
                ramp.length_s *= not jumps

    def between(self, now):
        levels = [-1] * self.fixture.dimmer
        for role, ramp in (pair for cell in self.cells for pair in cell.items()):
            is_own = role == "t" or now < ramp.changed_at + ramp.length_s
            levels += [round(ramp.at(now)) if is_own else -1] + [-1] * (self.size - 1)
        return levels
