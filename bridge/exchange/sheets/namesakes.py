"""A crew's own columns that have the heading of a key, such as Supply. Earlier releases left these out."""

from collections.abc import Callable, Collection
from typing import NamedTuple

from bridge.show.editing.values import value_of
from bridge.show.names import name_key
from bridge.show.rules.controllers import names_a_controller
from bridge.show.rules.schema import FixtureKeys

PLACEMENT_KEYS = ("to_universe", "to_channel", "to_universe_size", "to_priority")


class ShowNames(NamedTuple):
    """What the show has, each by its `name_key`."""

    supplies: Collection[str]
    network_outputs: Collection[str]


def why_the_crews_own(key: str, cells_of: Callable[[str], list[str]], show: ShowNames) -> str | None:
    """None if the column means the key. `cells_of` gives the filled cells of a key's columns."""

    def names_any(key: str, names: Collection[str]) -> bool:
        return any(name_key(cell) in names for cell in cells_of(key))

    if key == "supply" and cells_of(key) and not names_any(key, show.supplies):
        return "it names no [supply.NAME] of the show"
    if key == "gaps" and not all(map(_is_yes_or_no, cells_of(key))):
        return "it has other words than yes and no"
    if key in PLACEMENT_KEYS and cells_of(key):
        is_meant = any(map(names_a_controller, cells_of("device"))) or names_any(
            "output", show.network_outputs
        )
        return None if is_meant else "no row has an output that sends to another controller"
    return None


def _is_yes_or_no(cell: str) -> bool:
    try:
        value_of(FixtureKeys.model_fields["gaps"], cell)
    except ValueError:
        return False
    return True
