"""The rules for [[fixture]]: its look, and its place in the universes."""

from dataclasses import replace

from bridge.show.addressing import Span, lay_out
from bridge.show.chips import Chip
from bridge.show.document import Document
from bridge.show.locate import Where
from bridge.show.looks import resolve_look
from bridge.show.model import Fixture
from bridge.show.modes import OWN_MODES, modes_of
from bridge.show.schema import MAX_UNIVERSE, MAX_UNIVERSES, SLOTS, FixtureKeys, OutputKeys
from bridge.text import either

MAX_CHANNELS = MAX_UNIVERSES * SLOTS


class FixtureReader:
    """Reads the fixtures of one show file in order, since each may go on where the last one ends."""

    def __init__(self, document: Document) -> None:
        self._document = document
        self._last = Span(1, 1, 0)
        self._names: set[str] = set()
        self._universes: set[int] = set()
        self._offset = 0
        self._channels = 0

    def read(self, index: int, keys: FixtureKeys, output: str, chip: Chip, defaults: OutputKeys) -> Fixture:
        where = ("fixture", index)
        mode = self._mode(where, keys, chip)
        look = resolve_look(
            self._document, chip, mode, keys.bits, (where, keys), (("output", output), defaults)
        )
        shape = keys.model_dump(include={"pixels", "bits", "dimmer", "skip", "reverse", "zigzag", "group"})
        fixture = Fixture(self._name(index, keys), output, mode=mode, look=look, offset=self._offset, **shape)
        self._offset += fixture.channels
        return replace(fixture, spans=self._place(where, keys, fixture.cells, fixture.width))

    def _mode(self, where: Where, keys: FixtureKeys, chip: Chip) -> str:
        allowed = modes_of(chip.channels)
        if keys.mode and keys.mode not in allowed:
            text = f'"{keys.mode}" needs a warm and a cold white, which {chip.name} lacks. Use {either(allowed)}.'
            self._document.mistake((*where, "mode"), text)
        return keys.mode or OWN_MODES[chip.channels]

    def _name(self, index: int, keys: FixtureKeys) -> str:
        name = keys.name or f"Fixture {index + 1}"
        if name.lower() in self._names:
            self._document.mistake(
                ("fixture", index, "name"), f'another fixture is called "{name}". Rename one.'
            )
        self._names.add(name.lower())
        return name

    def _place(self, where: Where, keys: FixtureKeys, cells: int, width: int) -> tuple[Span, ...]:
        document, size = self._document, keys.universe_size
        universe = keys.universe or self._last.universe
        address = keys.address or (1 if keys.universe else self._last.last + 1)
        if size and keys.address and address > size:
            document.mistake(
                (*where, "address"), f"found {address}; with this universe_size it is 1 to {size}."
            )
        spans = lay_out(universe, address, cells, width, size, lead=keys.dimmer)
        if keys.address and spans[0].universe != universe and not size:
            document.warn(
                (*where, "address"),
                "address_moved",
                f"a pixel of {width} channels does not fit at {address}, so the fixture starts in universe "
                f"{universe + 1}.",
                "Set universe_size = 512 if the console splits pixels.",
            )
        self._last = spans[-1]
        if universe <= MAX_UNIVERSE < self._last.universe:
            text = f"the fixture runs on to universe {self._last.universe}; the highest is {MAX_UNIVERSE}."
            document.mistake((*where, "universe"), text)
        self._check_size(where, spans)
        return spans

    def _check_size(self, where: Where, spans: tuple[Span, ...]) -> None:
        self._universes.update(span.universe for span in spans)
        # A span counts as 64 channels at least, or a tiny universe_size could make millions of them.
        self._channels += sum(max(span.length, 64) for span in spans)
        if len(self._universes) > MAX_UNIVERSES or self._channels > MAX_CHANNELS:
            text = f"the show has grown past the limit of {MAX_UNIVERSES} universes. Split it into several files."
            self._document.mistake(where, text)
            self._document.finish()


def warn_of_overlaps(document: Document, fixtures: list[Fixture]) -> None:
    """Mirroring is allowed, but more often it is a slip."""
    reach, reacher = Span(0, 1, 0), 0
    warned = set()
    for span, index in sorted((span, n) for n, fixture in enumerate(fixtures) for span in fixture.spans):
        if span.universe == reach.universe and span.address <= reach.last:
            earlier, later = sorted((reacher, index))
            if later not in warned:
                warned.add(later)
                document.warn(
                    ("fixture", later),
                    "overlap",
                    f'"{fixtures[later].name}" and "{fixtures[earlier].name}" overlap: both read the same '
                    f"channels, from universe {span.universe}, address {span.address}.",
                )
        if (span.universe, span.last) > (reach.universe, reach.last):
            reach, reacher = span, index
