"""The forms, made from the schema as the commands' options are, and the rows that fill them.

Every value travels as text, and is read as `pixelbridge set` reads it. An empty one is a key that the file lacks.
"""

import json
import re
from collections.abc import Mapping, Sequence

from pydantic.fields import FieldInfo

from bridge.control.status import Json
from bridge.diagnosis.devices import devices_here
from bridge.show.chips.profiles import load_chip, shipped
from bridge.show.editing.editor import Editor
from bridge.show.editing.key_help import meaning_of
from bridge.show.editing.values import kinds_of, takes_words
from bridge.show.rules.key_types import choices_of
from bridge.show.rules.schema import COLOUR, LOSS_WORDS, SettingKeys
from bridge.show.times import SUN_EVENTS
from bridge.web.setup.kinds import KINDS, Kind
from bridge.web.setup.words import label_of

_FIRST_BUS = "/dev/spidev0.0"
_FIXTURE_DEFAULTS = dict.fromkeys(SettingKeys.model_fields, "as its output")
_FIXTURE_DEFAULTS |= {"pixels": "", "universe": "automatic", "address": "automatic"}

Offers = Mapping[str, Sequence[str]]


def kinds(editor: Editor, files: Offers) -> list[Json]:
    """`files` has the names of each "map" and "recording" in the show's folder."""
    offers = _offers(editor, files)
    return [_kind(kind(editor), offers) for kind in KINDS.values()]


def text_of(value: object) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, list):
        items = [text_of(item) for item in value]
        return json.dumps(items, ensure_ascii=False) if "," in "".join(items) else ", ".join(items)
    return "" if value is None else str(value)


def _kind(kind: Kind, offers: Offers) -> Json:
    fields = {key: field for key, field in kind.model.model_fields.items() if key != "name"}
    # A table's own keys come before the settings that outputs and fixtures share.
    keys = dict.fromkeys([*kind.first_keys, *sorted(fields, key=SettingKeys.model_fields.__contains__)])
    return {
        "kind": kind.kind,
        "title": kind.title,
        "noun": kind.noun,
        "about": kind.about,
        "is_named": kind.is_named,
        "is_single": kind.is_single,
        "fields": [_field(kind, key, fields[key], offers) for key in keys],
        "rows": [
            row._asdict()
            | {"keys": {key: text_of(value) for key, value in row.keys.items() if key != "name"}}
            for row in kind.rows()
        ],
    }


def _field(kind: Kind, key: str, field: FieldInfo, offers: Offers) -> Json:
    types, is_required = kinds_of(field), key in kind.model.required
    patterns = [each.pattern for each in field.metadata if hasattr(each, "pattern")]
    choices = _choices(key, field, offers, is_closed=bool(patterns))
    default = "" if is_required else text_of(field.default)
    allowed = "" if choices is not None else re.sub(r'[\["\]]', "", field.description or "")
    return {
        "key": key,
        "label": label_of(key),
        "help": ": ".join(filter(None, [_meaning(kind.kind, key), allowed])) + ".",
        "default": _FIXTURE_DEFAULTS.get(key, default) if kind.kind == "fixture" else default,
        "is_required": is_required,
        "is_first": is_required or key in kind.first_keys,
        "is_list": takes_words(field) or key in ("days", "dates"),
        "is_colour": COLOUR in patterns,
        "is_unsigned": bool(types & {int, float})
        and all(getattr(each, "ge", 0) >= 0 for each in field.metadata),
        "choices": choices,
        "offers": offers.get(f"{kind.kind}.{key}") or offers.get(key) or choices_of(field),
    }


def _meaning(kind: str, key: str) -> str:
    try:
        return meaning_of(kind, key)
    except KeyError:
        return ""


def _choices(key: str, field: FieldInfo, offers: Offers, is_closed: bool) -> dict[str, str] | None:
    """The words for each value, where there is nothing else to type."""
    if key == "chip":
        known = {name: f"{name}: {load_chip(path).description}" for name, path in shipped("chips").items()}
        return known | {own: own for own in offers[key] if own.lower() not in known}
    if key in ("output", "supply"):
        return {name: name for name in offers[key]}
    words = ["yes", "no"] if bool in kinds_of(field) else choices_of(field) if is_closed else []
    return {word: word for word in words} or None


def _offers(editor: Editor, files: Offers) -> Offers:
    """What can be tapped instead of typed, by key or by table.key."""
    scenes, outputs = list(editor.tables.named("scene")), editor.tables.named("output")
    return {
        "chip": [str(output.keys["chip"]) for output in outputs.values()],
        "device": list(dict.fromkeys([_FIRST_BUS, *devices_here()])),
        "output": list(outputs),
        "supply": list(editor.tables.named("supply")),
        "node": editor.before.nodes if editor.before else [],
        "map": files["map"],
        "on_loss": [*LOSS_WORDS, *files["recording"]],
        "fixtures": list(dict.fromkeys([*outputs, *(entry.name for entry in editor.fixtures)])),
        "scene.play": files["recording"],
        "schedule.play": [*scenes, *files["recording"], "black"],
        "timecode.scene": scenes,
        "trigger.scene": [*scenes, "black", "release"],
        "from": SUN_EVENTS[2:],
        "until": ["midnight", *SUN_EVENTS[:2]],
        "days": ["mon-fri", "sat", "sun"],
    }
