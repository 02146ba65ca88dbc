"""An entry of the status's `showing` in words, for the terminal and the page."""

from collections.abc import Mapping
from typing import Any

from bridge.support.text import some

_WORDS = {
    "blackout": "a blackout",
    "identify": "identify",
    "test": "the {} test",
    "curfew": "{}, by the schedule and over the console",
    "scene": 'the scene "{}"',
    "sources": "what {} sends",
    "schedule": "{}, by the schedule",
    "loss": "on_loss ({}), for lack of a source",
}


def look_in_words(seen: Mapping[str, Any]) -> str:
    words = _WORDS.get(seen["layer"], seen["layer"]).format(seen["name"] or "a source")
    return f"{words}, by time code {code}" if (code := seen.get("timecode")) else words


def fixtures_in_words(seen: Mapping[str, Any]) -> str:
    return some(seen["fixtures"], 4)
