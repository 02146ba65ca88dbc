"""What the columns of a patch sheet mean: our own headings, and those of the trade."""

import re
from collections.abc import Sequence
from functools import cache, cached_property
from itertools import pairwise

from bridge.exchange.sheets.csv_rows import Row
from bridge.exchange.sheets.namesakes import ShowNames, why_the_crews_own
from bridge.show.editing.entries import START_KEYS
from bridge.show.rules.document import quoted
from bridge.show.rules.schema import FixtureKeys, OutputKeys
from bridge.support.text import some, suggestion

FIELDS = OutputKeys.model_fields | FixtureKeys.model_fields
OUTPUT_KEYS = [key for key in OutputKeys.model_fields if key not in FixtureKeys.model_fields]
# Columns of `export csv` that are no keys: those that may stand in for one, and those that only follow from others.
FIGURES = ("first_pixel", "last_pixel", "dimmer_address", "art_net_universe")
DERIVED = ("art_net_net", "art_net_sub_net", "art_net_uni", "last_address", "channels", "grid")

_ALIASES = {"fixture": "name", "sacn_universe": "universe", "first_address": "address"}
_TRADE_HEADINGS = {
    "name": ("Fixture name", "Model", "Model name", "Prop", "Prop name"),
    "node": ("Box", "Controller", "Controller name"),
    "output": ("Port", "Controller port", "Output port"),
    "pixels": ("LEDs", "LED count", "Pixel count", "Nodes", "Node count"),
    "universe": ("Start universe", "DMX universe", "E1.31 universe", "Univ", "Uni"),
    "address": (
        *("Start channel", "Start chan", "Start ch", "Start address", "Start addr", "First channel", "Addr"),
        *("DMX", "DMX address", "DMX channel", "DMX start", "DMX start address"),
        *("Patch", "Controller channel", "Universe/Address", "Universe/Channel"),
    ),
}
_UNSURE_HEADINGS = {"qty": "count", "quantity": "count"}  # a parts list has these too

_START_WORDS = re.compile(
    r"univ|\bu(ni)?\b|add?r|dmx|start|patch|chan|\bch\b|[ck]anal|slot|offset|sacn|art.?net|\babs"
)
_NO_START_WORDS = re.compile(
    r"\b(ip|mac|host|end|last|count|total|used|size|footprint|per|of|date|time|cables?|changed?|notes?|comments?)\b"
)
_WHOLE_NUMBER = re.compile(r"[0-9]+([.,]00?)?")
_SLASHED_ADDRESS = re.compile(r"[0-9]{1,5}/[0-9]{3}")


def _plain(title: str) -> str:
    return re.sub(r"[\s_-]", "", title.lower())


def _letters(title: str) -> str:
    """The trade writes "Port #" and "Addr." too."""
    return re.sub("[./#:]", "", _plain(title))


_OWN = {_plain(name): _ALIASES.get(name, name) for name in (*FIELDS, *_ALIASES, *FIGURES, *DERIVED)}
_TRADE = {_letters(title): key for key, titles in _TRADE_HEADINGS.items() for title in (key, *titles)}


def _key_of(title: str) -> str | None:
    return _OWN.get(_plain(title)) or _TRADE.get(_letters(title))


def is_heading(cells: list[str]) -> bool:
    keys = set(map(_key_of, cells)) - {None}
    return "name" in keys and len(keys) > 1


