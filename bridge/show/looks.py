"""The rules for the look keys, which a fixture takes from its output unless it has its own."""

from bridge.show.chips import Chip
from bridge.show.document import Document, bad_value
from bridge.show.locate import Where
from bridge.show.model import Look
from bridge.show.schema import LOSS_WORDS, LookKeys

Placed = tuple[Where, LookKeys]


def check_against_chip(document: Document, chip: Chip, placed: Placed) -> None:
    where, keys = placed
    if keys.order is not None and sorted(keys.order) != sorted(chip.order):
        document.mistake(
            (*where, "order"),
            f'found "{keys.order}"; {chip.name} needs each of the letters "{chip.order}" once, in wire order.',
        )


def resolve_look(document: Document, chip: Chip, width: int, fixture: Placed, output: Placed) -> Look:
    """`width` is the number of channels that the console sends for a pixel."""
    check_against_chip(document, chip, fixture)
    own = fixture[1].model_fields_set & LookKeys.model_fields.keys()
    keys = output[1].model_copy(update={key: getattr(fixture[1], key) for key in own})

    def place(key: str) -> Where:
        return (*(fixture if key in own else output)[0], key)

    return Look(
        keys.order or chip.order, _on_loss(document, place("on_loss"), keys.on_loss, width), keys.fade_seconds
    )


def _on_loss(document: Document, where: Where, value: str | list[int], width: int) -> str | tuple[int, ...]:
    if isinstance(value, list):
        if len(value) != width:
            document.mistake(
                where, f"found {len(value)} levels; give one for each of a pixel's {width} channels."
            )
        return tuple(value)
    if value.lower() not in LOSS_WORDS:
        document.mistake(where, bad_value(LookKeys, "on_loss", value))
    return value.lower()
