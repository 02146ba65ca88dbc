"""xLights custom models, in the old form of .xmodel, which every release reads."""

import math
import re
import unicodedata
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from bridge.exchange.fixture_parts import picture_size
from bridge.exchange.omissions import Omissions
from bridge.exchange.xlights.channel_order import order_note, place_in_order
from bridge.exchange.xlights.controllers import (
    PROTOCOLS,
    STRING_TYPES,
    Controller,
    controllers_of,
    why_no_model,
)
from bridge.exchange.xmltree import new_element, serialise
from bridge.show.model import Show
from bridge.show.parts import Fixture
from bridge.show.rules.document import quoted
from bridge.support.errors import UserError
from bridge.support.text import PROTOCOL_NAMES, some

MAX_PIXELS, MAX_PLACES = 3_000_000, 50_000_000  # in all the models of one export

_MAX_NAME_BYTES = 200  # a file system allows 255, with our number and the suffix
_DEVICES = re.compile(r"(con|prn|aux|nul|com\d|lpt\d)", re.IGNORECASE)  # no file on Windows


class _Model(NamedTuple):
    name: str
    file_name: str
    start_channel: str
    fixture: Fixture | None  # None for a dimmer


class _UniqueNames:
    """Keeps names apart where a file system would not: in letter case, and in how an accent is written."""

    def __init__(self) -> None:
        self._taken: set[str] = set()
        self._numbers: dict[str, int] = {}

    def unique(self, wanted: str) -> str:
        name = wanted
        while (key := unicodedata.normalize("NFKC", name).casefold()) in self._taken:
            self._numbers[wanted] = self._numbers.get(wanted, 1) + 1
            name = f"{wanted} ({self._numbers[wanted]})"
        self._taken.add(key)
        return name


class Layout:
    def __init__(self, show: Show, protocol: str | None) -> None:
        """Raises UserError."""
        protocol = _choose(show, protocol)
        self._omissions, self._model_names, self._file_names = Omissions(), _UniqueNames(), _UniqueNames()
        self._controllers: dict[str, tuple[Controller, list[_Model]]] = {}
        # Boxes may share a universe, so there only the controller's name tells the channel.
        self._is_by_name = protocol == "ddp" or bool(show.site)
        names = _UniqueNames()
        for box in show.parts():
            for controller in controllers_of(box, protocol, self._omissions):
                name = names.unique(_plain(box.node or "pixelbridge"))
                if models := list(self._models(name, controller)):
                    self._controllers[name] = controller, models
            self._omissions.add_mirrors(box)
        fixtures = [model.fixture for model in self._all_models() if model.fixture]
        if not fixtures:
            raise self._omissions.nothing_left()
        _check_size(show, fixtures)
        self.notes = [*filter(None, [order_note(show, protocol)]), *self._omissions.notes()]
        if protocol == "ddp" and show.ddp.first_channel > 1 and len(show.site) > 1:
            self.notes.append(
                f"Only one controller can start at channel {show.ddp.first_channel}. For several boxes, remove "
                "ddp.first_channel and export again."
            )
        if whites := [quoted(fixture.name) for fixture in fixtures if fixture.mode == "rgbww"]:
            self.notes.append(
                f"xLights never drives a fifth channel, so the cold white of {some(whites)} stays dark. "
                'With mode = "rgbw" the box mixes both whites.'
            )
        if dimmed := [quoted(fixture.name) for fixture in fixtures if fixture.dimmer]:
            self.notes.append(
                f"Keep an On effect on the dimmer model of {some(dimmed)}, or the pixels stay dark."
            )
        if mirrors := [quoted(fixture.name) for fixture in fixtures if fixture.mirror]:
            self.notes.append(
                f"A mirror of a fixture on another box has a model, which needs the same effects: {some(mirrors)}."
            )

    def files(self) -> dict[str, bytes]:
        return {model.file_name: _xmodel(model) for model in self._all_models()}

    def settings(self) -> Iterator[str]:
        for name in sorted(self._controllers, key=lambda name: place_in_order(self._controllers[name][0])):
            controller, models = self._controllers[name]
            yield f'Add the Ethernet controller "{name}":'
            yield from (f"  {label}: {value}" for label, value in controller.settings.items())
            yield from (f"  {model.file_name} starts at {model.start_channel}" for model in models)

    def _all_models(self) -> Iterator[_Model]:
        return (model for _, models in self._controllers.values() for model in models)

    def _models(self, controller_name: str, controller: Controller) -> Iterator[_Model]:
        def model(name: str, channel: int, fixture: Fixture | None) -> _Model:
            if self._is_by_name:
                start = f"!{controller_name}:{channel}"
            else:
                start = "#{}:{}".format(*controller.universe_and_address(channel))
            file_name = f"{self._file_names.unique(_plain(name))}.xmodel"
            return _Model(self._model_names.unique(name), file_name, start, fixture)

        for fixture, channel in controller.fixtures:
            if why := why_no_model(fixture):
                self._omissions.add(fixture, why)
            else:
                yield model(fixture.name, channel + fixture.dimmer, fixture)
                if fixture.dimmer:
                    yield model(f"{fixture.name} dimmer", channel, None)


