"""Advises `gaps = false` where a map's gaps take most of a fixture's channels."""

from collections.abc import Sequence

from bridge.show.parts import Fixture
from bridge.show.rules.document import Document, quoted
from bridge.support.text import some

GAPS_ADVICE = "With gaps = false, or `fixture set --no-gaps`, only the pixels take channels, as in xLights."


def gap_channels(fixture: Fixture) -> int:
    grid = fixture.grid
    return (grid.size - len(grid.pixels)) * fixture.width if grid and fixture.gaps else 0


def is_mostly_gaps(fixture: Fixture) -> bool:
    return 2 * gap_channels(fixture) > fixture.channels


def share_of_gaps(fixtures: Sequence[Fixture]) -> str:
    wasted, channels = sum(map(gap_channels, fixtures)), sum(fixture.channels for fixture in fixtures)
    names = some(quoted(fixture.name) for fixture in fixtures)
    return f"take {wasted:,} of the {channels:,} channels of {names}"


def advice_on_gaps(fixtures: Sequence[Fixture]) -> str:
    """To follow the sentence that refuses these fixtures for their size. Empty unless gaps are a cause."""
    sparse = [fixture for fixture in fixtures if is_mostly_gaps(fixture)]
    return f" Gaps {share_of_gaps(sparse)}. {GAPS_ADVICE}" if sparse else ""


def warn_of_gaps(document: Document, fixtures: Sequence[Fixture]) -> None:
    """Once for all these fixtures, at the first that it concerns."""
    if sparse := [fixture for fixture in fixtures if is_mostly_gaps(fixture)]:
        document.warn(
            ("fixture", sparse[0].entry, "map"),
            "map_gaps",
            f"gaps {share_of_gaps(sparse)}.",
            f"{GAPS_ADVICE} If the console sends the whole grid, write gaps = true.",
        )
