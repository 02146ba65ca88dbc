"""Lets the service save a show that the page or a console may edit, and nothing else that lies beside it.

A show with a token or a password is closed to other users.
"""

import contextlib
import grp
import itertools
import os
import pwd
import stat
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Protocol

from bridge.box import unit
from bridge.diagnosis.permissions import READ, WRITE, Account, secrets_of
from bridge.show.model import Show
from bridge.support.errors import UserError, reason
from bridge.support.files import real_path, sync
from bridge.support.transaction import transaction

_OURS = "pixelbridge"  # no folder is given to the service's user unless its name begins so


@dataclass(frozen=True)
class Move:
    """A link stays behind, so that every command finds the show, and the show the files that it names."""

    old: Path
    new: Path

    def __str__(self) -> str:
        return f"Move {self.old} into {self.new.parent}, where the service may write, and leave a link to it"

    def carry_out(self) -> str:
        link = self.new.with_name(".link")
        try:
            with transaction(self.old), contextlib.ExitStack() as undo:
                self.new.parent.mkdir()
                undo.callback(self.new.parent.rmdir)
                # The show has both names until the link replaces the old one, so a power cut loses nothing.
                os.link(self.old, self.new, follow_symlinks=False)
                undo.callback(self.new.unlink)
                link.symlink_to(self.new.relative_to(self.old.parent))
                undo.callback(link.unlink)
                sync(self.new.parent)
                os.replace(link, self.old)
                undo.pop_all()
                sync(self.old.parent)
        except OSError as error:
            raise UserError(
                f"Cannot move {self.old}: {reason(error)}. Put it and the files that it names into a folder of "
                "their own, such as /etc/pixelbridge, and run setup on it there."
            ) from None
        return f"Moved {self.old} into {self.new.parent}. The old path still works, as it is now a link."


@dataclass(frozen=True)
class SetRights:
    path: Path
    mode: int
    owner: str | None  # None where it stays
    group: str | None = None  # likewise

    def __str__(self) -> str:
        if self.owner and self.group:
            return f"Give {self.path} to the user {self.owner} and its group, with the mode {self.mode:o}"
        if self.group:
            return f"Give {self.path} to the group {self.group}, with the mode {self.mode:o}"
        if self.owner:
            return f"Give {self.path} to the user {self.owner}, with the mode {self.mode:o}"
        return f"Give {self.path} the mode {self.mode:o}"

    def carry_out(self) -> str:
        try:
            # The daemon may write here, so a link that has appeared is not followed.
            descriptor = os.open(self.path, os.O_RDONLY | os.O_NOFOLLOW)
            try:
                if self.owner:
                    os.fchown(descriptor, pwd.getpwnam(self.owner).pw_uid, -1)
                if self.group:
                    os.fchown(descriptor, -1, grp.getgrnam(self.group).gr_gid)
                os.fchmod(descriptor, self.mode)
            finally:
                os.close(descriptor)
        except (OSError, KeyError) as error:
            fault = (
                f"Cannot set the rights of {self.path}: {reason(error)}. Keep the show on a disk that can be "
                "written and has owners and modes, which FAT does not, and run setup on it there."
            )
            if self.owner:
                raise UserError(fault) from None
            return fault  # the show runs all the same
        return f"Set the rights of {self.path}."


class Step(Protocol):
    """As text, it says what it will do."""

    def carry_out(self) -> str: ...


def place_for(show: Show, user: str | None) -> tuple[Path, list[Step]]:
    """The show's real folder after these steps. Raises UserError where no step would help."""
    real = real_path(show.path)
    if not (user and unit.saves(show)):
        return real.parent, _closing(real, user) if secrets_of(show) else []
    account, folder = Account.of(user), real.parent
    is_writable = account.may_replace_files_in(folder)
    steps: list[Step] = []
    if unit.is_shared(folder) or not (is_writable or folder.name.startswith(_OURS)):
        folder = next(name for name in _own_folders(real) if not os.path.lexists(name))
        steps += [Move(real, folder / real.name), SetRights(folder, 0o755, user)]
    elif not is_writable:
        steps.append(SetRights(folder, _mode(folder) | stat.S_IRWXU, user))
    _refuse_hopeless(show, user, account, folder)
    mode = _mode(real) & ~stat.S_IRWXO if secrets_of(show) else _mode(real)
    if not account.may(READ | WRITE, real, mode):
        owner = None if real.stat().st_uid == account.uid else user
        steps.append(SetRights(folder / real.name, mode | stat.S_IRUSR | stat.S_IWUSR, owner))
    elif mode != _mode(real):
        steps.append(SetRights(folder / real.name, mode, None))
    return folder, steps


def _closing(real: Path, user: str | None) -> list[Step]:
    """For a show that the service only reads. It gets a group of the service's, since an owner could write it."""
    account, mode = Account.after_setup(user), _mode(real) & ~stat.S_IRWXO
    if account.may(READ, real, mode):
        return [SetRights(real, mode, None)] if mode != _mode(real) else []
    for gid in account.gids:
        with contextlib.suppress(KeyError):
            return [SetRights(real, mode & ~stat.S_IRWXG | stat.S_IRGRP, None, grp.getgrgid(gid).gr_name)]
    return []


def _refuse_hopeless(show: Show, user: str, account: Account, folder: Path) -> None:
    move = "Move the show and the files that it names to /etc/pixelbridge"
    if not unit.can_name(folder):
        raise UserError(f"A unit cannot name {folder}, so the service could not save the show. {move}.")
    for closed in account.closed_folders(show.path):
        if real_path(closed) != folder:
            raise UserError(
                f"Nothing was changed: the service's user, {user}, may not enter {closed}, and could neither "
                f"read nor save the show. {move}, or give --user {closed.owner()}."
            )


def _own_folders(real: Path) -> Iterator[Path]:
    return (real.with_name(f"{_OURS}-{real.stem}{f'-{n}' * (n > 1)}") for n in itertools.count(1))


def _mode(path: Path) -> int:
    return stat.S_IMODE(path.stat().st_mode)
