"""What a user is told of an edit: the addresses that it has moved, and the warnings that it has raised."""

from collections import Counter
from collections.abc import Collection

from bridge.show.model import Show
from bridge.show.rules.document import ShowWarning
from bridge.support.text import count, some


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
