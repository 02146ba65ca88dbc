"""Reads a fixture's shape from a WLED ledmap.json or an xLights custom model."""

import json
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING

from bridge.errors import UserError
from bridge.show.document import quoted
from bridge.show.schema import MAX_PIXELS
from bridge.show.textfile import read_text
from bridge.text import some

if TYPE_CHECKING:
    from xml.etree.ElementTree import Element

GAP = -1
MAX_PLACES = 512 * 512


@dataclass(frozen=True)
class Grid:
    width: int
    leds: tuple[int, ...]  # for each place, row by row: a pixel on the wire, from 0, or GAP

    @property
    def height(self) -> int:
        return len(self.leds) // self.width


@dataclass(frozen=True)
class PixelMap:
    """As the file has it."""

    leds: list[int]
    width: int = 0  # or one row
    height: int = 0

    @cached_property
    def pixels(self) -> int:
        return max(self.leds) + 1

    def grid(self, pixels: int) -> Grid:
        """For a string of this length. As in WLED, a place past the list's end shows the pixel of its number."""
        places = max(len(self.leds), self.width * self.height if self.width else pixels)
        width = self.width or places
        named = [*self.leds, *range(len(self.leds), places), *[GAP] * (-places % width)]
        leds, seen = [], set()
        for led in named:
            leds.append(led if 0 <= led < pixels and led not in seen else GAP)
            seen.add(led)
        return Grid(width, tuple(leds))


def read_map(path: Path) -> PixelMap:
    text = read_text(path).text.strip()
    try:
        found = _xmodel(text) if text.startswith("<") else _ledmap(text)
        _check_size(len(found.leds), 1)
        if max(found.leds, default=GAP) < 0:
            raise ValueError("it places no pixel")
        if found.pixels > MAX_PIXELS:
            raise ValueError(f"it names pixel {quoted(found.pixels)}; the limit is {MAX_PIXELS}")
    except ValueError as error:
        raise UserError(f"{path}: {error}.") from None
    return found


def _check_size(width: int, height: int) -> None:
    if width * height > MAX_PLACES:
        raise ValueError(f"its grid has {width * height:,} places; the limit is {MAX_PLACES:,}")


def _ledmap(text: str) -> PixelMap:
    try:
        data = json.loads(text)
    except (ValueError, RecursionError) as error:
        raise ValueError(f"this is neither a ledmap.json nor an .xmodel: {str(error)[:100]}") from None
    keys = {key.lower(): value for key, value in data.items()} if isinstance(data, dict) else {}
    leds = keys.get("map")
    if not isinstance(leds, list):
        raise ValueError('it has no list called "map", as in {"map": [0, 1, 2]}')
    for place, led in enumerate(leds, 1):
        if not (type(led) is int or (type(led) is float and led.is_integer())):
            raise ValueError(f'found {quoted(led)} as entry {place} of "map"; allowed: whole numbers')
    width, height = (_whole(str(keys.get(key, 0)).removesuffix(".0"), key) for key in ("width", "height"))
    _check_size(width or 1, height or 1)
    return PixelMap(list(map(int, leds)), width or (height and -(-len(leds) // height)), height)


def _xmodel(text: str) -> PixelMap:
    model = {key.lower(): value for key, value in _custom_model(text).items()}
    packed = model.get("custommodelcompressed")
    cells = list(_packed_cells(packed) if packed else _written_cells(model.get("custommodel", "")))
    width = _whole(model.get("customwidth") or model.get("parm1") or "0", "the width")
    height = _whole(model.get("customheight") or model.get("parm2") or "0", "the height")
    width = max([width, 1, *(column + 1 for _, _, column, _ in cells)])
    height = max([height, 1, *(row + 1 for _, row, _, _ in cells)])
    rows = height * max((layer + 1 for *_, layer in cells), default=1)  # layers lie one below the other
    _check_size(width, rows)
    leds = [GAP] * (width * rows)
    for pixel, row, column, layer in cells:
        leds[(layer * height + row) * width + column] = pixel - 1
    return PixelMap(leds, width, rows)


def _custom_model(text: str) -> "Element":
    from xml.etree import ElementTree

    if "<!ENTITY" in text:
        raise ValueError("it defines XML entities, which no model needs")
    try:
        root = ElementTree.fromstring(text)
    except ElementTree.ParseError as error:
        raise ValueError(f"this is not valid XML: {error}") from None
    grids = {"custommodel", "custommodelcompressed"}
    models = [model for model in root.iter() if grids & {key.lower() for key in model.attrib}]
    if not models:
        raise ValueError("it has no custom model. In xLights, use Export as Custom xLights Model")
    if len(models) > 1:
        names = some((quoted(model.get("name", "")) for model in models), last="and")
        raise ValueError(f"it has several custom models, {names}. Export one")
    return models[0]


def _written_cells(text: str) -> Iterator[tuple[int, int, int, int]]:
    """The pixel, from 1, with its row, column and layer."""
    for layer, rows in enumerate(text.split("|")):
        for row, cells in enumerate(rows.split(";")):
            for column, cell in enumerate(cells.split(",")):
                if cell.strip():
                    yield _whole(cell, f"the pixel in row {row + 1}, column {column + 1}"), row, column, layer


def _packed_cells(text: str) -> Iterator[tuple[int, int, int, int]]:
    for cell in filter(str.strip, text.split(";")):
        numbers = [_whole(word, "a part of CustomModelCompressed") for word in cell.split(",")]
        if len(numbers) not in (3, 4):
            raise ValueError(f"found {quoted(cell)} in CustomModelCompressed; allowed: pixel,row,column")
        pixel, row, column, layer, *_ = [*numbers, 0]
        yield pixel, row, column, layer


def _whole(word: str, what: str) -> int:
    if not (word.isascii() and word.strip().isdigit() and len(word) < 10):
        raise ValueError(f"found {quoted(word)} as {what}; allowed: a whole number")
    return int(word)
