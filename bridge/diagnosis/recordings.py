"""Whether a show's recordings will play, and fit its patch."""

import contextlib
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path

from bridge.diagnosis.problem import Code, Problem, error, warning
from bridge.errors import UserError
from bridge.playback.reader import Recording, read_frames
from bridge.protocols.fseq import Range
from bridge.show.model import Fixture, Show
from bridge.text import some

_PADDING = 3  # some programs round a frame up to four channels


def unplayable_recordings(show: Show) -> Iterator[Problem]:
    """By their first frames, which is quick."""
    for path, (use, fixtures) in _uses(show).items():
        try:
            next(read_frames(path, _ranges(fixtures)))
        except UserError as fault:
            yield error(Code.RECORDING, f"{use}: {fault}", subject=str(path))


def damaged_recordings(show: Show) -> Iterator[Problem]:
    """Reads each to its end. For those that are not unplayable."""
    for path, (use, fixtures) in _uses(show).items():
        try:
            with contextlib.closing(Recording(path, _ranges(fixtures))) as recording:
                for number in range(recording.frames):
                    recording.frame(number)
        except UserError as fault:
            yield error(Code.RECORDING, f"{use}: {fault}", subject=str(path))


def misfit_recordings(show: Show) -> Iterator[Problem]:
    for path, (_, fixtures) in _uses(show).items():
        yield from misfit(path, channels_by_name(fixtures), show.whole.end)


def channels_by_name(fixtures: Sequence[Fixture]) -> dict[str, Range]:
    return {fixture.name: (fixture.offset, fixture.channels) for fixture in fixtures}


def misfit(path: Path, fixtures: Mapping[str, Range], patched: int) -> Iterator[Problem]:
    """`patched` is the number of channels of the whole site."""
    try:
        with contextlib.closing(Recording(path, [(0, patched)])) as recording:
            held = recording.header.ranges
    except UserError:
        return
    last = max(map(sum, held))
    if lacking := [f'"{name}"' for name, channels in fixtures.items() if not _holds(held, *channels)]:
        text = f"{path.name} lacks channels of {some(lacking)}, which stay dark."
    elif last > patched + _PADDING:
        text = f"{path.name} has {last} channels and the patch {patched}, so it may be for another patch."
    else:
        return
    fix = "Make it anew for this patch; `pixelbridge record --show` takes all boxes."
    yield warning(Code.RECORDING_MISFIT, text, fix, str(path))


def failed_recording(path: Path, fault: str) -> Problem:
    return error(
        Code.RECORDING, f"{fault} A good copy in its place is taken up at once.", subject=f"playing {path}"
    )


def _uses(show: Show) -> dict[Path, tuple[str, Sequence[Fixture]]]:
    """Each file, with where the show names it and the fixtures that play it."""
    players = defaultdict(list)
    for fixture in show.fixtures:
        if isinstance(fixture.settings.on_loss, Path):
            players[fixture.settings.on_loss].append(fixture)
    uses: dict[Path, tuple[str, Sequence[Fixture]]]
    uses = {path: (f'on_loss of "{fixtures[0].name}"', fixtures) for path, fixtures in players.items()}
    for entry in show.schedule if show.fixtures else ():
        uses |= {
            item: (f"schedule[{entry.number}]", show.fixtures)
            for item in entry.items
            if isinstance(item, Path)
        }
    return uses


def _ranges(fixtures: Sequence[Fixture]) -> list[Range]:
    return [(fixture.offset, fixture.channels) for fixture in fixtures]


def _holds(held: Sequence[Range], first: int, count: int) -> bool:
    overlaps = (min(first + count, start + length) - max(first, start) for start, length in held)
    return sum(max(0, overlap) for overlap in overlaps) >= count
