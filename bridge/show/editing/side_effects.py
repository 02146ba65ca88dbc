"""What a user is told of an edit: the addresses that it has moved, and the warnings that it has raised."""

from collections import Counter
from collections.abc import Collection
from dataclasses import asdict

from bridge.show.model import Show
from bridge.show.parts import Fixture
from bridge.show.rules.document import ShowWarning, quoted
from bridge.support.text import count, some

_MOST_STRINGS = 4


def moved(before: Show, after: Show, meant: Collection[str] = ()) -> str | None:
    """A sentence on the fixtures that start elsewhere now, other than those whose move is `meant`."""
    starts = {fixture.name: fixture.start for fixture in before.fixtures if fixture.name not in meant}
    movers = [
        fixture for fixture in after.fixtures if starts.get(fixture.name, fixture.start) != fixture.start
    ]
    if not movers:
        return None
    nodes = {output.name: output.node for output in after.outputs}
    boxes = Counter(nodes[fixture.output] or "every box" for fixture in movers)
    where = some((f"{number} on {box}" for box, number in boxes.items()), 20, "and")
    return (
        f"{count(len(movers), 'fixture')} now start{'s' * (len(movers) == 1)} at other addresses"
        f"{f' ({where})' * bool(after.nodes)}: {some((fixture.name for fixture in movers), last='and')}. "
        "Patch the console to match."
    )


def rerigged(before: Show, after: Show) -> list[str]:
    """Sentences on the strings whose order is not the file's, and on the dark pixels that other fixtures have now."""
    olds = {output.name: [before.identities[f.name] for f in output.fixtures] for output in before.outputs}
    is_told, told = not (before.is_in_file_order and after.is_in_file_order), []
    for output in after.outputs if is_told else ():
        if output.fixtures and olds.get(output.name) != [after.identities[f.name] for f in output.fixtures]:
            told.append(
                f'The order along "{output.name}" is now {some((f.name for f in output.fixtures), 12, "then")}.'
            )
    told[_MOST_STRINGS:] = ["`pixelbridge fixture list` has the other strings."] * (len(told) > _MOST_STRINGS)
    skips = [
        f'"{new.name}" has skip = {new.skip}'
        for key, new in after.by_identity.items()
        if (old := before.by_identity.get(key, new)).skip != new.skip
        and (old.output, old.position) != (new.output, new.position)
    ]
    return told + [f"Dark pixels stay where they are on the string, so {some(skips, last='and')}."] * bool(
        skips
    )


def other_settings(old: Fixture, new: Fixture) -> str | None:
    """A sentence on what a fixture takes from its new output, and had otherwise."""
    had, has = asdict(old.settings), asdict(new.settings)
    changes = [
        f"{key} {quoted(has[key])} instead of {quoted(had[key])}" for key in has if has[key] != had[key]
    ]
    if not changes:
        return None
    return (
        f'On "{new.output}", "{new.name}" has {some(changes, len(changes), "and")}. '
        "If a setting belongs to the fixture, give it with `pixelbridge fixture set`."
    )


def newly_lit(before: Show, after: Show) -> list[str]:
    """A sentence for each scene whose `*` has caught a fixture by its new name."""
    old_names = {f.name: before.by_identity.get(key, f).name for key, f in after.by_identity.items()}
    renamed = {new: old for new, old in old_names.items() if new != old}
    told = []
    for key, scene in after.scenes.items() if renamed else ():
        lit, was_lit = after.lit_by(scene), before.lit_by(before.scenes.get(key, scene))
        if caught := [new for new, old in renamed.items() if new in lit and old not in was_lit]:
            told.append(f'The scene "{scene}" now lights {some(caught)} too.')
    return told


def moved_on_fader(before: Show, after: Show) -> list[str]:
    """The second of the [faders] chooses a scene by its place in the file."""
    places = {key: n for n, key in enumerate(before.scenes)}
    movers = [str(scene) for n, (key, scene) in enumerate(after.scenes.items()) if places.get(key, n) != n]
    return [f"The scene fader now has {some(movers)} at other levels."] if after.faders and movers else []


def new_warnings(before: Show, after: Show) -> list[ShowWarning]:
    older = {warning.message.text for warning in before.warnings}
    return [warning for warning in after.warnings if warning.message.text not in older]
