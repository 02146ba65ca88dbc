"""An entry of the status's `showing` in words, for the terminal and the page."""

from collections.abc import Mapping
from typing import Any

from bridge.support.text import some

_WORDS = {
    "blackout": "a blackout",
    "identify": "identify",
    "test": "the {} test",
    "curfew": "{}, by the schedule, which wins over any console",
    "scene": 'the scene "{}"',
    "sources": "what {} sends",
    "schedule": "{}, by the schedule",
}
_LOSS_LOOKS = {"hold": "no change", "black": "darkness", "fade": "a fade to black"}


def look_in_words(seen: Mapping[str, Any]) -> str:
    if seen["layer"] == "loss":
        look = _LOSS_LOOKS.get(seen["name"], "the loss look")
        return f"{look}, because no source is sending (on_loss is {seen['name']})"
    words = _WORDS.get(seen["layer"], seen["layer"]).format(seen["name"] or "a source")
    return f"{words}, following time code ({code})" if (code := seen.get("timecode")) else words


def fixtures_in_words(seen: Mapping[str, Any]) -> str:
    return some(seen["fixtures"], 4)
