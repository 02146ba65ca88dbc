"""What the service's user may do with a file, told from its mode, as root cannot try it."""

import contextlib
import grp
import os
import pwd
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import NamedTuple

from bridge.box import unit
from bridge.show.model import Show
from bridge.support.files import real_path

READ, WRITE, ENTER = 4, 2, 1


def secrets_of(show: Show) -> list[str]:
    """What other users must not read in its file. Unlike a token, a password gives the daemon no right to write."""
    return ["token"] * unit.has_token(show) + ["MQTT password"] * bool(show.mqtt and show.mqtt.password)


class Account(NamedTuple):
    """The unit leaves root no right beyond those of a file's owner and group."""

    uid: int | None = None
    gids: tuple[int, ...] = ()

    @classmethod
    def of(cls, user: str | None) -> "Account":
        """A user that systemd makes up, or that is not there yet, has only the rights of everybody."""
        try:
            entry = pwd.getpwuid(int(user)) if user and user.isdecimal() else pwd.getpwnam(user or "")
        except KeyError:
            return cls()
        return cls(entry.pw_uid, tuple(os.getgrouplist(entry.pw_name, entry.pw_gid)))

    @classmethod
    def of_service(cls, installed: unit.Installed) -> "Account":
        return cls.of(installed.user).with_groups(installed.settings.get("SupplementaryGroups", "").split())

    @classmethod
    def after_setup(cls, user: str | None) -> "Account":
        """With the group that each of our units grants, by which even a made-up user can read a closed show."""
        return cls.of(user).with_groups(["dialout"])

    def with_groups(self, names: Iterable[str]) -> "Account":
        gids = list(self.gids)
        for name in names:
            with contextlib.suppress(KeyError):
                gids.append(grp.getgrnam(name).gr_gid)
        return self._replace(gids=tuple(gids))

    def may(self, rights: int, path: Path, mode: int | None = None) -> bool:
        """`mode` stands in for the file's own."""
        try:
            status = path.stat()
        except OSError:
            return False
        shift = 6 if status.st_uid == self.uid else 3 if status.st_gid in self.gids else 0
        return (status.st_mode if mode is None else mode) >> shift & rights == rights

    def closed_folders(self, path: Path) -> Iterator[Path]:
        """Those on the way to a file that it may not enter, from the top down."""
        for way in (path.absolute(), real_path(path)):
            yield from (folder for folder in reversed(way.parents) if not self.may(ENTER, folder))

    def may_replace_files_in(self, folder: Path) -> bool:
        """Reading too, as an edit locks the folder."""
        return self.may(READ | WRITE | ENTER, folder)
