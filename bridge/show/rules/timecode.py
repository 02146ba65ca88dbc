"""The rules for [[timecode]]."""

from bridge.protocols.timecode import label_of
from bridge.show.model import Show
from bridge.show.rules import schema
from bridge.show.rules.document import Document, bad_value, quoted
from bridge.show.schedule import TimecodeEntry
from bridge.support.text import some, suggestion


def read_timecode(document: Document, tables: object, show: Show) -> tuple[TimecodeEntry, ...]:
    entries = []
    listed = document.listed_tables("timecode", "time code entries", tables, schema.MAX_TIMECODE_ENTRIES)
    for index, table in enumerate(listed):
        where = ("timecode", index)
        keys = document.table(schema.TimecodeKeys, where, table)
        at, scene = label_of(keys.at), show.scene(keys.scene)
        if at is None:
            document.mistake((*where, "at"), bad_value(schema.TimecodeKeys, "at", keys.at))
        if not (scene and scene.play):
            document.mistake((*where, "scene"), _unfit_scene(show, keys.scene))
        elif at:
            entries.append(TimecodeEntry(index + 1, at, scene, scene.play))
    if entries and not show.artnet.enabled:
        text = "time code comes by Art-Net, which is switched off, so no entry will play."
        fix = "`pixelbridge set SHOW artnet.enabled true` turns it on."
        document.warn(("timecode", 0), "timecode", text, fix)
    return tuple(entries)


def _unfit_scene(show: Show, typed: str) -> str:
    names = [scene.name for scene in show.scenes.values() if scene.play]
    fault = f"there is no scene {quoted(typed)}.{suggestion(typed, names)}"
    if show.scene(typed):
        fault = f"the scene {quoted(typed)} has no recording, so it cannot follow time code."
    if names:
        return f"{fault} Allowed: {some(map(quoted, names), 20, 'or')}."
    return f"{fault} Add one with `pixelbridge scene add SHOW NAME --play FILE`."
