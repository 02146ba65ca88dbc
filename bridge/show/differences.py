"""What differs between two versions of a show, in the words of its file.

These words reach the history, which everybody with the page can read. So the tables that may hold a password or a
host's name are told by their keys alone.
"""

import math
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import TypeVar

from bridge.show.model import Show
from bridge.show.names import name_key
from bridge.show.parts import Fixture, Output, Supply
from bridge.show.rules.document import quoted
from bridge.show.rules.schema import FixtureKeys, OutputKeys
from bridge.show.schedule import Trigger
from bridge.support.text import some

_MOST_NAMES, _MOST_KEYS = 3, 4
_TOP_KEYS = ("name", "on_exit", "remember", "delay_ms")
_TABLES = ("network", "artnet", "sacn", "ddp", "web", "multisync", "osc", "mqtt", "faders")

_Keys = Mapping[str, object]
T = TypeVar("T")
_Named = TypeVar("_Named", Output, Supply, Trigger)


def differences(before: Show, after: Show) -> list[str]:
    """Of the whole file, with the values in force: a setting that fixtures take from their output is told of them."""
    old, new = before.whole, after.whole
    told = [
        *_of_parts(("output", "outputs"), _by_name(old.outputs), _by_name(new.outputs), _output_keys),
        *_of_parts(("fixture", "fixtures"), old.by_identity, new.by_identity, _fixture_keys),
        *_of_parts(("supply", "supplies"), _by_name(old.supplies), _by_name(new.supplies), _supply_keys),
        *_of_parts(("scene", "scenes"), old.scenes, new.scenes, vars),
        *_of_parts(("trigger", "triggers"), _by_name(old.triggers), _by_name(new.triggers), _trigger_keys),
    ]
    for name in _TABLES:
        had, has = getattr(old, name), getattr(new, name)
        if had is None or has is None:
            told += [f"[{name}] is {'added' if had is None else 'removed'}"] * (had is not has)
        elif keys := [key for key in type(has).model_fields if getattr(had, key) != getattr(has, key)]:
            told.append(f"[{name}] has a change in {some(keys, _MOST_KEYS)}")
    wholes = {
        "the schedule": _schedule(old) != _schedule(new),
        "[[timecode]]": list(map(str, old.timecode)) != list(map(str, new.timecode)),
        "[place]": old.place != new.place,
        "the address of a box": old.addresses != new.addresses,
        "the delay_ms of a box": old.delays_ms != new.delays_ms,
    }
    told += (f"{what} has changed" for what, has_changed in wholes.items() if has_changed)
    return told + [
        _in_words(key, getattr(new, key)) for key in _TOP_KEYS if getattr(old, key) != getattr(new, key)
    ]


def _of_parts(
    nouns: tuple[str, str], old: Mapping[str, T], new: Mapping[str, T], keys_of: Callable[[T], _Keys]
) -> Iterator[str]:
    """Those with the same change are told together."""
    names: dict[tuple[str, str, str], list[object]] = defaultdict(
        list
    )  # by the verb's two forms and the rest
    for known_by, part in new.items():
        if known_by in old and vars(old[known_by]) == vars(part):
            continue  # as most of 3,000 fixtures are, whose keys take long to list
        has = keys_of(part)
        if known_by not in old:
            names["is", "are", "added"].append(has["name"])
        elif (had := keys_of(old[known_by])) != has:
            changed = (_in_words(key, has[key]) for key in has if has[key] != had[key])
            names["has", "have", some(changed, _MOST_KEYS)].append(had["name"])
    for known_by, part in old.items():
        if known_by not in new:
            names["is", "are", "removed"].append(keys_of(part)["name"])
    for (*verbs, rest), alike in names.items():
        is_plural = len(alike) > 1
        yield f"{nouns[is_plural]} {some(map(quoted, alike), _MOST_NAMES)} {verbs[is_plural]} {rest}"


def _in_words(key: str, value: object) -> str:
    if value is None or value == math.inf:
        return f"no {key}"
    if isinstance(value, str | int | float):
        return f"{key} = {quoted(int(value) if isinstance(value, float) and value.is_integer() else value)}"
    return f"a change in {key}"


def _fixture_keys(fixture: Fixture) -> _Keys:
    keys = {key: getattr(fixture, key) for key in FixtureKeys.model_fields if hasattr(fixture, key)}
    del keys["uid_from"]  # it comes with a new name
    universe, address = fixture.start
    shape = fixture.grid and (fixture.map, fixture.grid)
    return keys | {"universe": universe, "address": address, "map": shape} | vars(fixture.settings)


def _output_keys(output: Output) -> _Keys:
    keys = {key: getattr(output, key) for key in OutputKeys.model_fields if hasattr(output, key)}
    named = {"name": output.name, "chip": output.chip.name, "supply": output.supply and output.supply.name}
    return keys | vars(output.port) | named | {"profile": output.chip}


def _supply_keys(supply: Supply) -> _Keys:
    return {"name": supply.name, "max_amps": supply.max_amps}


def _trigger_keys(trigger: Trigger) -> _Keys:
    """A change in one of its scenes is none in the trigger."""
    return vars(trigger) | {"scenes": list(map(str, trigger.scenes))}


def _schedule(show: Show) -> list[_Keys]:
    """Likewise."""
    return [vars(entry) | {"items": list(map(str, entry.items))} for entry in show.schedule]


def _by_name(parts: Iterable[_Named]) -> dict[str, _Named]:
    return {name_key(part.name): part for part in parts}
