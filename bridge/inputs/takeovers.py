"""Tells which source has which universes, and at what priority, whenever that has changed."""

from collections import defaultdict
from collections.abc import Iterable

from bridge.inputs.merge.universe import Universe
from bridge.inputs.sources.stream import Source, Stream
from bridge.support.log import tell
from bridge.support.text import PROTOCOL_NAMES, either, ranges


class Takeovers:
    def __init__(self) -> None:
        self._told: dict[Source, str] = {}

    def review(self, universes: Iterable[Universe]) -> None:
        """Once a second at most, so that a console's universes come in one line."""
        claims: dict[Source, dict[tuple[str, int, bool], list[int]]] = defaultdict(lambda: defaultdict(list))
        streams: dict[Source, Stream] = {}
        for universe in universes:
            wins = "shares" if len(universe.contenders) > 1 else "drives"
            for stream in universe.streams:
                role = wins if stream in universe.contenders else "stands by on"
                claim = role, stream.priority, stream.slot_priorities is not None
                claims[stream.source][claim].append(universe.number)
                streams[stream.source] = stream
        before, self._told = self._told, {}
        for source, own in claims.items():
            words = either((_words(*claim, numbers) for claim, numbers in sorted(own.items())), "and")
            self._told[source] = words
            if words != before.get(source):
                name = f' "{streams[source].name}"' * bool(streams[source].name)
                tell("universes", f"{PROTOCOL_NAMES[source.protocol]}{name} at {source.address} {words}.")

    def forget(self, source: Source) -> None:
        """One that has gone is told of again, however soon it is back."""
        self._told.pop(source, None)


def _words(role: str, priority: int, is_by_address: bool, numbers: list[int]) -> str:
    rank = f"at priority {priority}" + " with per-address priorities" * is_by_address
    return f"{role} universe{'s' * (len(numbers) > 1)} {ranges(numbers)} {rank}"
