"""The crew's patch sheet: one row for each fixture in each of its universes."""

import csv
import io
import unicodedata

from bridge.exchange.parts import parts_of
from bridge.show.model import Show
from bridge.text import printable

_HEADINGS = (
    *(
        "Fixture",
        "Node",
        "Output",
        "Device",
        "Chip",
        "Mode",
        "Bits",
        "Dimmer address",
        "First pixel",
        "Last pixel",
    ),
    *("sACN universe", "Art-Net universe", "Art-Net Net", "Art-Net Sub-Net", "Art-Net Uni"),
    *("First address", "Last address", "Channels"),
)


def patch_sheet(show: Show) -> str:
    text = io.StringIO()
    writer = csv.writer(text, quoting=csv.QUOTE_NONNUMERIC)
    writer.writerow(_HEADINGS)
    outputs = {output.name: output for output in show.outputs}
    for part in (part for fixture in show.fixtures for part in parts_of(fixture)):
        fixture, span, output = part.fixture, part.span, outputs[part.fixture.output]
        number = show.artnet.port_address(span.universe)
        artnet = ("",) * 4 if number is None else (number, number >> 8, number >> 4 & 15, number & 15)
        pixels = (part.cells.start * fixture.group + 1, min(part.cells.stop * fixture.group, fixture.pixels))
        names = (
            fixture.name,
            output.node or "",
            output.name,
            output.port.device,
            output.chip.name,
            fixture.mode,
        )
        dimmer = span.address if part.first < 0 else ""
        row = (fixture.bits, dimmer, *(pixels if part.cells else ("", "")), span.universe, *artnet)
        writer.writerow((*map(_as_text, names), *row, span.address, span.last, span.length))
    return text.getvalue()


def _as_text(name: str) -> str:
    """A spreadsheet runs a cell that starts like a formula, quoted or not."""
    is_formula = unicodedata.normalize("NFKC", name).lstrip().startswith(("=", "+", "-", "@"))
    return "'" * is_formula + printable(name)
