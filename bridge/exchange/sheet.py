"""The crew's patch sheet: one row for each fixture in each of its universes."""

import csv
import io
import unicodedata

from bridge.exchange.parts import Part, parts_of
from bridge.show.model import Show
from bridge.text import printable

_HEADINGS = (
    *("Fixture", "Node", "Output", "Device", "Chip", "Mode", "Bits", "Dimmer address"),
    *("First pixel", "Last pixel"),
    *("sACN universe", "Art-Net universe", "Art-Net Net", "Art-Net Sub-Net", "Art-Net Uni"),
    *("First address", "Last address", "Channels"),
    *("Group", "Universe size", "Mirror", "Map", "Grid", "Gaps"),
)


def patch_sheet(show: Show) -> str:
    text = io.StringIO()
    writer = csv.writer(text, quoting=csv.QUOTE_NONNUMERIC)
    writer.writerow(_HEADINGS)
    outputs = {output.name: output for output in show.outputs}
    for part in (part for fixture in show.fixtures for part in parts_of(fixture)):
        fixture, span, output = part.fixture, part.span, outputs[part.fixture.output]
        number, grid = show.artnet.port_address(span.universe), fixture.grid
        row = (
            *(fixture.name, output.node or "", output.name, output.port.device, output.chip.name),
            *(
                fixture.mode,
                fixture.bits,
                span.address if part.first < 0 else "",
                *_pixels(part),
                span.universe,
            ),
            *(("",) * 4 if number is None else (number, number >> 8, number >> 4 & 15, number & 15)),
            *(span.address, span.last, span.length),
            *(fixture.group, fixture.universe_size or "", fixture.mirror or "", fixture.map or ""),
            f"{grid.width} x {grid.height}" if grid else "",
            ("yes" if fixture.gaps else "no") if grid else "",
        )
        writer.writerow(as_text(cell) if isinstance(cell, str) else cell for cell in row)
    return text.getvalue()


def _pixels(part: Part) -> tuple[int, int] | tuple[str, str]:
    """The first and the last, as the console counts: where gaps take channels, these are places of the grid."""
    fixture, cells = part.fixture, part.cells
    if not cells:
        return "", ""
    return cells.start * fixture.group + 1, cells.stop if fixture.grid else min(
        cells.stop * fixture.group, fixture.pixels
    )


def as_text(name: str) -> str:
    """A spreadsheet runs a cell that starts like a formula, quoted or not."""
    is_formula = unicodedata.normalize("NFKC", name).lstrip().startswith(("=", "+", "-", "@"))
    return "'" * is_formula + printable(name)
