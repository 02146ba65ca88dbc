"""Where a daemon keeps what outlasts it: the remembered look and the history."""

import hashlib
import os
from pathlib import Path

from bridge.show.model import Show
from bridge.support.files import real_path

SERVICE_FOLDER = Path("/var/lib/pixelbridge")  # systemd makes it, for the unit's StateDirectory
HISTORY_SUFFIX = ".history"


def state_folder() -> Path:
    """Of this process. systemd names several where a drop-in adds one, and the unit's own comes first."""
    home = os.environ.get("XDG_STATE_HOME") or os.path.expanduser("~/.local/state")
    return Path(os.environ.get("STATE_DIRECTORY", "").partition(":")[0] or os.path.join(home, "pixelbridge"))


def state_file(show: Show) -> Path:
    """One for each show and box."""
    name = hashlib.sha256(os.fsencode(f"{real_path(show.path)}\0{show.node or ''}")).hexdigest()[:16]
    return state_folder() / f"{name}.json"


def history_folder(show: Show) -> Path:
    return state_file(show).with_suffix(HISTORY_SUFFIX)
