"""Closes a show to other users before it is given a token or a password, but never to the service."""

import contextlib
import os
import stat
from pathlib import Path

from bridge.box import unit
from bridge.box.system import System
from bridge.diagnosis.permissions import READ, Account, secrets_of
from bridge.show.model import Show


def close_to_others(file: Path, show: Show, system: System) -> bool:
    """`file` is the one whose rights the `show` will have. False if others can still read its secrets."""
    if not (secrets_of(show) and (status := file.stat()).st_mode & stat.S_IRWXO):
        return True
    mode, installed = stat.S_IMODE(status.st_mode) & ~stat.S_IRWXO, unit.Installed(system)
    with contextlib.suppress(OSError):
        if installed.runs(show) and not (service := Account.of_service(installed)).may(READ, file, mode):
            if not service.gids:
                return False
            os.chown(file, -1, service.gids[0])
            mode = mode & ~stat.S_IRWXG | stat.S_IRGRP
        file.chmod(mode)
        return True
    return False
