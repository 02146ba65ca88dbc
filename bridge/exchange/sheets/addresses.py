"""An address as the trade writes it, such as 5/001 or 5.001, and as a spreadsheet may have bent it."""

import re
from typing import NamedTuple

from bridge.show.rules.document import quoted
from bridge.show.rules.schema import SLOTS

_ALONE = re.compile(r"([0-9]{1,9})(?:[.,]00?)?")  # a column of numbers may show two decimals
_SLASHED = re.compile(r"u? ?([0-9]{1,5}) ?/ ?([0-9]{1,3})")
_XLIGHTS = re.compile(r"#([0-9]{1,5}):([0-9]{1,3})")
_DOTTED = re.compile(r"([0-9]{1,5})[.,]([0-9]{1,3})")
_DATE_OR_TIME = re.compile(
    r"[0-9]+[-./][0-9]+[-./][0-9]+.*|[0-9]+:[0-9][0-9].*|[0-9]+[-./ ]+[^\W\d]{3}.*|[^\W\d]{3,9}[-./ ]+[0-9]+"
)
_AS_TEXT = "Format the column as text, and write universe/address, as in 5/001."


class Address(NamedTuple):
    universe: int | None
    address: int
    is_dotted: bool = False


def read_address(text: str, is_beside_universe: bool) -> Address:
    """Raises ValueError. Whether the universe is one that exists is checked with the show."""
    # An apostrophe and ="..." are the two ways to make a spreadsheet leave a cell alone.
    word = text.lower().removeprefix("=").strip("'\" ")
    if found := _ALONE.fullmatch(word):
        if int(found[1]) > SLOTS:
            raise ValueError(
                f"found {quoted(text)}; allowed: 1 to {SLOTS}. A number that counts on through the universes is not "
                f"read, as programs give those 510 or 512 channels. {_AS_TEXT}"
            )
        if re.search("[.,]00$", word) and not is_beside_universe:
            raise ValueError(
                f"{quoted(text)} may be {int(found[1])}.001, rounded by a spreadsheet. {_AS_TEXT}"
            )
        return Address(None, int(found[1]))
    if found := _SLASHED.fullmatch(word) or _XLIGHTS.fullmatch(word):
        return Address(int(found[1]), int(found[2]))
    if found := _DOTTED.fullmatch(word):
        universe, typed, filled = int(found[1]), int(found[2]), int(found[2].ljust(3, "0"))
        if typed != filled <= SLOTS:
            raise ValueError(
                f"{quoted(text)} may be {universe}/{typed:03} or {universe}/{filled:03}, since a spreadsheet drops "
                f"the zeros at a number's end. {_AS_TEXT}"
            )
        return Address(universe, typed, is_dotted=True)
    if _DATE_OR_TIME.fullmatch(word):
        raise ValueError(
            f"{quoted(text)} looks like an address that a spreadsheet has made into a date or a time. {_AS_TEXT}"
        )
    raise ValueError(
        f"found {quoted(text)}; allowed: 1 to {SLOTS}, or with the universe, as in 5/001 or 5.001."
    )
