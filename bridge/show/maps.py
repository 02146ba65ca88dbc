"""Reads a fixture's shape from a WLED ledmap.json or an xLights custom model."""

import json
import re
from array import array
from bisect import bisect_left
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING

from bridge.show.rules.document import quoted
from bridge.show.rules.schema import MAX_PIXELS
from bridge.support.errors import UserError
from bridge.support.files import stamp_of
from bridge.support.text import some
from bridge.support.textfile import MAX_FILE_BYTES, read_text

if TYPE_CHECKING:
    from xml.etree.ElementTree import Element

GAP = -1
MAX_PLACES = 4096 * 4096
MAX_SHOW_MAP_BYTES = 64_000_000  # all the maps of one show


@dataclass(frozen=True)
class Grid:
    """Only the pixels are stored, since a bought prop has a few hundred of them among a million places."""

    width: int
    height: int
    pixels: tuple[int, ...]  # those of the wire that have a place, from 0 and rising
    places: tuple[int, ...]  # the place of each of them, counted row by row from 0

    @property
    def size(self) -> int:
        return self.width * self.height

    @cached_property
    def leds(self) -> tuple[int, ...]:
        """For each place, its pixel or GAP. As long as the grid, so only for a fixture whose gaps take channels."""
        leds = [GAP] * self.size
        for pixel, place in zip(self.pixels, self.places, strict=True):
            leds[place] = pixel
        return tuple(leds)

    def place_of(self, pixel: int) -> int:
        """Or GAP, if the map does not name it."""
        at = bisect_left(self.pixels, pixel)
        return self.places[at] if self.pixels[at : at + 1] == (pixel,) else GAP


class PixelMap:
    """As the file has it: each pixel's first place among the `listed` ones. A `width` of 0 is one row."""

    def __init__(self, places: Mapping[int, int], listed: int, width: int, height: int) -> None:
        if not places:
            raise ValueError("it places no pixel")
        self.pixels = max(places) + 1
        self._named: Sequence[int] = array("i", sorted(places))
        self._places: Sequence[int] = array("i", (places[pixel] for pixel in self._named))
        self._listed, self._width, self._height = listed, width, height

    def grid(self, pixels: int) -> Grid:
        """For a string of this length. As in WLED, a place past the list's end shows the pixel of its number."""
        size = max(self._listed, self._width * self._height if self._width else pixels)
        width, kept = self._width or size, bisect_left(self._named, pixels)
        places = {place: place for place in range(self._listed, min(size, pixels))}
        places.update(zip(self._named[:kept], self._places[:kept], strict=True))
        named = tuple(sorted(places))
        return Grid(width, -(-size // width), named, tuple(places[pixel] for pixel in named))


class MapReader:
    """Reads each of a show's maps once, and no more of them than the limit allows."""

    def __init__(self) -> None:
        self._maps: dict[Path, PixelMap | str] = {}
        self._bytes = 0

    def read(self, path: Path) -> PixelMap | str:
        """The map, or why it cannot be read."""
        if path not in self._maps:
            stamp = stamp_of(path)  # without one, reading the file gives the reason
            self._bytes += min(stamp.size, MAX_FILE_BYTES) if stamp else 0
            try:
                if self._bytes > MAX_SHOW_MAP_BYTES:
                    raise UserError(
                        f"the show's maps together are larger than the limit of {MAX_SHOW_MAP_BYTES:,} bytes. "
                        "Let fixtures of the same shape share one file."
                    )
                self._maps[path] = read_map(path)
            except UserError as error:
                self._maps[path] = str(error)
        return self._maps[path]


def read_map(path: Path) -> PixelMap:
    text = read_text(path).text.strip()
    try:
        return _xmodel(text) if text.startswith("<") else _ledmap(text)
    except ValueError as error:
        raise UserError(f"{path}: {error}.") from None


def _check_size(width: int, height: int) -> None:
    if width * height > MAX_PLACES:
        raise ValueError(f"its grid has {width * height:,} places; the limit is {MAX_PLACES:,}")


def _check_pixel(number: int) -> None:
    if number > MAX_PIXELS:
        raise ValueError(f"it names pixel {quoted(number)}; the limit is {MAX_PIXELS}")


def _ledmap(text: str) -> PixelMap:
    try:
        data = json.loads(text)
    except (ValueError, RecursionError) as error:
        raise ValueError(f"this is neither a ledmap.json nor an .xmodel: {str(error)[:100]}") from None
    keys = {key.lower(): value for key, value in data.items()} if isinstance(data, dict) else {}
    leds = keys.get("map")
    if not isinstance(leds, list):
        raise ValueError('it has no list called "map", as in {"map": [0, 1, 2]}')
    width, height = (_whole(str(keys.get(key, 0)).removesuffix(".0"), key) for key in ("width", "height"))
    _check_size(width or 1, height or 1)
    places: dict[int, int] = {}
    for place, led in enumerate(leds):
        if not (type(led) is int or (type(led) is float and led.is_integer())):
            raise ValueError(f'found {quoted(led)} as entry {place + 1} of "map"; allowed: whole numbers')
        if led >= 0:
            _check_pixel(int(led) + 1)
            places.setdefault(int(led), place)
    return PixelMap(places, len(leds), width or (height and -(-len(leds) // height)), height)


def _xmodel(text: str) -> PixelMap:
    model = {key.lower(): value for key, value in _custom_model(text).items()}
    width = _whole(model.get("customwidth") or model.get("parm1") or "0", "the width") or 1
    height = _whole(model.get("customheight") or model.get("parm2") or "0", "the height") or 1
    _check_size(width, height)
    packed, layers = model.get("custommodelcompressed"), 1
    cells = _packed_cells(packed) if packed else _written_cells(model.get("custommodel", ""))
    firsts: dict[int, tuple[int, int, int]] = {}
    for pixel, row, column, layer in cells:
        _check_pixel(pixel)
        width, height, layers = max(width, column + 1), max(height, row + 1), max(layers, layer + 1)
        if pixel:
            firsts[pixel] = min(firsts.get(pixel, (layer, row, column)), (layer, row, column))
    rows = height * layers  # layers lie one below the other
    _check_size(width, rows)
    places = {
        pixel - 1: (layer * height + row) * width + column for pixel, (layer, row, column) in firsts.items()
    }
    return PixelMap(places, width * rows, width, rows)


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
    layer = row = column = 0
    # A run of commas is one step, so a fine grid takes no longer than its pixels and rows.
    for found in re.finditer(r",+|;+|\|+|[^,;|]+", text):
        word = found[0]
        if word[0] == ",":
            column += len(word)
        elif word[0] == ";":
            row, column = row + len(word), 0
        elif word[0] == "|":
            layer, row, column = layer + len(word), 0, 0
        elif word.strip():
            yield _whole(word, f"the pixel in row {row + 1}, column {column + 1}"), row, column, layer


def _packed_cells(text: str) -> Iterator[tuple[int, int, int, int]]:
    for cell in filter(str.strip, text.split(";")):
        if cell.count(",") not in (2, 3):
            raise ValueError(f"found {quoted(cell)} in CustomModelCompressed; allowed: pixel,row,column")
        numbers = [_whole(word, "a part of CustomModelCompressed") for word in cell.split(",")]
        pixel, row, column, layer, *_ = [*numbers, 0]
        yield pixel, row, column, layer


def _whole(word: str, what: str) -> int:
    if not (word.isascii() and word.strip().isdigit() and len(word) < 10):
        raise ValueError(f"found {quoted(word)} as {what}; allowed: a whole number")
    return int(word)
