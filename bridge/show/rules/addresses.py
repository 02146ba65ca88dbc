"""Gives the fixtures of one show file their universes and addresses."""

from collections import defaultdict
from itertools import groupby

from bridge.show.addressing import Span, lay_out
from bridge.show.parts import Fixture
from bridge.show.rules.document import Document
from bridge.show.rules.gaps import advice_on_gaps, is_mostly_gaps
from bridge.show.rules.line_numbers import Where
from bridge.show.rules.schema import MAX_UNIVERSE, MAX_UNIVERSES, SLOTS, FaderKeys, FixtureKeys
from bridge.support.text import some

MAX_CHANNELS = MAX_UNIVERSES * SLOTS
_LEAST_SPAN_CHANNELS = 64  # what a span counts as, or a tiny universe_size could make millions of them
_MOST_APART = 3  # overlaps in a row; more have one cause
_MOST_TOLD = 8  # warnings of overlaps on one box; more would bury what else is said


class AddressAssigner:
    """Takes them in order, since each may go on where the last one ends."""

    def __init__(self, document: Document) -> None:
        self._document = document
        self._last = Span(1, 1, 0)
        self._universes: set[int] = set()
        self._channels = 0
        self._sparse: list[Fixture] = []  # one for each entry whose gaps take most of its channels

    def assign(self, where: Where, keys: FixtureKeys, fixture: Fixture, is_first: bool) -> tuple[Span, ...]:
        """Of an entry with `count`, the first fixture starts where its keys say."""
        document, size = self._document, keys.universe_size
        typed_universe, typed_address = (keys.universe, keys.address) if is_first else (None, None)
        universe = typed_universe or self._last.universe
        address = typed_address or (1 if typed_universe else self._last.last + 1)
        if size and typed_address and address > size:
            document.mistake(
                (*where, "address"), f"found {address}; with this universe_size it is 1 to {size}."
            )
        if is_first and is_mostly_gaps(fixture):
            self._sparse.append(fixture)
        # A fine grid could make a hundred million spans, so the fewest that it needs are counted first.
        fewest = fixture.channels // (size or SLOTS)
        self._check_limits(
            where, fewest, self._channels + max(fixture.channels, fewest * _LEAST_SPAN_CHANNELS)
        )
        shape = (fixture.cells, fixture.width, size, fixture.dimmer)
        spans = lay_out(universe, address, *shape)
        is_kept_together = keys.keep_together and len(spans) > 1 and spans[0].address > 1
        if is_kept_together:
            spans = lay_out(universe + 1, 1, *shape)
        if typed_address and spans[0].universe != universe and (is_kept_together or not size):
            what = "the fixture" if is_kept_together else f"a pixel of {fixture.width} channels"
            document.warn(
                (*where, "address"),
                "address_moved",
                f"{what} does not fit at {address}, so the fixture starts in universe {universe + 1}.",
                "Remove keep_together to let it run on."
                if is_kept_together
                else "Set universe_size = 512 if the console splits pixels.",
            )
        self._last = spans[-1]
        if universe <= MAX_UNIVERSE < self._last.universe:
            text = f"the fixture runs on to universe {self._last.universe}; the highest is {MAX_UNIVERSE}."
            document.mistake((*where, "universe"), text + advice_on_gaps(self._sparse))
        return self._counted(where, spans)

    def assign_mirror(self, where: Where, original: Fixture, channels: int) -> tuple[Span, ...]:
        """The first channels of another fixture."""
        spans = []
        for span in original.spans:
            if channels > 0:
                spans.append(span._replace(length=min(span.length, channels)))
            channels -= span.length
        return self._counted(where, tuple(spans))

    def _counted(self, where: Where, spans: tuple[Span, ...]) -> tuple[Span, ...]:
        for span in spans:
            self._universes.add(span.universe)
            self._channels += max(span.length, _LEAST_SPAN_CHANNELS)
        self._check_limits(where, len(self._universes), self._channels)
        return spans

    def _check_limits(self, where: Where, universes: int, channels: int) -> None:
        if universes > MAX_UNIVERSES or channels > MAX_CHANNELS:
            limit = f"{MAX_UNIVERSES} universes" if universes > MAX_UNIVERSES else f"{MAX_CHANNELS} channels"
            advice = advice_on_gaps(self._sparse) or " Split it into several files."
            self._document.mistake(where, f"the show has grown past the limit of {limit}.{advice}")
            self._document.finish()


def overlap(one: Span, other: Span) -> bool:
    return one.universe == other.universe and one.address <= other.last and other.address <= one.last


def warn_of_overlaps(document: Document, all_fixtures: list[Fixture]) -> None:
    """They are allowed, but more often they are a slip."""
    _warn_of_faders(document, all_fixtures)
    fixtures = [fixture for fixture in all_fixtures if not fixture.mirror]
    reach, reacher = Span(0, 1, 0), 0
    overlaps: dict[int, tuple[int, Span]] = {}
    for span, index in sorted((span, n) for n, fixture in enumerate(fixtures) for span in fixture.spans):
        if span.universe == reach.universe and span.address <= reach.last:
            overlaps.setdefault(max(reacher, index), (min(reacher, index), span))
        if (span.universe, span.last) > (reach.universe, reach.last):
            reach, reacher = span, index
    by_box = defaultdict(list)
    for later, more in _runs(sorted(overlaps)):
        by_box[document.nodes.get(("fixture", fixtures[later].entry))].append((later, more))
    for later, more, is_run in (told for runs in by_box.values() for told in _fewest(runs)):
        earlier, span = overlaps[later]
        others = f"The next {more} fixtures" if is_run else f"{more} later fixtures"
        document.warn(
            ("fixture", fixtures[later].entry),
            "overlap",
            f'"{fixtures[later].name}" and "{fixtures[earlier].name}" overlap: both read the same '
            f"channels, from universe {span.universe}, address {span.address}."
            + f" {others} overlap others too."
            * bool(more),
            "If that is meant, use mirror.",
        )


def _warn_of_faders(document: Document, fixtures: list[Fixture]) -> None:
    for table in (table for name, table in document.data.items() if name.lower() == "faders"):
        keys = document.table(FaderKeys, ("faders",), table)
        faders = Span(keys.universe, keys.address, 2)
        if readers := [f for f in fixtures if any(overlap(faders, span) for span in f.spans)]:
            names = some(f'"{fixture.name}"' for fixture in readers)
            # On the fixture, since an edit tells only of the fixtures' warnings.
            document.warn(
                ("fixture", readers[0].entry),
                "overlap",
                f"the faders, at addresses {faders.address} and {faders.last} of universe {faders.universe}, "
                f"overlap {names}: a level meant for a pixel would dim the box or change its scene.",
                "Give the faders a free address, or a universe of their own.",
            )


def _fewest(runs: list[tuple[int, int]]) -> list[tuple[int, int, bool]]:
    """Each with whether it is one run. Of too many, the last that is told stands for all that follow."""
    told = [(first, more, True) for first, more in runs]
    if len(runs) > _MOST_TOLD + 1:
        rest = runs[_MOST_TOLD - 1 :]
        told[_MOST_TOLD - 1 :] = [(rest[0][0], sum(1 + more for _, more in rest) - 1, False)]
    return told


def _runs(indexes: list[int]) -> list[tuple[int, int]]:
    """The first of each long run with how many follow it, and the others by themselves."""
    told = []
    for _, group in groupby(enumerate(indexes), lambda each: each[1] - each[0]):
        run = [index for _, index in group]
        told += [(run[0], len(run) - 1)] if len(run) > _MOST_APART else [(index, 0) for index in run]
    return told