class Columns:
    def __init__(self, heading: Row, rows: Sequence[Row], show: ShowNames) -> None:
        self.heading = heading
        self.keys: dict[int, str] = {}  # by place, from 0. Only the start may stand in several
        self.twins: list[tuple[int, int]] = []  # the places of two that say the same
        self._plain = plain = list(map(_plain, heading.cells))
        own = {_OWN[title] for title in plain if title in _OWN}
        own |= {"pixels"} if own & {"last_pixel", "map"} else set()
        self._places: dict[str, int] = {}
        self._namesakes = self._find_namesakes(rows, show)
        for place, title in enumerate(plain):
            key = _key_of(title)
            # Beside our own heading, the trade's means something else: Model the type, and LEDs those of all chips.
            if key is None or (title not in _OWN and key in own and key not in START_KEYS):
                continue
            if place in self._namesakes or (key == "position" and self._says_where_they_hang(rows, place)):
                continue
            self.keys[place] = key
            if (first := self._places.setdefault(key, place)) != place and key not in START_KEYS:
                self.twins.append((first, place))

    def _find_namesakes(self, rows: Sequence[Row], show: ShowNames) -> dict[int, str]:
        """Why each is left out, by its place."""
        keys = list(map(_key_of, self._plain))

        @cache
        def cells_of(key: str) -> list[str]:
            return [
                cell
                for row in rows
                for each, cell in zip(keys, row.cells, strict=False)
                if each == key and cell
            ]

        reason = cache(lambda key: why_the_crews_own(key, cells_of, show))
        # In an export's own Gaps, beside a map, a word is a slip.
        has_our_gaps = self.is_export and ("gaps", "position") in pairwise(keys) and cells_of("map")
        return {
            place: why
            for place, key in enumerate(keys)
            if key and not (key == "gaps" and has_our_gaps) and (why := reason(key))
        }

    def _says_where_they_hang(self, rows: Sequence[Row], place: int) -> bool:
        """In the trade, Position is also such as "FOH" or "LX 1". Among an export's numbers, a word is a slip."""
        string = [n for n, title in enumerate(self._plain) if _key_of(title) in ("node", "output")]
        rows = [row for row in rows if any(row.cells[place : place + 1])]
        are_numbers = {bool(_WHOLE_NUMBER.fullmatch(row.cells[place])) for row in rows}
        if self.is_export_with_positions or False in are_numbers:
            return are_numbers == {False} or not self.is_export_with_positions
        # Or it is the number of a truss, which several fixtures of a string share.
        places = {
            (*("".join(row.cells[n : n + 1]).lower() for n in string), row.cells[place]) for row in rows
        }
        return len(places) < len(rows) or any(not row.cells[place].strip("0.,") for row in rows)

    def __contains__(self, key: str) -> bool:
        return key in self._places

    @property
    def is_export(self) -> bool:
        """Whether `export csv` made the sheet. In that, an edit of one cell leaves others out of date."""
        return {"firstpixel", "firstaddress"} <= set(self._plain)

    @property
    def is_export_with_positions(self) -> bool:
        """Gaps came with Position. In an export that lacks it, a column Position is the user's own."""
        return self.is_export and any(
            title == "gaps" and place not in self._namesakes for place, title in enumerate(self._plain)
        )

    @property
    def counts_leds(self) -> bool:
        return "pixels" in self and "led" in self._plain[self._places["pixels"]]

    def is_trades(self, key: str) -> bool:
        """Whether the key's column has one of the trade's headings."""
        return self._plain[self._places[key]] not in _OWN

    def title(self, key: str) -> str:
        """As the sheet has it, if it has that column."""
        return self.title_at(self._places[key]) if key in self else key

    def title_at(self, place: int) -> str:
        return self.heading.cells[place] or f"column {place + 1}"

    def left_out(self, rows: Sequence[Row]) -> list[str]:
        """Sentences on the columns that are not read."""
        namesakes = (
            f"{quoted(self.title_at(n))} was left out, as {why}." for n, why in self._namesakes.items()
        )
        return [*dict.fromkeys(namesakes), *filter(None, [self._unknown(rows)])]

    def _unknown(self, rows: Sequence[Row]) -> str | None:
        places = {place for place, title in enumerate(self.heading.cells) if title}
        width = len(self.heading.cells)
        places.update(place for row in rows for place, cell in enumerate(row.cells[:width]) if cell)
        titles = [
            self.title_at(place) for place in sorted(places - self.keys.keys() - self._namesakes.keys())
        ]
        if not titles:
            return None
        meant = (_UNSURE_HEADINGS.get(title.lower(), title) for title in titles)
        # Position is not offered for "Location" and the like, which say where a fixture hangs.
        unused = FIELDS.keys() - {*self._places, "position"}
        hint = next(filter(None, (suggestion(word, unused) for word in meant)), "")
        if "position" in self._plain and "position" not in self:
            hint += (
                " Position is read as the place on the string only if it has different whole numbers from 1."
            )
        return f"These columns are not known, and were left out: {some(map(quoted, titles))}.{hint}"

    def unread_start(self, row: Row) -> int | None:
        """The place of a cell that is not read, though it looks like a universe or an address."""
        for place, cell in enumerate(row.cells):
            if cell and place in self._may_be_starts:
                is_named_so = self._may_be_starts[place]
                if re.search("[0-9]", cell) if is_named_so else _SLASHED_ADDRESS.fullmatch(cell):
                    return place
        return None

    @cached_property
    def _may_be_starts(self) -> dict[int, bool]:
        """The places of the unknown columns that their headings do not rule out, and whether these speak of a start."""
        titles = enumerate(title[:64].lower().replace("_", " ") for title in self.heading.cells)
        return {
            place: bool(_START_WORDS.search(title))
            for place, title in titles
            if place not in self.keys and not _NO_START_WORDS.search(title)
        }
