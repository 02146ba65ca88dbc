"""From a message's topic and payload to an action."""

import re
from typing import Annotated, Literal

from pydantic import BaseModel, ConfigDict, Field, ValidationError

from bridge.control.actions import ACTIONS, MAX_NAME, Action, ShowScene, Turn, action_of, not_a_request
from bridge.layers.last_lit import Keys
from bridge.show.model import Show
from bridge.support.errors import UserError
from bridge.support.text import either

MAX_PAYLOAD_BYTES = 1024

_WORDS = dict.fromkeys(["on", "1", "true"], True) | dict.fromkeys(["off", "0", "false"], False)
_Byte = Annotated[float, Field(ge=0, le=255)]


class _Part(BaseModel):
    model_config = ConfigDict(extra="forbid", strict=True, allow_inf_nan=False, cache_strings=False)


class _Colour(_Part):
    r: _Byte
    g: _Byte
    b: _Byte


class _LightCommand(_Part):
    """Home Assistant's JSON schema. It holds only what is to change."""

    state: Literal["ON", "OFF"] = "ON"
    brightness: _Byte | None = None
    color: _Colour | None = None
    color_temp: float | None = None
    effect: str | None = Field(default=None, min_length=1, max_length=MAX_NAME)
    transition: float | None = Field(default=None, ge=0)

    @property
    def look(self) -> Keys:
        """The effect comes first: Home Assistant restores a scene of its own with the colour that we gave beside it."""
        if self.effect:
            return {"name": self.effect}
        if self.color:
            return {"colour": bytes(map(round, (self.color.r, self.color.g, self.color.b))).hex()}
        # Home Assistant passes on what is out of range.
        return {} if self.color_temp is None else {"kelvin": min(max(self.color_temp, 1000), 15000)}


def action_for(name: str, payload: bytes, show: Show) -> Action | None:
    """`name` is the topic's last level. Raises UserError."""
    if not payload and name != "release":
        return None  # it is how a retained message is taken off the broker
    if name not in ACTIONS:
        raise UserError(f'There is no action "{name[:64]}". The actions are {either(ACTIONS, "and")}.')
    if len(payload) > MAX_PAYLOAD_BYTES:
        raise UserError(f"It has {len(payload)} bytes; the limit is {MAX_PAYLOAD_BYTES}.")
    try:
        text = payload.decode().strip()
    except UnicodeDecodeError:
        raise UserError("It is not UTF-8.") from None
    if name == "light":
        return _turn(text)
    action = action_of(name, payload if text.startswith("{") else _arguments(name, text, show))
    if isinstance(action, ShowScene) and "until_next" not in action.model_fields_set:
        return action.model_copy(update={"until_next": True})
    return action


def is_for_other_boxes(action: Action, show: Show) -> bool:
    """What is said to all boxes about one fixture is no mistake on those that lack it."""
    target = getattr(action, "target", None)
    return bool(target and not any(show.by_name.select(target)) and any(show.whole.by_name.select(target)))


def _arguments(name: str, text: str, show: Show) -> Keys:
    match name:
        case "scene" if not show.scene(text) and text.startswith("#"):
            return {"colour": text}
        case "scene" if not show.scene(text) and (white := re.fullmatch(r"([0-9]+) ?[kK]", text)):
            return {"kelvin": float(white[1])}
        case "scene" | "trigger":
            return {"name": text}
        case "dim":
            try:
                level = float(text.removesuffix("%")) / (100 if text.endswith("%") else 1)
            except ValueError:
                level = -1
            if not 0 <= level <= 1:
                raise UserError("dim takes a level from 0 to 1, or from 0% to 100%.")
            return {"level": level}
        case "release":
            return {}
    return {"release": not _is_on(name, text)}


def _is_on(name: str, text: str) -> bool:
    if text.lower() not in _WORDS:
        raise UserError(f"{name} takes ON, OFF or a JSON object.")
    return _WORDS[text.lower()]


def _turn(text: str) -> Turn:
    try:
        command = (
            _LightCommand.model_validate_json(text)
            if text.startswith("{")
            else _LightCommand(state="ON" if _is_on("light", text) else "OFF")
        )
    except ValidationError as error:
        raise not_a_request(error) from None
    return Turn(
        on=command.state == "ON" and command.brightness != 0,
        level=(command.brightness or 0) / 255 or None,
        fade_seconds=command.transition and min(command.transition, 3600),
        **command.look,
    )
