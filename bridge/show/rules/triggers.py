"""The rules for [[trigger]]."""

from collections.abc import Collection, Mapping, Sequence
from typing import NamedTuple

from bridge.show.model import Show, scenes_by_name
from bridge.show.names import name_key
from bridge.show.parts import Output
from bridge.show.rules import schema
from bridge.show.rules.document import Document, quoted
from bridge.show.rules.line_numbers import Where
from bridge.show.rules.pins import DPI_GPIOS, FEWER_DPI_GPIOS, gpio_names, gpios_taken_by, pin_name
from bridge.show.schedule import BLACK, RELEASE, Scene, Trigger
from bridge.support.text import some, suggestion

# GPIO 0 and 1 are kept for a HAT's memory, and 2 and 3 have pull-up resistors on the board.
_ADVISED_GPIOS = range(4, 28)


class _Owner(NamedTuple):
    """Of some pins of a box's header."""

    node: str | None  # None is every box
    gpios: Collection[int]
    name: str


def watched_triggers(show: Show) -> list[Trigger]:
    """Those that have a pin on this box."""
    wired = (trigger for trigger in show.triggers if trigger.gpio is not None)
    return [trigger for trigger in wired if trigger.node in (None, show.node or show.which_node(None))]


def read_triggers(document: Document, tables: object, show: Show) -> tuple[Trigger, ...]:
    triggers: dict[str, Trigger] = {}
    wired: dict[Where, Trigger] = {}
    for index, table in enumerate(document.listed_tables("trigger", "triggers", tables, schema.MAX_TRIGGERS)):
        where = ("trigger", index)
        keys = document.table(schema.TriggerKeys, where, table)
        if name_key(keys.name) in triggers:
            document.mistake((*where, "name"), f'there is a trigger "{keys.name}" already. Rename this one.')
        _check_pin(document, where, keys, show)
        typed = [keys.scene] if isinstance(keys.scene, str) else keys.scene
        scenes = tuple(_scene(document, (*where, "scene"), name, show.scenes) for name in typed)
        trigger = Trigger(keys.name, scenes, keys.seconds, keys.gpio, keys.node, keys.kind)
        triggers[name_key(keys.name)] = trigger
        if keys.gpio is not None and not document.has_mistake((*where, "node")):
            wired[where] = trigger
    if wired:
        _check_clashes(document, wired, show.outputs)
    if triggers and len(show.nodes) > 1 and not show.osc.enabled:
        text = "the boxes tell each other of triggers by OSC, which is off, so a trigger acts only on its own box."
        document.warn(
            ("trigger", 0), "lone_trigger", text, "`pixelbridge set SHOW osc.enabled true` turns it on."
        )
    return tuple(triggers.values())


def _check_pin(document: Document, where: Where, keys: schema.TriggerKeys, show: Show) -> None:
    for key in ("node", "kind"):
        if key in keys.model_fields_set and keys.gpio is None and not document.has_mistake((*where, "gpio")):
            document.mistake((*where, key), "this key goes with gpio. Add that, or remove this.")
    if keys.node and show.nodes and keys.node not in show.nodes:
        document.mistake((*where, "node"), f"no output is on this box.{suggestion(keys.node, show.nodes)}")
    elif keys.node and not show.nodes:
        text = "no output has a node, so only a box with this host name watches the pin."
        document.warn((*where, "node"), "unknown_node", text, "With one box, remove the key.")


def _check_clashes(document: Document, wired: Mapping[Where, Trigger], outputs: Sequence[Output]) -> None:
    """The kernel would hand an output's pin to a button without a word, and the button would then short it."""
    of_outputs = [_owner(output) for output in outputs]
    of_triggers = [
        _Owner(t.node, (t.gpio,), f'the trigger "{t.name}"') for t in wired.values() if t.gpio is not None
    ]
    for n, (where, trigger) in enumerate(wired.items()):
        # Of two triggers, the later one is at fault.
        rivals = _on_box(trigger.node, [*of_outputs, *of_triggers[:n]])
        if trigger.gpio is not None and (rival := next((r for r in rivals if trigger.gpio in r.gpios), None)):
            advice = _free_pins(_on_box(trigger.node, [*of_outputs, *of_triggers]))
            document.mistake((*where, "gpio"), f"{pin_name(trigger.gpio)} is taken by {rival.name}. {advice}")


def _owner(output: Output) -> _Owner:
    gpios = gpios_taken_by(output)
    device = "DPI" if output.port.is_dpi else output.port.device
    return _Owner(output.node, gpios, f'{device} of output "{output.name}", which has {gpio_names(gpios)}')


def _on_box(node: str | None, owners: Sequence[_Owner]) -> list[_Owner]:
    return [owner for owner in owners if node is None or owner.node in (None, node)]


def _free_pins(owners: Sequence[_Owner]) -> str:
    if free := set(_ADVISED_GPIOS).difference(*(owner.gpios for owner in owners)):
        return f"Free on this box: {gpio_names(free)}."
    if any(owner.gpios == DPI_GPIOS for owner in owners):
        spared = gpio_names(set(DPI_GPIOS) - set(FEWER_DPI_GPIOS))
        return f"No pin is free. Move the strings off {spared} to free those, or use another box."
    return "No pin is free: use another box."


def _scene(document: Document, where: Where, typed: str, scenes: Mapping[str, Scene]) -> Scene | None:
    scene = scenes_by_name(scenes).first(typed)
    if not scene and name_key(typed) != RELEASE:
        names = [*map(str, scenes.values()), BLACK, RELEASE]
        allowed = some(map(quoted, names), 20, "or")
        document.mistake(
            where, f"there is no scene {quoted(typed)}.{suggestion(typed, names)} Allowed: {allowed}."
        )
    return scene
