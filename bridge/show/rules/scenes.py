"""The rules for [scene.NAME]."""

import math
import unicodedata
from collections.abc import Sequence
from functools import cache

from bridge.show.names import Names
from bridge.show.parts import Fixture, fixtures_by_name
from bridge.show.rules import schema
from bridge.show.rules.document import Document, quoted
from bridge.show.schedule import BLACK, Scene, colour_of
from bridge.support.text import some, suggestion

_NEEDS = {
    "effect": ("colours", "speed", "size", "angle"),
    "play": ("from_seconds", "until_seconds", "loop"),
}


def read_scenes(document: Document, tables: object, fixtures: Sequence[Fixture]) -> dict[str, Scene]:
    """By name in lower case."""
    named = document.named_tables("scene", "warm", tables, schema.MAX_SCENES)
    by_name = fixtures_by_name(fixtures if named else ())
    is_idle = cache(lambda pattern: not any(by_name.select(pattern)))
    scenes: dict[str, Scene] = {}
    taken = {BLACK}
    for name, table in named.items():
        where = ("scene", name)
        document.check_name("scene", name)
        if (spelling := unicodedata.normalize("NFC", name).lower()) in taken:
            document.mistake(where, f'there is a scene "{name.lower()}" already. Rename this one.')
        taken.add(spelling)
        keys = document.table(schema.SceneKeys, where, table)
        patterns = (keys.fixtures,) if isinstance(keys.fixtures, str) else tuple(keys.fixtures)
        if fixtures and (idle := list(filter(is_idle, patterns))):
            names = {name for fixture in fixtures for name in (fixture.name, fixture.output)}
            text = f"no fixture or output is called {some(map(quoted, idle), last='or')}.{suggestion(idle[0], names)}"
            document.warn((*where, "fixtures"), "empty_scene", text)
        scenes[name.lower()] = _scene(document, name, keys, patterns)
    document.warn_of_alike(Names((name, (("scene", name), name)) for name in named))
    return scenes


def _scene(document: Document, name: str, keys: schema.SceneKeys, fixtures: tuple[str, ...]) -> Scene:
    where, given = ("scene", name), keys.model_fields_set
    for needed, others in _NEEDS.items():
        for key in others if needed not in given and not document.has_mistake((*where, needed)) else ():
            if key in given:
                document.mistake((*where, key), f"this key goes with {needed}. Add that, or remove this.")
    for key, rivals in (("play", ("effect", "colour", "kelvin")), ("colours", ("colour", "kelvin"))):
        for rival in (rival for rival in rivals if {key, rival} <= given):
            document.mistake((*where, rival), f"a scene with {key} cannot have {rival} too. Remove one.")
    until_seconds = math.inf if keys.until_seconds is None else keys.until_seconds
    if until_seconds <= keys.from_seconds:
        document.mistake(
            (*where, "until_seconds"), f"it must be more than from_seconds, {keys.from_seconds:g}."
        )
    colours = [keys.colours] if isinstance(keys.colours, str) else keys.colours or []
    return Scene(
        name,
        colour_of(keys.colour) if keys.colour else None,
        fixtures=fixtures,
        colours=tuple(float(text[:-1]) if text[-1] in "kK" else colour_of(text) for text in colours),
        play=document.resolve(keys.play) if keys.play else None,
        until_seconds=until_seconds,
        **keys.model_dump(exclude={"colour", "fixtures", "colours", "play", "until_seconds"}),
    )
