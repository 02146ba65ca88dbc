"""From a box's problems to the files and commands that end them. Nothing is changed here."""

import os
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path

from bridge.box import unit
from bridge.box.setup.boot_files import edit_cmdline, edit_config
from bridge.box.setup.show_rights import Step
from bridge.box.system import System
from bridge.diagnosis.permissions import Account
from bridge.diagnosis.problem import Problem, Remedy
from bridge.show.model import Show
from bridge.support.errors import UserError, reason

Command = tuple[str, ...]

_ADD_USER = ("useradd", "--system", "--user-group", "--home-dir=/nonexistent", "--shell=/usr/sbin/nologin")


@dataclass(frozen=True)
class FileEdit:
    path: Path
    before: bytes | None  # None for a new file
    after: bytes


@dataclass
class Plan:
    """Its parts are carried out in this order."""

    new_user: Command = ()
    show_steps: Sequence[Step] = ()
    edits: list[FileEdit] = field(default_factory=list)
    commands: list[Command] = field(default_factory=list)
    left: list[Problem] = field(default_factory=list)  # for the user
    needs_reboot: bool = False

    @property
    def changes_anything(self) -> bool:
        return bool(self.new_user or self.show_steps or self.edits or self.commands)


def plan_for(
    show: Show, problems: Iterable[Problem], unit_text: str, user: str | None, system: System, is_active: bool
) -> Plan:
    plan, remedies = Plan(), []
    for problem in problems:
        if problem.remedy and _can_apply(problem.remedy, system):
            remedies.append(problem.remedy)
        else:
            plan.left.append(problem)
    plan.needs_reboot = any(remedy.needs_reboot for remedy in remedies)
    _boot_files(plan, remedies, system)
    for name in dict.fromkeys(remedy.file[0] for remedy in remedies if remedy.file):
        lines = [remedy.file[1] for remedy in remedies if remedy.file and remedy.file[0] == name]
        _edit(plan, system.path(name), partial(_with_lines, lines=lines))
    plan.commands += dict.fromkeys(remedy.command for remedy in remedies if remedy.command)
    # The service has the groups through its unit. The user needs them to run the show by hand.
    needed = unit.needed_groups(show, system) & unit.existing_groups()
    if user == unit.OWN_USER:
        plan.new_user = (*_ADD_USER, user) if Account.of(user).uid is None else ()
    elif user and user != "root" and (groups := needed - unit.groups_of(user)):
        plan.commands.append(("usermod", "-aG", ",".join(sorted(groups)), user))
    _service(plan, unit_text, system, is_active)
    return plan


def _can_apply(remedy: Remedy, system: System) -> bool:
    """A box without these files does not boot as a Raspberry Pi does."""
    needs = {system.boot.config: remedy.config, system.boot.cmdline: remedy.words}
    return all(system.path(name).is_file() for name, lines in needs.items() if lines)


def _boot_files(plan: Plan, remedies: Sequence[Remedy], system: System) -> None:
    boot = system.boot
    added = [line for lines in dict.fromkeys(remedy.config for remedy in remedies) for line in lines]
    disabled = {line for remedy in remedies for line in remedy.disabled}
    params = {param for remedy in remedies for param in remedy.unwanted_params}
    changed = disabled | {line for line, _ in params}
    for name in sorted({line.file for line in changed} | ({boot.config} if added else set())):
        by_line: dict[int, set[str]] = {}
        for line, param in params:
            if line.file == name:
                by_line.setdefault(line.number, set()).add(param)
        change = partial(
            edit_config,
            disabled={line.number for line in disabled if line.file == name},
            unwanted_params=by_line,
            added=added if name == boot.config else [],
        )
        _edit(plan, system.path(name), change)
    words = [word for remedy in remedies for word in remedy.words]
    unwanted = {word for remedy in remedies for word in remedy.unwanted_words}
    if words or unwanted:
        _edit(plan, system.path(boot.cmdline), partial(edit_cmdline, unwanted=unwanted, added=words))


def _service(plan: Plan, text: str, system: System, is_active: bool) -> None:
    is_new = _edit(plan, system.path(unit.PATH), lambda before: text.encode().decode("latin-1"))
    if is_new:
        plan.commands.append(("systemctl", "daemon-reload"))
    if not os.path.lexists(system.path(f"/etc/systemd/system/multi-user.target.wants/{unit.NAME}")):
        plan.commands.append(("systemctl", "enable", unit.NAME))
    # Before the reboot the strings may not be safe to light.
    if (is_new or not is_active) and not plan.needs_reboot:
        plan.commands.append(("systemctl", "restart", unit.NAME))


def _with_lines(text: str, lines: Sequence[str]) -> str:
    missing = "".join(f"{line}\n" for line in lines if line not in text)
    return text + "\n" * bool(missing and text and not text.endswith("\n")) + missing


def _edit(plan: Plan, path: Path, change: Callable[[str], str]) -> bool:
    """True if that changes the file."""
    try:
        before = path.read_bytes()
    except FileNotFoundError:
        before = None
    except OSError as error:
        raise UserError(f"Cannot read {path}: {reason(error)}. Nothing was changed.") from None
    if before and b"\0" in before:
        raise UserError(
            f"{path} is UTF-16 or damaged, and the box cannot read it. Save it as plain text first."
        )
    after = change((before or b"").decode("latin-1")).encode("latin-1")
    if after != before:
        plan.edits.append(FileEdit(path, before, after))
    return after != before
