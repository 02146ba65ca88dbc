"""The crew's patch sheet: one row for each fixture in each of its universes."""

import csv
import io
import unicodedata

from bridge.exchange.fixture_parts import FixturePart, parts_of
from bridge.exchange.sheets.namesakes import PLACEMENT_KEYS
from bridge.show.model import Show
from bridge.show.parts import Fixture, Output
from bridge.show.rules.schema import OutputKeys
from bridge.support.text import printable

_HEADINGS = {
    "name": "Fixture",
    "node": "Node",
    "output": "Output",
    "device": "Device",
    "chip": "Chip",
    "mode": "Mode",
    "bits": "Bits",
    "dimmer_address": "Dimmer address",
    "first_pixel": "First pixel",
    "last_pixel": "Last pixel",
    "universe": "sACN universe",
    "art_net_universe": "Art-Net universe",
    "art_net_net": "Art-Net Net",
    "art_net_sub_net": "Art-Net Sub-Net",
    "art_net_uni": "Art-Net Uni",
    "address": "First address",
    "last_address": "Last address",
    "channels": "Channels",
    "group": "Group",
    "universe_size": "Universe size",
    "mirror": "Mirror",
    "map": "Map",
    "grid": "Grid",
    "gaps": "Gaps",
    "position": "Position",
}
# Only in the sheet of a show that has a network output.
_PLACEMENT_HEADINGS = {key: key.replace("_", " ").capitalize() for key in PLACEMENT_KEYS}


def patch_sheet(show: Show) -> str:
    text = io.StringIO()
    writer = csv.writer(text, quoting=csv.QUOTE_NONNUMERIC)
    headings = _HEADINGS | (_PLACEMENT_HEADINGS if any(output.placement for output in show.outputs) else {})
    writer.writerow(headings.values())
    outputs = {output.name: output for output in show.outputs}
    for fixture in show.fixtures:
        keys = _keys(fixture, outputs[fixture.output]) | _placement(outputs[fixture.output])
        for part in parts_of(fixture):
            cells = keys | figures_of(show, part)
            row = (cells.get(key, "") for key in headings)
            writer.writerow(as_text(cell) if isinstance(cell, str) else cell for cell in row)
    return text.getvalue()


def _keys(fixture: Fixture, output: Output) -> dict[str, object]:
    return {
        "name": fixture.name,
        "node": output.node or "",
        "output": output.name,
        "device": output.port.device,
        "chip": output.chip.name,
        "position": fixture.position,
        "mode": fixture.mode,
        "bits": fixture.bits,
        "group": fixture.group,
        "universe_size": fixture.universe_size or "",
        "mirror": fixture.mirror or "",
        "map": fixture.map or "",
        "gaps": ("yes" if fixture.gaps else "no") if fixture.grid else "",
    }


def _placement(output: Output) -> dict[str, object]:
    """Without those at their defaults, since not every protocol takes every key."""
    if not (place := output.placement):
        return {}
    values = (place.universe, place.channel, place.universe_size, place.priority)
    pairs = zip(PLACEMENT_KEYS, values, strict=True)
    return {key: value for key, value in pairs if value != OutputKeys.model_fields[key].default}


def figures_of(show: Show, part: FixturePart) -> dict[str, object]:
    """The cells of a row that follow from the keys, without the empty ones."""
    span, grid = part.span, part.fixture.grid
    figures: dict[str, object] = {
        "universe": span.universe,
        "address": span.address,
        "last_address": span.last,
        "channels": span.length,
    }
    if part.first < 0:
        figures["dimmer_address"] = span.address
    if part.fixture.is_dmx:  # whose pixels are channels
        figures["first_pixel"], figures["last_pixel"] = part.first + 1, part.first + span.length
    elif part.cells:
        figures["first_pixel"] = part.cells.start * part.fixture.group + 1
        figures["last_pixel"] = min(part.cells.stop * part.fixture.group, counted_pixels(part.fixture))
    if (number := show.artnet.port_address(span.universe)) is not None:
        figures["art_net_universe"], figures["art_net_net"] = number, number >> 8
        figures["art_net_sub_net"], figures["art_net_uni"] = number >> 4 & 15, number & 15
    if grid:
        figures["grid"] = f"{grid.width} x {grid.height}"
    return figures


def counted_pixels(fixture: Fixture) -> int:
    """As the console counts: where gaps take channels, these are the places of the grid."""
    return fixture.cells if fixture.grid else fixture.pixels


def as_text(name: str) -> str:
    """A spreadsheet runs a cell that starts like a formula, quoted or not."""
    is_formula = unicodedata.normalize("NFKC", name).lstrip().startswith(("=", "+", "-", "@"))
    return "'" * is_formula + printable(name)
