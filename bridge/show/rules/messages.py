"""A mistake or a warning in a file, and how many alike are told in one line."""

import re
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field, replace

from bridge.show.rules.line_numbers import Where
from bridge.support.text import printable, some

_MOST_APART = 3


@dataclass(frozen=True, order=True)
class Message:
    file: str
    line: int
    key: str
    text: str
    nodes: tuple[str, ...] = ()  # the boxes that it concerns, if not all
    where: Where = field(default=(), compare=False)

    @property
    def kind(self) -> tuple[str, str, str]:
        """The same for one mistake in many outputs or fixtures."""
        return (
            self.file,
            re.sub(r"^(fixture\[\d+\]|output\.[^.]*)", "", self.key, flags=re.IGNORECASE),
            self.text,
        )

    @property
    def subject(self) -> str:
        boxes = some(self.nodes, last="and")
        return f"{self.key} (on {boxes})" if self.nodes else self.key

    def __str__(self) -> str:
        return printable(": ".join(filter(None, [f"{self.file}:{self.line}", self.subject, self.text])))


def condensed(messages: Iterable[Message], unit: str = "lines") -> list[tuple[Message, Message]]:
    """In order, each message that is told, with how it is told: the first of many alike stands for all."""
    alike = defaultdict(list)
    for message in sorted(messages):
        alike[message.kind].append(message)
    told = []
    for first, *others in alike.values():
        if len(others) < _MOST_APART:
            told += [(message, message) for message in (first, *others)]
            continue
        lines = some(dict.fromkeys(str(other.line) for other in others), last="and")
        nodes = tuple(dict.fromkeys(node for message in (first, *others) for node in message.nodes))
        text = f"{first.text} This appears {len(others) + 1} times: also in {unit} {lines}."
        told.append(
            (first, replace(first, text=text, nodes=nodes if all(r.nodes for r in (first, *others)) else ()))
        )
    return sorted(told)
