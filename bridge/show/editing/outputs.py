"""What else an edit of an output concerns: the other outputs on its port, and its fixtures."""

import os
from collections.abc import Mapping, Sequence

from bridge.show.editing.editor import Editor
from bridge.show.editing.renaming import followed, members_by_name
from bridge.show.names import name_key
from bridge.support.errors import UserError
from bridge.support.text import some


def change_outputs(editor: Editor, name: str, keys: Mapping[str, object], unset: Sequence[str]) -> list[str]:
    """As `Editor.change`."""
    names = editor.change("output", name, keys, unset)
    for each in names:
        _share_port_keys(editor, each, keys)
    return names


def remove_outputs(editor: Editor, name: str) -> list[str]:
    names = editor.remove("output", name)
    gone = set(map(name_key, names))
    if left := [each for entry in editor.fixtures if name_key(entry.output) in gone for each in entry.names]:
        raise UserError(f'The output "{name}" still has {some(left)}. Remove or move them first.')
    return names


def rename_output(editor: Editor, name: str, new_name: str) -> None:
    """Its fixtures stay on it, and the scenes light what they did."""
    before = members_by_name(editor.fixtures)
    editor.rename_output(name, new_name)
    for number, entry in enumerate(editor.fixtures):
        if name_key(entry.output) == name_key(name):
            editor.change_entry(number, {"output": new_name})
    after = members_by_name(editor.fixtures)
    for scene, section in editor.tables.named("scene").items():
        typed = section.keys.get("fixtures", "*")
        olds = typed if isinstance(typed, list) else [typed]
        # A fixture may have the output's old name too, and then the scene still means that.
        news = [
            new_name if name_key(str(old)) == name_key(name) and not after.find(name) else old for old in olds
        ]
        if (patterns := followed({"fixtures": news}, before, after) or news) != olds:
            editor.set(("scene", scene), {"fixtures": patterns})


def _share_port_keys(editor: Editor, name: str, keys: Mapping[str, object]) -> None:
    """An expander's outputs must agree on the port's baud rate and on its name, so these change for all."""
    shared = {key: value for key, value in keys.items() if key in ("device", "baud")}
    outputs = editor.before.outputs if editor.before else ()
    changed = next((output for output in outputs if output.name == name), None)
    if not shared or changed is None or changed.port.is_virtual:
        return
    device = changed.port.device
    if os.path.realpath(str(keys.get("device", device))) != os.path.realpath(device):
        return  # it moves to another port
    for other in outputs:
        if other is not changed and (other.port, other.node) == (changed.port, changed.node):
            editor.change("output", other.name, shared)
