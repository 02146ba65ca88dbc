"""Which action an OSC message asks for. docs/osc.md has the table."""

import math
from collections.abc import Callable

from bridge.control.actions import MAX_NAME, Action, action_of
from bridge.protocols.osc import Argument, number_of
from bridge.show.model import Show
from bridge.show.schedule import BLACK
from bridge.support.errors import UserError
from bridge.support.text import either, some

PREFIX = "/pixelbridge/"

_SWITCH_WORDS = {"on": 1, "true": 1, "off": 0, "false": 0}

Values = list[int | float | str]


def action_for(show: Show, path: str, arguments: list[Argument]) -> Action | None:
    """`path` follows the prefix. None is a button's release, or a matter for another box. Raises UserError."""
    word, _, name = path.rstrip("/").partition("/")
    word, values = word.lower(), [value for value in arguments if value is not None]
    if word in _WITH_A_NAME:
        if not name and values and isinstance(values[0], str) and _is_a_name(word, values[0]):
            name = str(values.pop(0))
        return _WITH_A_NAME[word](show, name, values)
    if word in _WITHOUT_A_NAME:
        if name:
            raise UserError(f"Nothing may follow {PREFIX}{word} in the address. Send a value as an argument.")
        return _WITHOUT_A_NAME[word](values)
    raise UserError(f"After {PREFIX} comes {either(sorted({*_WITH_A_NAME, *_WITHOUT_A_NAME} - {'color'}))}.")


def _scene(show: Show, name: str, values: Values) -> Action | None:
    return _named("scene", name, values, show.scene, lambda: [*map(str, show.scenes.values()), BLACK])


def _trigger(show: Show, name: str, values: Values) -> Action | None:
    return _named("trigger", name, values, show.trigger, lambda: [trigger.name for trigger in show.triggers])


def _blackout(show: Show, name: str, values: Values) -> Action | None:
    return _override("blackout", show, name, release=not _is_pressed(values))


def _identify(show: Show, name: str, values: Values) -> Action | None:
    return _override("identify", show, name, release=False) if _is_pressed(values) else None


def _release(values: Values) -> Action | None:
    return action_of("release", {}) if _is_pressed(values) else None


def _dim(values: Values) -> Action:
    fade_s = _number(values[1:], "a fade in seconds", 0, 3600) if values[1:] else None
    return action_of("dim", {"level": _number(values, "a level", 0, 1), "fade_seconds": fade_s})


def _kelvin(values: Values) -> Action:
    values = [value.rstrip("Kk") if isinstance(value, str) else value for value in values]
    return action_of("scene", {"kelvin": _number(values, "a temperature in kelvin", 1000, 15000)})


def _colour(values: Values) -> Action:
    if len(values) >= 3:
        levels = (round(255 * _number([value], "red, green and blue", 0, 1)) for value in values[:3])
        return action_of("scene", {"colour": f"#{bytes(levels).hex()}"})
    try:
        return action_of("scene", {"colour": str(values[0]) if values else ""})
    except UserError:
        raise UserError('Send a text such as "#ff8000", or red, green and blue from 0 to 1.') from None


_WITH_A_NAME = {"scene": _scene, "trigger": _trigger, "blackout": _blackout, "identify": _identify}
_WITHOUT_A_NAME: dict[str, Callable[[Values], Action | None]] = {
    "release": _release,
    "dim": _dim,
    "kelvin": _kelvin,
    "colour": _colour,
    "color": _colour,
}


def _named(
    kind: str, name: str, values: Values, find: Callable[[str], object], names: Callable[[], list[str]]
) -> Action | None:
    """A wrong name is refused here: in the pacer it would take the place of a right one that waits."""
    if not name and values and not isinstance(values[0], str) and find(number := f"{values[0]:g}"):
        name, values = number, values[1:]  # senders turn a name such as 12 into a number
    if not _is_pressed(values):
        return None
    if found := _spelling(name, find):
        return action_of(kind, {"name": found})
    lead = f'There is no {kind} "{name[:64]}".' if name else f"Name a {kind}, in the address or as a text."
    raise UserError(f"{lead} The show has {some(names(), 20) if names() else 'none'}.")


def _override(kind: str, show: Show, name: str, release: bool) -> Action | None:
    target = _spelling(name, lambda spelt: any(show.by_name.select(spelt)))
    if target or not name:
        return action_of(kind, {"target": target, "release": release})
    # A desk that broadcasts reaches the boxes that do not have the fixture too.
    if _spelling(name, lambda spelt: any(show.whole.by_name.select(spelt))):
        return None
    raise UserError(f'The show has no fixture or output "{name[:64]}".')


def _spelling(name: str, find: Callable[[str], object]) -> str | None:
    """An OSC address may hold no space, so _ stands for one."""
    spellings = (" ".join(spelt.split()) for spelt in (name, name.replace("_", " ")))
    return next((spelt for spelt in spellings if 0 < len(spelt) <= MAX_NAME and find(spelt)), None)


def _is_a_name(word: str, text: str) -> bool:
    """A blackout or an identify needs none, so there "1" and "off" are the button's state."""
    return word in ("scene", "trigger") or _switch(text) is None


def _switch(value: int | float | str) -> float | None:
    return _SWITCH_WORDS.get(value.lower(), number_of(value)) if isinstance(value, str) else value


def _is_pressed(values: Values) -> bool:
    """A button sends 1 at its press and 0 at its release. A cue sends nothing."""
    state = _switch(values[0]) if values else 1
    if state is None or math.isnan(state):
        raise UserError(f"Send 1, 0 or no argument, not {_shown(values[0])}.")
    return state != 0


def _number(values: Values, what: str, least: float, most: float) -> float:
    number = number_of(values[0]) if values else None
    # A float of 32 bits has 6 sure digits: 0.2 comes as 0.200000003.
    if number is None or not least <= (number := round(float(number), 6)) <= most:
        found = f", not {_shown(values[0])}" if values else ""
        raise UserError(f"Send {what} from {least:g} to {most:g}{found}.")
    return abs(number)  # of -0.0


def _shown(value: int | float | str) -> str:
    return f'"{value[:32]}"' if isinstance(value, str) else f"{value:g}"
