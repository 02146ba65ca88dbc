"""The order of an upgrade: look at all boxes, try sudo, install on one, and then on the rest."""

import time
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from enum import StrEnum

from bridge.show.model import Show
from bridge.site.ssh import AT_ONCE, TIMEOUT_S, call_all
from bridge.site.upgrade import remote, verdicts
from bridge.site.upgrade.package import Package
from bridge.site.upgrade.remote import Look, Reply
from bridge.site.upgrade.trials import Trials
from bridge.support.errors import UserError
from bridge.support.text import either, some

INSTALL_S = 900.0
_SLOWEST_BYTES_PER_S = 250_000
_POLL_S = 1.0


class Result(StrEnum):
    HELD_BACK = "held back"  # until its turn comes
    HAD_IT = "had it"
    UPGRADED = "upgraded"
    DEAD = "dead"
    UNCHANGED = "not changed"
    UNWELL = "not well"


@dataclass
class Box:
    node: str
    target: str
    before: Look
    now: Look
    result: Result = Result.HELD_BACK
    wants_password: bool = False
    faults: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)

    def end(self, result: Result, *faults: str) -> None:
        self.result = result
        self.faults += faults


class Rollout:
    """`wait_s` is for a lock to be freed, and for a box or its service to come back."""

    def __init__(
        self, packages: Mapping[str, Package], trials: Trials, wait_s: float, tell: Callable[[str], None]
    ) -> None:
        self._packages, self._trials, self._wait_s, self._tell = packages, trials, wait_s, tell
        self._depends = list(dict.fromkeys(need for each in packages.values() for need in each.depends))
        self._password = ""
        self.boxes: list[Box] = []

    def look(self, show: Show) -> None:
        """Changes nothing. Raises UserError if a box has no package."""
        calls = {node: remote.look(show.ssh_target(node), self._depends) for node in show.nodes}
        for node, answer in call_all(calls).items():
            self.boxes.append(Box(node, show.ssh_target(node), Look(answer), Look(answer)))
        if busy := [box for box in self.boxes if box.now["installing"]]:
            self._tell(f"Waiting for an earlier upgrade to end on {_names(busy)}.")
            self._watch(busy, lambda box: not box.now["installing"])
        unserved = [box for box in self.boxes if box.now["architecture"] and not self._find_package(box)]
        if unserved:
            kinds = either(dict.fromkeys(box.now["architecture"][:20] for box in unserved), "and")
            raise UserError(
                f"There is a package for {either(self._packages, 'and')}, but none for {kinds}, which "
                f"{_names(unserved)} would need. Give one for each kind of box. Nothing was changed."
            )
        for box in self.boxes:
            box.before = box.now
            self._sort_out(box)

    def get_root(self, ask_password: Callable[[list[str]], str]) -> None:
        """Changes nothing. Raises UserError if no box takes the password."""
        replies = self._try_sudo(self._with(Result.HELD_BACK))
        asking = [box for box in self._with(Result.HELD_BACK) if verdicts.wants_password(replies[box.node])]
        if asking:
            self._password = ask_password([box.node for box in asking])
            for box in asking:
                box.wants_password = True
            replies |= self._try_sudo(asking)
            if all(verdicts.is_wrong_password(replies[box.node]) for box in asking):
                raise UserError(
                    f"The password is wrong: sudo on {_names(asking)} refuses it. Nothing was changed."
                )
        for box in self._with(Result.HELD_BACK):
            if fault := verdicts.fault_of(replies[box.node], self._wait_s):
                box.end(Result.DEAD if replies[box.node].answer.is_dead else Result.UNCHANGED, fault)

    def install(self) -> None:
        """Boxes that are still held back afterwards were spared a release which has done harm."""
        self._trials.close([box.node for box in self._with(Result.HAD_IT)])
        self._keep_trials_open()
        is_proven = any(box.now.daemon for box in self._with(Result.HAD_IT))
        if self._with(Result.UNWELL) and not is_proven:
            return

        def rank(box: Box) -> tuple[bool, bool]:
            """One that an earlier run has left unwell is not passed over. One without a daemon proves little."""
            is_suspect = box.before["package"].endswith(f" {self._package(box).version}") and not is_proven
            return not is_suspect, not box.before.daemon

        for first in sorted(self._with(Result.HELD_BACK), key=rank):
            self._tell(f"Installing on {first.node}{' first' * (len(self._with(Result.HELD_BACK)) > 1)}.")
            self._try_on(first)
            if first.result is Result.UNWELL:
                return
            if first.result is Result.UPGRADED:
                if rest := self._with(Result.HELD_BACK):
                    self._tell(f"{first.node} is well. Installing on {_names(rest)}.")
                    self._install(rest)
                return

    def _try_on(self, box: Box) -> None:
        """The note comes first, as this run may be stopped at any moment."""
        was_tried = self._trials.is_open(box.node)
        self._trials.open(box.node)
        self._install([box])
        if box.result in (Result.DEAD, Result.UNCHANGED) and not was_tried:
            self._trials.cancel(box.node)
        self._keep_trials_open()

    def _keep_trials_open(self) -> None:
        """A box that an earlier run has left unwell is no better for being out of reach, or for refusing an install."""
        for box in (*self._with(Result.DEAD), *self._with(Result.UNCHANGED)):
            if self._trials.is_open(box.node):
                box.end(Result.UNWELL, verdicts.unseen_since_trial(self._trials.path))

    def _sort_out(self, box: Box) -> None:
        look = box.now
        if look.answer.fault:
            box.end(Result.DEAD if look.answer.is_dead else Result.UNCHANGED, look.answer.fault)
        elif not look["architecture"]:
            box.end(Result.UNCHANGED, "It has no dpkg, so it cannot take a Debian package.")
        elif verdicts.has_it(look, package := self._package(box)):
            errors = verdicts.new_errors(look, look.errors_before(package))
            box.end(Result.UNWELL if errors else Result.HAD_IT, *errors)
        elif obstacles := list(verdicts.obstacles(look, package)):
            box.end(Result.UNCHANGED, *obstacles)

    def _try_sudo(self, boxes: Sequence[Box]) -> dict[str, Reply]:
        calls = {box.node: remote.try_sudo(box.target, self._password_for(box)) for box in boxes}
        return {node: Reply(answer) for node, answer in call_all(calls).items()}

    def _install(self, boxes: Sequence[Box]) -> None:
        calls = {
            box.node: remote.install(
                box.target,
                self._password_for(box),
                self._package(box),
                self._wait_s,
                self._errors_before(box),
            )
            for box in boxes
        }
        sent_bytes = max(len(self._package(box).data) for box in boxes) * min(len(boxes), AT_ONCE)
        answers = call_all(calls, TIMEOUT_S + sent_bytes / _SLOWEST_BYTES_PER_S + self._wait_s + INSTALL_S)
        replies, watched = {node: Reply(answer) for node, answer in answers.items()}, []
        for box in boxes:
            reply = replies[box.node]
            fault = verdicts.fault_of(reply, self._wait_s)
            if backups := reply.every("backup"):
                box.notes.append(
                    f"The package now runs instead of an older install. Backups: {some(backups)}. "
                    "Run `sudo pixelbridge setup` there, which updates the rest of its systemd unit."
                )
            if fault and verdicts.was_not_reached(reply):
                box.end(Result.DEAD, fault)
            elif fault and reply["outcome"]:
                box.end(Result.UNWELL if reply["outcome"] == "failed" else Result.UNCHANGED, fault)
            else:
                watched.append(box)
                if fault:
                    self._tell(f"The connection to {box.node} was lost. An install goes on without it.")
        self._watch(watched, self._is_settled)
        self._watch([box for box in boxes if box.result is Result.UNWELL], lambda box: True)
        for box in watched:
            self._judge(box)
        well = [box for box in boxes if box.result is Result.UPGRADED]
        self._trials.close([box.node for box in well])
        call_all({box.node: remote.forget_errors(box.target) for box in well})

    def _is_settled(self, box: Box) -> bool:
        is_old = box.now.daemon and box.now.daemon.version != self._package(box).release
        # Nothing will restart a daemon that was started by hand.
        may_restart = box.now.is_service_on or box.before.is_service_on or box.now["installing"]
        return not self._not_back(box) or self._is_not_installed(box) or bool(is_old and not may_restart)

    def _judge(self, box: Box) -> None:
        if self._is_not_installed(box):
            is_as_before = box.now["package"] == box.before["package"] and (
                box.now.daemon or not box.before.daemon
            )
            fault = "The connection was lost, and the package is not installed."
            box.end(Result.UNCHANGED if is_as_before else Result.UNWELL, fault)
        elif not_back := self._not_back(box):
            box.end(Result.UNWELL, not_back)
        else:
            errors = verdicts.new_errors(box.now, self._errors_before(box))
            box.end(Result.UNWELL if errors else Result.UPGRADED, *errors)
            if not box.now.daemon:
                box.notes.append("No daemon ran there, and none was started.")
            if box.now["own_copy"]:
                box.notes.append(
                    "~/.local/bin/pixelbridge hides the package from your shell there. Remove it."
                )

    def _watch(self, boxes: Sequence[Box], is_settled: Callable[[Box], bool]) -> None:
        """Looks at each box again and again, until it has settled or the time is up."""
        ends_at = time.monotonic() + self._wait_s
        while boxes:
            answers = call_all({box.node: remote.look(box.target, self._depends) for box in boxes})
            for box in boxes:
                box.now = Look(answers[box.node])
            boxes = [box for box in boxes if not is_settled(box) and time.monotonic() < ends_at]
            time.sleep(_POLL_S if boxes else 0)

    def _is_not_installed(self, box: Box) -> bool:
        is_known = not (box.now.answer.fault or box.now["installing"])
        return is_known and box.now.version != self._package(box).version

    def _not_back(self, box: Box) -> str | None:
        should_run = bool(box.before.daemon) or box.before.is_service_on
        return verdicts.not_back(box.now, self._package(box), should_run)

    def _errors_before(self, box: Box) -> list[str] | None:
        daemon, package = box.before.daemon, self._package(box)
        if daemon and (daemon.version, box.before.version) != (package.release, package.version):
            return [error.code for error in daemon.errors]
        return box.before.errors_before(package)

    def _password_for(self, box: Box) -> str:
        return self._password if box.wants_password else ""

    def _find_package(self, box: Box) -> Package | None:
        return self._packages.get(box.before["architecture"]) or self._packages.get("all")

    def _package(self, box: Box) -> Package:
        package = self._find_package(box)
        assert package, "`look` has refused the site"
        return package

    def _with(self, result: Result) -> list[Box]:
        return [box for box in self.boxes if box.result is result]


def _names(boxes: Iterable[Box]) -> str:
    return some([box.node for box in boxes], 32)
