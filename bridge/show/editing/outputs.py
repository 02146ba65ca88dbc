"""What else an edit of an output concerns: the other outputs on its port, and its fixtures."""

import os
from collections.abc import Iterable, Mapping

from bridge.show.editing.editor import Editor
from bridge.show.names import name_key


def share_port_keys(editor: Editor, name: str, keys: Mapping[str, object]) -> None:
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


def fixtures_on(editor: Editor, outputs: Iterable[str]) -> list[str]:
    wanted = set(map(name_key, outputs))
    return [name for entry in editor.fixtures if name_key(entry.output) in wanted for name in entry.names]