def _choose(show: Show, asked: str | None) -> str:
    protocol = asked or next((name for name in PROTOCOLS if name in show.ports), "sacn")
    if protocol not in show.ports:
        raise UserError(
            f"{PROTOCOL_NAMES[protocol]} is switched off in {show.path}. "
            f"Switch it on: `pixelbridge set {show.path} {protocol}.enabled true`."
        )
    return protocol


def _check_size(show: Show, fixtures: list[Fixture]) -> None:
    pixels, places = sum(map(_pixels, fixtures)), sum(math.prod(picture_size(f)) for f in fixtures)
    for found, what, most in ((pixels, "pixels", MAX_PIXELS), (places, "places on their grids", MAX_PLACES)):
        if found > most:
            raise UserError(
                f"The models of {show.path} have {found:,} {what}; the limit is {most:,}. "
                "Export one box with --node."
            )


def _plain(name: str) -> str:
    """Safe as a file's name on any system, and inside a start channel."""
    plain = re.sub(r"[^\w -]", "_", name).encode()[:_MAX_NAME_BYTES].decode(errors="ignore").strip(" -")
    return f"{plain}_" if not plain or _DEVICES.fullmatch(plain) else plain


def _pixels(fixture: Fixture) -> int:
    return len(fixture.grid.pixels) if fixture.grid else fixture.pixels


def _nodes(fixture: Fixture) -> Iterator[tuple[int, int]]:
    """The place and the number of each. They are numbered as their channels come, as the box does the wiring."""
    if grid := fixture.grid:
        cells = grid.places if fixture.gaps else grid.pixels
        return ((place, cell + 1) for place, cell in sorted(zip(grid.places, cells, strict=True)))
    return ((place, place // fixture.group + 1) for place in range(fixture.pixels))


def _custom_model(columns: int, rows: int, nodes: Iterable[tuple[int, int]]) -> str:
    """Commas part the columns, and semicolons the rows. A fine grid is nearly all commas."""
    separators = (("," * (columns - 1) + ";") * rows)[:-1]  # that after each place
    pieces, done = [], 0
    for place, number in nodes:
        pieces += [separators[done:place], str(number)]
        done = place
    return "".join([*pieces, separators[done:]])


def _xmodel(model: _Model) -> bytes:
    columns, rows = picture_size(model.fixture) if model.fixture else (1, 1)
    root = new_element(
        "custommodel",
        name=model.name,
        parm1=columns,
        parm2=rows,
        CustomWidth=columns,
        CustomHeight=rows,
        Depth=1,
        StringType=STRING_TYPES[model.fixture.mode] if model.fixture else "Single Color White",
        StartChannel=model.start_channel,
        # An import replaces the start channel, unless the model has one for each of its strings.
        CustomStrings=1,
        Advanced=1,
        String1=model.start_channel,
        PixelSize=2,
        Antialias=1,
        Transparency=0,
        CustomModel=_custom_model(columns, rows, _nodes(model.fixture) if model.fixture else [(0, 1)]),
    )
    return serialise(root)
