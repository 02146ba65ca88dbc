"""Asks the boxes of a show, or pushes it to them, and says how each then stands."""

import shlex
import tempfile
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

from bridge.diagnosis.recordings import damaged_recordings, unplayable_recordings
from bridge.show.model import Show
from bridge.show.names import name_key
from bridge.site.archive import pack
from bridge.site.reports import Receipt, Status, read
from bridge.site.ssh import AT_ONCE, TIMEOUT_S, Answer, Call, call_all
from bridge.support.errors import UserError
from bridge.support.text import suggestion

SLOWEST_BYTES_PER_S = 250_000  # for all boxes together, as on poor Wi-Fi


@dataclass
class BoxReport:
    node: str
    is_reached: bool
    status: Status | None = None
    receipt: Receipt | None = None
    faults: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)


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


def survey(show: Show) -> list[BoxReport]:
    boxes = []
    for node, answer in run_on(show, show.nodes, ["status", "--json"]).items():
        boxes.append(box := BoxReport(node, answer.is_reached))
        try:
            box.status = read(Status, answer)
        except UserError as error:
            box.faults.append(str(error))
        _compare(box, show, "`pixelbridge site push` sends this one, in the place of any edit made there.")
    return boxes


def push(show: Show) -> list[BoxReport]:
    """Raises UserError, before any box is called, if the file will not do for one of them."""
    faults = [f"{part.node}: {fault}" for part in show.parts() for fault in unplayable_recordings(part)]
    if faults := faults or list(map(str, damaged_recordings(show))):
        raise UserError("\n".join([*faults, "Nothing was pushed."]))
    with tempfile.TemporaryDirectory(prefix="pixelbridge.") as folder:
        pack(show, archive := Path(folder, "archive.tar"))
        words = ["site", "receive", f"--name={show.path.name}"]
        calls = {
            node: Call(show.ssh_target(node), [*words, f"--node={node}"], archive) for node in show.nodes
        }
        copying_s = archive.stat().st_size * min(len(calls), AT_ONCE) / SLOWEST_BYTES_PER_S
        answers = call_all(calls, TIMEOUT_S + copying_s)
    return [_after_push(show, node, answer) for node, answer in answers.items()]


def _after_push(show: Show, node: str, answer: Answer) -> BoxReport:
    try:
        receipt = read(Receipt, answer)
    except UserError as error:
        return BoxReport(node, answer.is_reached, faults=[str(error)])
    box = BoxReport(node, True, receipt.status, receipt)
    box.notes += [f"A file had been edited on the box. It is kept as {path}." for path in receipt.backups]
    if receipt.refusal:
        box.faults += receipt.refusal.splitlines()
    elif receipt.status:
        _compare(box, show, "A file that is named by an absolute path differs, or the box's release does.")
    else:
        setup = shlex.join(["pixelbridge", "setup", receipt.show, "--node", node])
        start = "systemctl restart pixelbridge" if receipt.has_service else setup
        box.notes.append(f"No daemon runs. On the box: sudo {start}")
    return box


def _compare(box: BoxReport, show: Show, advice: str) -> None:
    if not box.status:
        return
    if box.status.show_version != show.version:
        box.faults.append(f"It runs another version of the show. {advice}")
    elif mistaken := box.status.mistaken_identity(show, box.node):
        box.faults.append(mistaken)
