"""The parts of a checked show: its fixtures, its outputs, and their ports and power supplies."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path

from bridge.show.addressing import Span, lay_out
from bridge.show.chips.profiles import Chip
from bridge.show.controllers import Controller, Placement
from bridge.show.maps import Grid
from bridge.show.modes import MODES, PLAIN, SLOT
from bridge.show.names import Names, name_key

VIRTUAL, DPI = "virtual", "dpi"


@dataclass(frozen=True)
class Settings:
    order: str
    white: str
    warm_kelvin: float
    cold_kelvin: float
    white_kelvin: float
    gamma: float
    brightness: float
    balance: tuple[float, ...]
    dither: bool
    smooth: bool
    on_loss: str | tuple[int, ...] | Path
    fade_seconds: float


@dataclass(frozen=True)
class Fixture:
    name: str
    output: str
    pixels: int
    mode: str
    bits: int
    dimmer: bool
    skip: int
    reverse: bool
    zigzag: int  # the length of a row, or 0
    group: int
    settings: Settings
    offset: int  # how many channels the fixtures before it have, on all boxes: its place in a recording
    spans: tuple[Span, ...] = ()
    universe_size: int | None = None
    mirror: str | None = None  # its original, whose offset and spans it has
    map: str | None = None  # as typed
    grid: Grid | None = None
    gaps: bool = True  # whether those of its map take channels
    position: int = field(default=1, compare=False)  # its place among those of its string, from 1
    label: str | None = field(default=None, compare=False)
    uid_from: str | None = field(default=None, compare=False)
    entry: int = field(default=0, compare=False)  # which [[fixture]] made it, from 0
    family: str | None = field(default=None, compare=False)  # that entry's name, if it has `count`
    is_named: bool = field(default=True, compare=False)  # or else it is called by that entry's number

    @property
    def start(self) -> tuple[int, int]:
        """The universe and the address."""
        return self.spans[0][:2]

    @property
    def roles(self) -> str:
        return MODES[self.mode]

    @property
    def is_dmx(self) -> bool:
        """It is on a DMX line, so `pixels` and `skip` count channels."""
        return self.settings.order == SLOT

    @property
    def is_plain(self) -> bool:
        """Its channels may be a pan or a smoke machine. Unless it is named, the box makes up no level but 0."""
        return self.mode == PLAIN

    @property
    def cells(self) -> int:
        """The pixels as the console sees them: a group is one, and so is a gap that takes channels, or a DMX lamp."""
        if self.is_dmx:
            return -(-self.pixels // self.width)
        return self.grid.size if self.grid and self.gaps else -(-self.pixels // self.group)

    @property
    def width(self) -> int:
        """The channels of a cell."""
        return len(self.roles) * self.bits // 8

    @property
    def channels(self) -> int:
        return self.dimmer + self.cells * self.width

    @property
    def end(self) -> int:
        """The place after its last channel in a recording."""
        return self.offset + self.channels

    def is_called(self, name: str) -> bool:
        """By its own name or that of its `count`, and not by its output's or a pattern."""
        return name_key(name) in (name_key(self.name), name_key(self.family or self.name))


@dataclass(frozen=True)
class Port:
    """A device and its settings. When any of this changes, the device is opened anew."""

    device: str
    speed_hz: int | None = None  # for SPI; the next two are for serial
    protocol: str | None = None
    baud: int | None = None
    controller: Controller | None = None  # also when the device is made virtual

    @property
    def spi(self) -> tuple[int, int] | None:
        """The bus and the chip select."""
        match = re.fullmatch(r"/dev/spidev([0-9]{1,5})\.([0-9]{1,3})", self.device)
        return (int(match[1]), int(match[2])) if match else None

    @property
    def is_virtual(self) -> bool:
        return self.device == VIRTUAL

    @property
    def is_dpi(self) -> bool:
        return self.device == DPI

    @property
    def is_hardware(self) -> bool:
        """It is a device of this box, which takes rights to open."""
        return not (self.is_virtual or self.controller)


@dataclass(frozen=True)
class Supply:
    """A power supply that several outputs of one box share."""

    name: str
    max_amps: float
    idle_amps: float  # of all its chips, when they are dark


@dataclass(frozen=True)
class Output:
    name: str
    chip: Chip
    port: Port
    channel: int
    invert: bool
    max_amps: float | None
    channel_ma: float | None
    node: str | None  # None is every box
    gather: bool = True
    gpio: int | None = None  # with DPI, also when that is made virtual
    clock_gpio: int | None = None
    fixtures: tuple[Fixture, ...] = ()  # along the string, which need not be the order of the file
    supply: Supply | None = None
    placement: Placement | None = None  # on another controller

    def is_on(self, node: str | None) -> bool:
        return self.node in (None, node)

    def places(self) -> Iterator[tuple[Fixture, slice]]:
        """Each fixture, with its pixels along the string."""
        end = 0
        for fixture in self.fixtures:
            start, end = end + fixture.skip, end + fixture.skip + fixture.pixels
            yield fixture, slice(start, end)

    @cached_property
    def pixels(self) -> int:
        """On the string, the skipped ones included."""
        return sum(fixture.skip + fixture.pixels for fixture in self.fixtures)

    @cached_property
    def far_spans(self) -> tuple[Span, ...]:
        """Where its levels go on another controller. DDP's one span is in universe 0, and may have any length."""
        place, controller = self.placement, self.port.controller
        if not (place and controller):
            return ()
        if controller.protocol == "ddp":
            return (Span(0, place.channel, self.pixels * self.chip.channels),)
        return lay_out(place.universe, place.channel, self.pixels, self.chip.channels, place.universe_size)

    @property
    def idle_amps(self) -> float:
        return self.pixels * self.chip.idle_ma / 1000

    @cached_property
    def channels(self) -> int:
        """How many the console has to send."""
        return sum(fixture.channels for fixture in self.fixtures)

    @property
    def speed_hz(self) -> int:
        return self.port.speed_hz or self.chip.speed_hz

    @property
    def spi_frame_bytes(self) -> int:
        return self.chip.frame_bytes(self.pixels, self.speed_hz)


def fixtures_by_name(fixtures: Iterable[Fixture]) -> Names[Fixture]:
    """The name of an output stands for all its fixtures."""
    names = Names[Fixture]()
    for fixture in fixtures:
        names.add(fixture.name, fixture)
        names.add(fixture.output, fixture)
        if fixture.family:
            names.add(fixture.family, fixture, is_family=True)
    return names
