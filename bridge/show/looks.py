"""The rules for the look keys, which a fixture takes from its output unless it has its own."""

from bridge.show.chips import Chip
from bridge.show.document import Document
from bridge.show.locate import Where
from bridge.show.model import Look
from bridge.show.schema import LookKeys

Placed = tuple[Where, LookKeys]


def check_against_chip(document: Document, chip: Chip, placed: Placed) -> None:
    where, keys = placed
    if keys.order is not None and sorted(keys.order) != sorted(chip.order):
        document.mistake(
            (*where, "order"),
            f'found "{keys.order}"; {chip.name} needs each of the letters "{chip.order}" once, in wire order.',
        )


def resolve_look(document: Document, chip: Chip, fixture: Placed, output: Placed) -> Look:
    check_against_chip(document, chip, fixture)
    return Look(fixture[1].order or output[1].order or chip.order)
