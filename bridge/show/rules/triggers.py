"""The rules for [[trigger]]."""

from collections.abc import Mapping

from bridge.show.model import Show, scenes_by_name
from bridge.show.names import name_key
from bridge.show.rules import schema
from bridge.show.rules.document import Document, quoted
from bridge.show.rules.line_numbers import Where
from bridge.show.schedule import BLACK, RELEASE, Scene, Trigger
from bridge.support.text import some, suggestion


def read_triggers(document: Document, tables: object, show: Show) -> tuple[Trigger, ...]:
    triggers: dict[str, Trigger] = {}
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
    if triggers and len(show.nodes) > 1 and not show.osc.enabled:
        text = "the boxes tell each other of triggers by OSC, which is off, so a trigger acts only on its own box."
        document.warn(("trigger", 0), "lone_trigger", text, "Set enabled = true under [osc].")
    return tuple(triggers.values())


def _check_pin(document: Document, where: Where, keys: schema.TriggerKeys, show: Show) -> None:
    for key in ("node", "kind"):
        if key in keys.model_fields_set and keys.gpio is None and not document.has_mistake((*where, "gpio")):
            document.mistake((*where, key), "this key goes with gpio. Add that, or remove this.")
    if keys.node and show.nodes and keys.node not in show.nodes:
        document.mistake((*where, "node"), f"no output is on this box.{suggestion(keys.node, show.nodes)}")


def _scene(document: Document, where: Where, typed: str, scenes: Mapping[str, Scene]) -> Scene | None:
    scene = scenes_by_name(scenes).first(typed)
    if not scene and name_key(typed) != RELEASE:
        names = [*map(str, scenes.values()), BLACK, RELEASE]
        allowed = some(map(quoted, names), 20, "or")
        document.mistake(
            where, f"there is no scene {quoted(typed)}.{suggestion(typed, names)} Allowed: {allowed}."
        )
    return scene
