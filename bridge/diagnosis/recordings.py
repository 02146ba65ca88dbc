"""Whether a show's recordings and a master's songs will play, and fit its patch."""

import contextlib
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from pathlib import Path

import numpy as np

from bridge.diagnosis.problem import Code, Problem, error, note, warning
from bridge.diagnosis.timecode import overlapping_entries
from bridge.playback.patch_matching import MISSING
from bridge.playback.reader import PADDING, Recording, length_s, read_frames
from bridge.playback.song_files import playable_songs
from bridge.playback.stored_patch import ShowPatch, patch_of
from bridge.protocols.fseq import Range
from bridge.show.model import Show
from bridge.show.parts import Fixture
from bridge.support.errors import UserError
from bridge.support.text import some

COPY_SONG = (
    "Copy the whole sequence from xLights' show folder into this box's folder. "
    "The MultiSync master's own copy may hold only its own channels."
)
_MAKE_ANEW = "Make it again for this patch (`pixelbridge record --show` records all boxes)."
_SAMPLED_FRAMES = 8


def unplayable_recordings(show: Show) -> Iterator[Problem]:
    """By their first frames, which is quick."""
    for path, use, fixtures, patch in _uses(show):
        try:
            next(read_frames(path, [(fixture.offset, fixture.channels) for fixture in fixtures], patch))
        except UserError as fault:
            yield error(Code.RECORDING, f"{use}: {fault}", subject=str(path))


def damaged_recordings(show: Show) -> Iterator[Problem]:
    """Reads each to its end. For those that are not unplayable."""
    for path, use, _, patch in _uses(show):
        try:
            with _opened(path, patch) as recording:
                for number in range(recording.frames):
                    recording.whole_frame(number)
        except UserError as fault:
            yield error(Code.RECORDING, f"{use}: {fault}", subject=str(path))


def misfit_recordings(show: Show) -> Iterator[Problem]:
    for path, _, fixtures, patch in _uses(show):
        with contextlib.suppress(UserError):  # it is unplayable
            yield from misfits(path, channels_by_name(fixtures), patch)
    for scene in show.scenes.values():
        if scene.play and 0 < (whole_s := length_s(scene.play)) <= scene.from_seconds:
            text = f"scene.{scene} starts at {scene.from_seconds:g} s, and {scene.play.name} ends at {whole_s:g} s."
            yield error(Code.RECORDING, text, "Lower from_seconds.")
    yield from overlapping_entries(show)


def song_problems(show: Show, songs: Iterable[Path] | None = None) -> Iterator[Problem]:
    """By default of all that are in the folder. They are no errors, as the master may never name them."""
    if not (show.multisync.enabled and show.fixtures):
        return
    patch, fixtures = patch_of(show)._replace(is_for_master=True), channels_by_name(show.fixtures)
    for path in playable_songs(show) if songs is None else songs:
        try:
            yield from misfits(path, fixtures, patch)
        except UserError as fault:
            if songs is None:  # of the one that plays, the player tells
                yield warning(Code.MULTISYNC, str(fault), COPY_SONG, str(path))


def channels_by_name(fixtures: Sequence[Fixture]) -> dict[str, Range]:
    return {fixture.name: (fixture.offset, fixture.channels) for fixture in fixtures}


def misfits(path: Path, fixtures: Mapping[str, Range], patch: ShowPatch) -> list[Problem]:
    """`fixtures` are those that play it. Raises UserError."""
    with _opened(path, patch) as recording:
        return [*_of_length(recording), *_of_channels(recording, fixtures, patch)]


def shifted_by_edit(before: Show, after: Show) -> Iterator[Problem]:
    """A file that does not remember its patch goes by the order of the fixtures. Only an edit sees that change."""
    olds = before.by_identity
    moved = {f.name for key, f in after.by_identity.items() if olds.get(key, f).offset != f.offset}
    for path, _, fixtures, patch in _uses(after) if moved else ():
        with contextlib.suppress(UserError), _opened(path, patch) as found:
            if not found.header.patch_at and (names := [f.name for f in fixtures if f.name in moved]):
                text = f"{path.name} depends on the order of the fixtures, so {_listed(names)} now get other channels."
                yield warning(Code.RECORDING_MISFIT, text, _MAKE_ANEW)
    if moved and after.multisync.enabled:
        text = (
            "The MultiSync master's songs depend on the fixtures' order, "
            f"so {_listed(sorted(moved))} now get other channels."
        )
        yield warning(
            Code.RECORDING_MISFIT, text, "Change the models in xLights to match, and render the songs again."
        )


