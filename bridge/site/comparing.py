"""Asks boxes for their inventory, and holds it against the laptop's files."""

import json
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

from bridge.show.model import Show
from bridge.site.digests import Digests
from bridge.site.reports import Inventory, read
from bridge.site.show_files import files_for, hiding_songs, left_behind
from bridge.site.ssh import TIMEOUT_S, Answer, Call, call_all
from bridge.support.errors import UserError
from bridge.support.files import stamp_of
from bridge.support.text import some

SLOWEST_CARD_BYTES_PER_S = 5_000_000
_TOO_OLD = "It has an earlier release of pixelbridge. Install this one there."


@dataclass
class Comparison:
    answer: Answer
    inventory: Inventory | None = None  # an earlier release gives none
    fault: str | None = None  # why there is none
    same: dict[Path, str] = field(default_factory=dict)  # with their digests
    different: list[Path] = field(default_factory=list)  # also those that the box lacks
    different_elsewhere: list[Path] = field(default_factory=list)  # named by an absolute path
    hiding: list[Path] = field(default_factory=list)

    def beyond_a_push(self) -> list[str]:
        """The differences that no push mends, in words."""
        said = []
        if names := self.different_elsewhere:
            said.append(f"Its copy of {listed(names)} differs from the one here. Copy that by hand.")
        if names := self.hiding:
            said.append(
                f"It plays {listed(names)} instead of the song that is here. Remove that file from the box."
            )
        return said


def listed(names: Sequence[Path]) -> str:
    return some(map(str, names), 4)


def compare(show: Show, nodes: Sequence[str]) -> dict[str, Comparison]:
    folder, digests = show.path.parent, Digests(show.path)
    elsewhere = [path for path in left_behind(show) if path.is_file()]
    files = {node: files_for(show, node) for node in nodes}
    own = {name: digests.of(folder / name) for name in set(elsewhere).union(*files.values())}
    sizes = {name: stamp.size if (stamp := stamp_of(folder / name)) else 0 for name in own}
    calls = {}
    for node in nodes:
        asked = {str(name): sizes[name] for name in (*files[node], *elsewhere)}
        words = ["site", "inventory", f"--name={show.path.name}", f"--node={node}"]
        calls[node] = Call(show.ssh_target(node), words, [json.dumps(asked).encode()])
    comparisons = {}
    for node, answer in call_all(calls, TIMEOUT_S + sum(sizes.values()) / SLOWEST_CARD_BYTES_PER_S).items():
        comparisons[node] = found = Comparison(answer)
        try:
            found.inventory = read(Inventory, answer)
        except UserError as error:
            found.fault = _TOO_OLD if answer.is_unknown_command else str(error)
        theirs = (
            {Path(name): digest for name, digest in found.inventory.files.items()} if found.inventory else {}
        )
        found.same = {name: mine for name in files[node] if (mine := own[name]) and theirs.get(name) == mine}
        found.different = [name for name in files[node] if own[name] and name not in found.same]
        found.different_elsewhere = [name for name in elsewhere if theirs.get(name, own[name]) != own[name]]
        found.hiding = hiding_songs(show, node, found.inventory.own_songs if found.inventory else [])
    return comparisons
