"""Tells who has done what, once it has come to rest. So a fader that streams makes one event, with its last value."""

import json
from collections.abc import Hashable, Mapping
from dataclasses import dataclass

from bridge.support.log import tell

REST_S = 2.0
LONGEST_WAIT_S = 60.0  # for a fader that never rests
MOST_SUBJECTS = 64
_LEVELS = {"level", "colour", "kelvin"}  # the keys that a fader may stream


@dataclass
class _Entry:
    text: str
    by: str
    began_at: float
    changed_at: float
    heard_at: float
    is_told: bool = False


class ActionLog:
    def __init__(self) -> None:
        self._latest: dict[Hashable, _Entry] = {}

    def note_action(self, name: str, keys: Mapping[str, object], by: str, now: float) -> None:
        words = [
            key if value is True else f"{key} = {json.dumps(_rounded(value), ensure_ascii=False)}"
            for key, value in keys.items()
        ]
        is_level = bool(keys.keys() & _LEVELS)
        subject = name, keys.get("target"), is_level and (keys.get("name"),)
        self.note(subject, ", ".join([name, *words]), by, now, is_level)

    def note(self, subject: Hashable, text: str, by: str, now: float, is_level: bool = False) -> None:
        """Of levels that follow each other only the last is told, and of repeats the first."""
        key, began_at = (subject, by), now
        before = self._latest.pop(key, None)
        if before and before.text == text:
            before.heard_at, self._latest[key] = now, before
            return
        if before and is_level and not before.is_told:
            began_at = before.began_at
        elif before:
            _tell(before, now)
        if len(self._latest) >= MOST_SUBJECTS:
            _tell(self._latest.pop(next(iter(self._latest))), now)
        self._latest[key] = _Entry(text, by, began_at, now, now)

    def keep_house(self, now: float) -> None:
        for key, entry in list(self._latest.items()):
            if now >= min(entry.changed_at + REST_S, entry.began_at + LONGEST_WAIT_S):
                _tell(entry, now)
            if now >= entry.heard_at + REST_S:
                del self._latest[key]

    def tell_all(self, now: float) -> None:
        for entry in self._latest.values():
            _tell(entry, now)


def _rounded(value: object) -> object:
    """OSC's 0.2 is 0.20000000298."""
    if not isinstance(value, float):
        return value
    return int(value) if value.is_integer() else round(value, 3)


def _tell(entry: _Entry, now: float) -> None:
    if not entry.is_told:
        entry.is_told = True
        # Each way in has a limit of its own. The address is no part of that, as anybody can make one up.
        way = entry.by.partition(" from ")[0]
        tell(
            "action", f"By {entry.by}: {entry.text}.", topic=f"action by {way}", ago_s=now - entry.changed_at
        )
