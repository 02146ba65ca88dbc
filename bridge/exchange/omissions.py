"""Tells the user which fixtures a format cannot hold."""

from collections import defaultdict

from bridge.show.model import Show
from bridge.show.parts import Fixture
from bridge.show.rules.document import quoted
from bridge.support.errors import UserError
from bridge.support.text import some

DMX_LAMPS = (
    "the box does not know which lamps these DMX channels are. Patch them from the program's own library."
)


class Omissions:
    def __init__(self) -> None:
        self._names: dict[str, dict[str, None]] = defaultdict(dict)  # by reason, each name once

    def add(self, fixture: Fixture, why: str) -> None:
        self._names[why][fixture.name] = None

    def add_mirrors(self, show: Show) -> None:
        kept = {fixture.name for fixture in show.originals}
        for fixture in show.fixtures:
            if fixture.name not in kept:
                self.add(fixture, "a mirror takes no channels.")

    def notes(self) -> list[str]:
        return [f"Left out {some(map(quoted, names))}: {why}" for why, names in self._names.items()]

    def nothing_left(self) -> UserError:
        return UserError("\n".join([*self.notes(), "No fixture is left, so nothing was written."]))
