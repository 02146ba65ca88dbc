"""Adds, changes, removes and swaps fixtures, so that the others keep their order along their strings."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from itertools import count

from bridge.show.editing.editor import Editor
from bridge.show.editing.entries import Entry
from bridge.show.editing.strings import Strings
from bridge.show.model import Show
from bridge.show.modes import OWN_MODES, modes_of
from bridge.show.names import Names, name_key
from bridge.show.parts import Fixture
from bridge.show.rules.document import ShowError, bad_value
from bridge.show.rules.schema import MAX_FIXTURES, FixtureKeys
from bridge.support.errors import UserError
from bridge.support.text import some, suggestion


def add_fixture(editor: Editor, name: str, keys: Mapping[str, object]) -> list[str]:
    """Returns the names of the fixtures that it makes."""
    strings = Strings(editor)
    editor.add("fixture", name, _without_position(keys))
    names = editor.fixtures[-1].names
    strings.settle(_positions(editor.fixtures[-1:], keys), names * ("skip" in keys), moved=names)
    return names


def change_fixtures(editor: Editor, name: str, keys: Mapping[str, object], unset: Sequence[str]) -> list[str]:
    """As `Editor.change`. Several that are given one position stand from there on, in file order."""
    if not (keys.keys() & {"position", "output", "count"} or "count" in unset):
        return editor.change("fixture", name, keys, unset)
    entries = editor.choose("fixture", name)
    old = [entry.names for entry in entries]
    if "position" in unset:  # first, so that the order which is kept is that without the key
        editor.change("fixture", name, {}, ["position"])
    strings = Strings(editor)
    names = editor.change(
        "fixture", name, _without_position(keys), [key for key in unset if key != "position"]
    )
    new = [each for entry in entries for each in entry.names]
    old_names = {
        now: was
        for entry, had in zip(entries, old, strict=True)
        for now, was in zip(entry.names, had, strict=False)
    }
    strings.settle(_positions(entries, keys), set(new * ("skip" in [*keys, *unset])), old_names, new)
    return names


def remove_fixtures(editor: Editor, name: str) -> list[str]:
    strings = Strings(editor)
    names = editor.remove("fixture", name)
    strings.settle({})
    return names


def swap_fixtures(editor: Editor, one_name: str, other_name: str) -> tuple[Fixture, Fixture]:
    """They trade outputs and positions, and keep their channels. Returns them as they were."""
    if (show := editor.before) is None:
        raise UserError(
            f"{ShowError(editor.result()[1])}\nCorrect these first. {editor.path} was not changed."
        )
    one, other = _one_fixture(show, one_name), _one_fixture(show, other_name)
    if one is other:
        raise UserError(f'Both names refer to "{one.name}". Name two fixtures.')
    strings = Strings(editor)
    for fixture, output in ((one, other.output), (other, one.output)) if one.output != other.output else ():
        entry = editor.member(fixture.name)
        entry.section.change({"output": output, **_mode_to_keep(show, fixture, output)})
    positions = {one.name: other.position, other.name: one.position}
    strings.settle(positions, moved=positions)
    return one, other


def _one_fixture(show: Show, name: str) -> Fixture:
    names = Names((fixture.name, fixture) for fixture in show.fixtures)
    for fixture in show.fixtures:
        if fixture.family:
            names.add(fixture.family, fixture, is_family=True)
    found = names.find(name)
    if len(found) == 1:
        return found[0]
    if found:
        raise UserError(f'"{name}" matches {some((f.name for f in found), last="and")}. Name one of them.')
    hint = suggestion(name, [fixture.name for fixture in show.fixtures])
    raise UserError(f'{show.path} has no fixture "{name}".{hint}')


def _mode_to_keep(show: Show, fixture: Fixture, output: str) -> dict[str, str]:
    """Another chip may have another mode by default, which would move the addresses of all that follow."""
    chip = next(each.chip for each in show.outputs if each.name == output)
    if fixture.is_dmx != chip.is_dmx:
        raise UserError(
            f'Of the outputs "{fixture.output}" and "{output}", one has pixels and the other DMX channels, so '
            f'"{fixture.name}" cannot keep its channels there. {show.path} was not changed.'
        )
    if fixture.mode not in modes_of(chip.channels):
        raise UserError(
            f'"{fixture.name}" has the mode "{fixture.mode}", which {chip.name} on the output "{output}" cannot '
            f"show, so it cannot keep its channels there. Change its mode first. {show.path} was not changed."
        )
    return {} if fixture.mirror or fixture.mode == OWN_MODES[chip.channels] else {"mode": fixture.mode}


def _without_position(keys: Mapping[str, object]) -> dict[str, object]:
    return {key: value for key, value in keys.items() if key != "position"}


def _positions(entries: Sequence[Entry], keys: Mapping[str, object]) -> dict[str, int]:
    if (first := keys.get("position")) is None:
        return {}
    if type(first) is not int or not 0 < first <= MAX_FIXTURES:
        raise UserError(f"position: {bad_value(FixtureKeys, 'position', first)}")
    places: dict[str, count[int]] = defaultdict(lambda: count(first))
    return {name: next(places[name_key(entry.output)]) for entry in entries for name in entry.names}
