"""Chip profiles. docs/chips.md describes the format."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any

from pydantic import AfterValidator, Field

from bridge.show.chips.serial_protocols import DMX_BAUD
from bridge.show.chips.spi_symbols import Timing, default_speed_hz, speed_windows_hz, symbols_at
from bridge.show.modes import SLOT
from bridge.show.rules.document import Document
from bridge.show.rules.key_types import Table, Word, flag, nested, number, one_of, text, whole
from bridge.support.errors import UserError
from bridge.support.text import suggestion

LETTERS = "rgbwc"
MIN_CLOCKED_HZ = 10_000  # well above the 1 kHz at which a clock's low half would latch a WS2801

# Makers have raised the reset time from 50 to 280 us without renaming the chip, so all get the longer.
_MIN_RESET_US = 280
_RESET_MARGIN = 1.1


def profiles_folder() -> Path:
    """Inside the package in a wheel; beside it in a checkout."""
    package = Path(__file__).resolve().parents[2]
    return package / "profiles" if (package / "profiles/chips").is_dir() else package.parent / "profiles"


def shipped(kind: str) -> dict[str, Path]:
    """The profiles that come with the package, by name. `kind` is "chips" or "shows"."""
    return dict(sorted((path.stem, path) for path in (profiles_folder() / kind).glob("*.toml")))


@dataclass(frozen=True)
class Chip:
    name: str
    description: str
    source: str
    order: str
    channel_ma: float | None
    idle_ma: float
    speed_hz: int  # the default
    timing: Timing | None = None  # of a single-wire chip; the rest is for a clocked one
    framing: str = "plain"
    max_speed_hz: int = 0
    latch_us: float = 0
    idle_always: bool = True  # False: not on an output that gives its own channel_ma

    @property
    def channels(self) -> int:
        return len(self.order)

    @property
    def is_dmx(self) -> bool:
        """No chip at all, but a DMX line. Each of its "pixels" is one channel."""
        return self.order == SLOT

    @property
    def unit(self) -> str:
        """What the key `pixels` counts."""
        return "channel" if self.is_dmx else "pixel"

    @property
    def has_pixel_header(self) -> bool:
        return self.framing in ("apa102", "p9813")

    @property
    def level_bits(self) -> int:
        return 7 if self.framing == "lpd8806" else 8

    @property
    def top_level(self) -> int:
        return (1 << self.level_bits) - 1

    @property
    def rest_us(self) -> float:
        """For how long its inputs stay low between two frames."""
        return max(self.timing.reset_us, _MIN_RESET_US) * _RESET_MARGIN if self.timing else self.latch_us

    def speed_windows_hz(self) -> list[tuple[int, int]]:
        return speed_windows_hz(self.timing) if self.timing else [(MIN_CLOCKED_HZ, self.max_speed_hz)]

    def padding_bytes(self, pixels: int, speed_hz: int) -> tuple[int, int]:
        """The zero bytes before and after the pixels of an SPI frame."""
        if self.timing:
            # The reset in front covers a MOSI line that idles high, which would turn pixel 1 green.
            reset = math.floor(self.rest_us * speed_hz / 8e6)
            return reset, reset
        if self.framing == "apa102":
            # Each chip delays the data by half a clock, and an SK9822 shows it only after four more zeros.
            return 4, 4 + math.ceil(pixels / 16)
        if self.framing == "lpd8806":
            return math.ceil(pixels / 32), math.ceil(pixels / 32)
        return (4, 8) if self.framing == "p9813" else (0, 0)

    def frame_bytes(self, pixels: int, speed_hz: int) -> int:
        """The length of one SPI transfer."""
        symbols = self.timing and symbols_at(self.timing, speed_hz)
        pixel_bytes = self.channels * symbols.steps if symbols else self.channels + self.has_pixel_header
        return pixels * pixel_bytes + sum(self.padding_bytes(pixels, speed_hz))


def _rising(limits: list[int]) -> list[int]:
    if limits[0] > limits[1]:
        raise ValueError
    return limits


_Pulse = Annotated[list[Annotated[int, Field(ge=10, le=1_000_000)]], AfterValidator(_rising)]


def _pulse() -> Any:
    description = "the shortest and the longest time, each 10 to 1000000 ns, such as [220, 380]"
    return Field([10, 10], min_length=2, max_length=2, description=description)


class _CommonKeys(Table):
    description: str = text("", "a line of text", most=200)
    source: str = text("", "a line of text that says where the figures come from", most=500)
    dmx: bool = flag(False)


class _ProfileKeys(_CommonKeys):
    required = ("order",)

    order: Word = text("rgb", "the letters rgb, rgbw or rgbwc, in wire order")
    channel_ma: float | None = number(None, 0.01, 100_000)
    idle_ma: float = number(0, 0, 1000)
    idle_always: bool = flag(True)
    single_wire: Any = nested("the table [single_wire]")
    clocked: Any = nested("the table [clocked]")


class _SingleWireKeys(Table):
    required = ("t0h_ns", "t0l_ns", "t1h_ns", "t1l_ns", "reset_us")

    t0h_ns: _Pulse = _pulse()
    t0l_ns: _Pulse = _pulse()
    t1h_ns: _Pulse = _pulse()
    t1l_ns: _Pulse = _pulse()
    min_period_ns: int = whole(1250, 100, 100_000)
    reset_us: float = number(_MIN_RESET_US, 1, 10_000)


class _ClockedKeys(Table):
    required = ("max_speed_hz",)

    framing: Word = one_of("plain", ["plain", "apa102", "lpd8806", "p9813"])
    max_speed_hz: int = whole(1_000_000, MIN_CLOCKED_HZ, 125_000_000)
    latch_us: float = number(0, 0, 100_000)


def find_chip(typed: str, resolve: Callable[[str], Path]) -> Path:
    """The profile that a user means by a name or a path."""
    if typed.startswith("/dev/") and not typed.lower().endswith(".toml") and not Path(typed).is_file():
        raise UserError(f'found "{typed}", which belongs in device. `pixelbridge chips` lists the chips.')
    if "/" in typed or typed.lower().endswith(".toml"):
        return resolve(typed)
    profiles = shipped("chips")
    if typed.lower() not in profiles:
        allowed = f"{', '.join(profiles)}, or the path of a profile"
        raise UserError(f'unknown chip "{typed}".{suggestion(typed, profiles)} Allowed: {allowed}.')
    return profiles[typed.lower()]


def load_chip(path: Path) -> Chip:
    document = Document(path)
    if any(key.lower() == "dmx" and value is True for key, value in document.data.items()):
        line = document.table(_CommonKeys, (), document.data)
        document.finish()
        return Chip(path.stem, line.description, line.source, SLOT, None, 0, DMX_BAUD, max_speed_hz=DMX_BAUD)
    keys = document.table(_ProfileKeys, (), document.data)
    if len(keys.order) < 3 or sorted(keys.order) != sorted(LETTERS[: len(keys.order)]):
        document.mistake(("order",), f'found "{keys.order}"; allowed: rgb, rgbw or rgbwc, in any order.')
    if (keys.single_wire is None) == (keys.clocked is None):
        document.mistake(("single_wire",), "a profile needs either [single_wire] or [clocked], and not both.")
        document.finish()
    wire = _clocked(document, keys) if keys.single_wire is None else _single_wire(document, keys)
    document.finish()
    currents = keys.model_dump(include={"channel_ma", "idle_ma", "idle_always"})
    return Chip(path.stem, keys.description, keys.source, keys.order, **currents, **wire)


def _clocked(document: Document, profile: _ProfileKeys) -> dict[str, Any]:
    keys = document.table(_ClockedKeys, ("clocked",), profile.clocked)
    if keys.framing == "plain" and not keys.latch_us:
        document.mistake(
            ("clocked", "latch_us"), 'with "plain" framing only a pause ends a frame: give its length.'
        )
    if keys.framing != "plain" and len(profile.order) != 3:
        document.mistake(("order",), f'"{keys.framing}" framing carries three channels a pixel.')
    # Many strings flicker above 1 MHz, whatever the chip itself can do.
    return keys.model_dump() | {"speed_hz": min(1_000_000, keys.max_speed_hz)}


def _single_wire(document: Document, profile: _ProfileKeys) -> dict[str, Any]:
    keys = document.table(_SingleWireKeys, ("single_wire",), profile.single_wire)
    document.finish()
    t0h, t0l, t1h, t1l = ((low, high) for low, high in (keys.t0h_ns, keys.t0l_ns, keys.t1h_ns, keys.t1l_ns))
    timing = Timing(t0h, t0l, t1h, t1l, keys.min_period_ns, keys.reset_us)
    speed_hz = default_speed_hz(timing)
    if t0h[1] > t1h[0]:
        document.mistake(
            ("single_wire", "t1h_ns"), "it must start above t0h_ns, or no chip could tell 1 from 0."
        )
    elif speed_hz is None:
        document.mistake(
            ("single_wire",),
            "no SPI symbol of 4 or 8 steps fits these limits at a clock that every Raspberry Pi can make. "
            "Compare them with the datasheet, or drive this chip from a serial controller.",
        )
    return {"timing": timing, "speed_hz": speed_hz}
