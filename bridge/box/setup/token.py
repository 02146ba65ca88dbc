"""Closes a show to other users before it is given a token, but never to the service."""

import contextlib
import grp
import os
import stat
from pathlib import Path

from bridge.box import unit
from bridge.box.system import System
from bridge.diagnosis.permissions import READ, Account
from bridge.show.model import Show


def close_to_others(file: Path, show: Show, system: System) -> bool:
    """`file` is the one whose rights the `show` will have. False if others can still read its token."""
    if not (unit.has_token(show) and (status := file.stat()).st_mode & stat.S_IRWXO):
        return True
    mode, installed = stat.S_IMODE(status.st_mode) & ~stat.S_IRWXO, unit.Installed(system)
    with contextlib.suppress(OSError):
        if installed.runs(show) and not (service := _account(installed)).may(READ, file, mode):
            if not service.gids:
                return False
            os.chown(file, -1, service.gids[0])
            mode = mode & ~stat.S_IRWXG | stat.S_IRGRP
        file.chmod(mode)
        return True
    return False


def _account(installed: unit.Installed) -> Account:
    own, added = Account.of(installed.user), installed.settings.get("SupplementaryGroups", "").split()
    return own._replace(
        gids=(*own.gids, *(group.gr_gid for group in grp.getgrall() if group.gr_name in added))
    )