def edit_problems(before: Show | None, after: Show) -> Iterator[Problem]:
    """What an edit tells of the recordings: all that cannot be played, and the misfits that are new."""
    yield from unplayable_recordings(after)
    older = set(misfit_recordings(before)) if before else set()
    yield from (problem for problem in misfit_recordings(after) if problem not in older)
    yield from shifted_by_edit(before, after) if before else ()


def failed_recording(path: Path, fault: str) -> Problem:
    return error(
        Code.RECORDING,
        f"{fault} Replace it with a good copy, which the daemon then uses at once.",
        subject=f"playing {path}",
    )


def _opened(path: Path, patch: ShowPatch) -> contextlib.closing[Recording]:
    return contextlib.closing(Recording(path, [(0, patch.channels)], patch, not patch.is_for_master))


def _of_length(recording: Recording) -> Iterator[Problem]:
    if recording.frames < (stated := recording.header.frames or 0):
        held_s, stated_s = (frames * recording.step_ms / 1000 for frames in (recording.frames, stated))
        text = f"{recording.path.name} is cut short: it holds {held_s:.1f} s of {stated_s:.1f} s."
        yield warning(Code.RECORDING_CUT, text, "Copy it again.", str(recording.path))


def _of_channels(recording: Recording, fixtures: Mapping[str, Range], patch: ShowPatch) -> Iterator[Problem]:
    path, match, fix = recording.path, recording.match, COPY_SONG if patch.is_for_master else _MAKE_ANEW
    missing = np.concatenate([[0], np.cumsum(recording.places == MISSING, dtype=np.int32)])
    if lacking := [name for name, (at, length) in fixtures.items() if missing[at + length] > missing[at]]:
        text = f"{path.name} lacks channels of {_listed(lacking)}, which stay dark."
        yield warning(Code.RECORDING_MISFIT, text, fix, str(path))
    elif last := _surplus(recording, patch):
        text = f"{path.name} has {last} channels and the patch has {patch.channels}, so it may be for another patch."
        yield warning(Code.RECORDING_MISFIT, text, fix, str(path))
    if match and (changed := [name for name in match.other_mode if name in fixtures]):
        text = (
            f"{path.name} has {_listed(changed)} in another mode, "
            "so it plays only the channels that the two modes share."
        )
        yield warning(Code.RECORDING_MISFIT, text, fix, f"modes {path}")
    if match and match.unused:
        text = f"{path.name} has pixels of {_listed(match.unused)} that the show no longer has."
        yield note(Code.RECORDING_MISFIT, text, subject=f"unused {path}")


def _surplus(recording: Recording, patch: ShowPatch) -> int | None:
    """A file's last channel, if it is past the patch. A sequence for a master has other controllers' channels too."""
    header = recording.header
    last = max(map(sum, header.ranges))
    if header.patch_at or patch.is_for_master or recording.shift or last <= patch.channels:
        return None
    if header.is_ours or last % 4 or (extra := last - patch.channels) > PADDING:
        return last
    numbers = range(0, recording.frames, -(-recording.frames // _SAMPLED_FRAMES))
    is_lit = any(any(recording.whole_frame(n)[-extra:]) for n in numbers)  # padding never is
    return last if is_lit else None


def _uses(show: Show) -> Iterator[tuple[Path, str, Sequence[Fixture], ShowPatch]]:
    """Each file, with where the show names it and the fixtures that play it."""
    players = defaultdict(list)
    for fixture in show.fixtures:
        if isinstance(fixture.settings.on_loss, Path):
            players[fixture.settings.on_loss].append(fixture)
    uses: dict[Path, tuple[str, Sequence[Fixture]]]
    uses = {path: (f'on_loss of "{fixtures[0].name}"', fixtures) for path, fixtures in players.items()}
    for scene in show.scenes.values():
        lit = show.lit_by(scene) if scene.play else ()
        if scene.play and (own := [fixture for fixture in show.fixtures if fixture.name in lit]):
            others = uses.get(scene.play, ("", []))[1]
            uses[scene.play] = f"scene.{scene}", [*others, *own]
    for entry in show.schedule if show.fixtures else ():
        uses |= {
            item: (f"schedule[{entry.number}]", show.fixtures)
            for item in entry.items
            if isinstance(item, Path)
        }
    patch = patch_of(show) if uses else ShowPatch()
    return ((path, use, fixtures, patch) for path, (use, fixtures) in uses.items())


def _listed(names: Iterable[str]) -> str:
    return some(f'"{name}"' for name in names)
