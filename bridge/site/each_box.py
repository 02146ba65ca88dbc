"""Runs a command on the boxes of a show, and holds what is known of each."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

from bridge.show.model import Show
from bridge.show.names import name_key
from bridge.site.reports import Receipt, Status
from bridge.site.ssh import Answer, Call, call_all
from bridge.support.errors import UserError
from bridge.support.text import suggestion


@dataclass
class BoxReport:
    node: str
    answer: Answer
    status: Status | None = None
    whole_status: object = None  # the box's own JSON
    receipt: Receipt | None = None
    different_files: list[Path] = field(default_factory=list)  # after a push, those that were sent
    faults: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    start_advice: str | None = None  # after a push to a box without a daemon

    @property
    def state(self) -> str:
        if self.status:
            return "running"
        return "dead" if self.answer.is_dead else "no daemon" if self.answer.lacks_daemon else "unknown"

    def check_version(self, show: Show, advice: str) -> None:
        if not self.status:
            return
        if self.status.show_version != show.version:
            self.faults.append(f"It runs a different show file. {advice}")
        elif mistaken := self.status.mistaken_identity(show, self.node):
            self.faults.append(mistaken)


def run_on(show: Show, nodes: Sequence[str], words: Sequence[str]) -> dict[str, Answer]:
    return call_all({node: Call(show.ssh_target(node), words) for node in nodes})


def run_on_one(show: Show, words: Sequence[str]) -> dict[str, Answer]:
    """For what must not happen twice. Tries box after box, until one has done it or may have."""
    answers: dict[str, Answer] = {}
    for node in show.nodes:
        answers |= run_on(show, [node], words)
        if answers[node].is_late or not answers[node].fault:
            break
    return answers


def find_target(show: Show, target: str) -> tuple[Sequence[str], list[str]]:
    """The boxes that have it, and the name to give them: none, for a whole box."""
    outputs = {fixture.output for fixture in show.by_name.select(target)}
    if owners := {output.node for output in show.outputs if output.name in outputs}:
        return [node for node in show.nodes if owners & {node, None}], [target]
    if name_key(target) in show.nodes:
        return [name_key(target)], []
    known = [*show.nodes, *(name for fixture in show.fixtures for name in (fixture.name, fixture.output))]
    raise UserError(f'{show.path} has no fixture, output or box "{target}".{suggestion(target, known)}')
