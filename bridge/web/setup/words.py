"""The show file's messages for somebody who has seen only the forms: no path, no line, no `fixture[1].address`."""

import re
from collections.abc import Mapping
from pathlib import Path

from bridge.show.model import Show
from bridge.show.rules.key_types import Table
from bridge.show.rules.schema import NAMED, PlaceKeys, ScheduleKeys, TimecodeKeys, TriggerKeys
from bridge.support.errors import UserError

_MODELS: list[type[Table]] = [*NAMED.values(), PlaceKeys, ScheduleKeys, TimecodeKeys, TriggerKeys]
_KEYS = {key for model in _MODELS for key in model.model_fields}
_ENTRIES = {"schedule": "schedule", "timecode": "time code list"}
_SPELLINGS = {"hz": "Hz", "ma": "mA", "gpio": "GPIO", "uid": "UID"}

_KEY = rf"(?:\.({'|'.join(sorted(_KEYS))})\b)?"
_NUMBERED = re.compile(rf"\b(fixture|schedule|timecode|trigger)\[([0-9]+)\]{_KEY}", re.IGNORECASE)
_NAMED = re.compile(rf"(?:^|(?<=: ))(?:(output|scene|supply)\.(.+?)|place){_KEY}(?=: | \(on | starts at )")
_QUOTED_OR_KEY = re.compile(r'"[^"]*"|(?<![\w./-])[a-z]+(?:_[a-z]+)+(?![\w/-]|\.\w)')
_SENTENCE_END = re.compile(r"(?<=[.?]) (?=[A-Z`])")
_PHRASES = {
    r"`(output|fixture|scene|trigger|pixelbridge fixture) set[^`]*`": "its form",
    r"this key is missing": "this is missing",
    r"Remove (the key|it)\b": "Leave it empty",
    r"\bthis key\b": "this",
    r"under \[place\]": "under Place",
    r"Add \[supply\.[^]]*\] with its max_amps": "Add it under Power supplies",
    r" (The running show was kept|The file is as it was|The show was not changed)\.": "",
}


class Mistakes(UserError):
    """Already in the user's words. `keys` are those that a form should mark."""

    def __init__(self, text: str, keys: list[str]) -> None:
        super().__init__(text)
        self.keys = keys


def label_of(key: str) -> str:
    words = " ".join(_SPELLINGS.get(word, word) for word in key.split("_"))
    return words[0].upper() + words[1:]


class Words:
    def __init__(self, path: Path, fixtures: Mapping[int, str]) -> None:
        """`fixtures` has the name of each [[fixture]] table, from 0."""
        self._path, self._fixtures = path, fixtures
        self._keys: set[str] = set()

    @classmethod
    def of(cls, show: Show) -> "Words":
        return cls(show.path, {f.entry: f.family or f.name for f in show.whole.fixtures})

    def subjects(self, line: str) -> str:
        """With only the tables and their keys in words."""
        line = re.sub(rf"{re.escape(str(self._path))}:[0-9]+: ", "", line)
        line = _NUMBERED.sub(self._numbered, _NAMED.sub(self._named, line, count=1))
        return re.sub(r"(^|^Warning: |^Note: )(the|entry) ", lambda m: f"{m[1]}{m[2].title()} ", line)

    def told(self, text: str) -> str:
        return "\n".join(filter(None, map(self._line, text.split("\n"))))

    def refusal(self, error: UserError) -> Mistakes:
        self._keys.clear()
        return Mistakes(self.told(str(error)), sorted(self._keys))

    def _line(self, line: str) -> str:
        line = self.subjects(line).replace(str(self._path), "The show").replace(f"{self._path.parent}/", "")
        line = re.sub(r"(?<=[a-z] )The show", "the show", f" {line}")
        for phrase, words in _PHRASES.items():
            line = re.sub(phrase, words, line)
        line = _QUOTED_OR_KEY.sub(lambda found: label_of(found[0]) if found[0] in _KEYS else found[0], line)
        # The first sentence names the mistake, and stays whatever it quotes.
        first, *rest = _SENTENCE_END.split(line.strip())
        return " ".join([first, *(sentence for sentence in rest if "`" not in sentence)])

    def _numbered(self, found: re.Match[str]) -> str:
        kind, number = found[1].lower(), int(found[2])
        if entries := _ENTRIES.get(kind):
            return f"entry {number} of the {entries}{self._key(found[3])}"
        name = self._fixtures.get(number - 1) if kind == "fixture" else None
        return (f'the fixture "{name}"' if name else f"the {kind} number {number}") + self._key(found[3])

    def _named(self, found: re.Match[str]) -> str:
        return (f'the {found[1]} "{found[2]}"' if found[1] else "the place") + self._key(found[3])

    def _key(self, key: str | None) -> str:
        self._keys.update([key.lower()] if key else [])
        return f", {label_of(key.lower())}" if key else ""
