"""Keeps fixtures at their addresses through an edit, by giving a `universe` and an `address` to as few as it takes."""

from collections.abc import Mapping

from bridge.show.editing.editor import Editor
from bridge.show.model import Show
from bridge.support.errors import UserError

Start = tuple[int, int]

_ROUNDS = 4  # in which only the first of each run is pinned, and the others may follow


def keep_addresses(editor: Editor, before: Show, moves: Mapping[str, Start]) -> Show:
    """Every fixture starts where it did `before`, or where `moves` says for its identity. Raises UserError."""
    wanted = [moves.get(identity, fixture.start) for identity, fixture in before.by_identity.items()]
    for rounds in range(_ROUNDS + 2):
        show = editor.result()[0]
        assert show, "it had no mistakes before"
        own = [
            (start, fixture)
            for start, fixture in zip(wanted, show.fixtures, strict=True)
            if not fixture.mirror
        ]
        astray = [start != fixture.start for start, fixture in own]
        if not any(astray):
            break
        for n, (start, fixture) in enumerate(own):
            if astray[n] and (rounds >= _ROUNDS or n == 0 or not astray[n - 1]):
                editor.change("fixture", fixture.name, {"universe": start[0], "address": start[1]})
    assert show
    for identity, start, fixture in zip(before.by_identity, wanted, show.fixtures, strict=True):
        if fixture.start != start and (identity in moves or not fixture.mirror):
            why = f'mirrors "{fixture.mirror}"' if fixture.mirror else "does not fit there"
            raise UserError(f'"{fixture.name}" cannot start at address {start[1]}: it {why}.')
    return show
