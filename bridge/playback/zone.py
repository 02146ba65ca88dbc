"""The box's own time zone, which its owner may set while the daemon runs."""

import time
from pathlib import Path

from bridge.playback import sun
from bridge.support.files import stamp_of

_ZONE_FILE = Path("/etc/localtime")


class OwnZone:
    def __init__(self, file: Path = _ZONE_FILE) -> None:
        self._file = file
        self._stamp: object = None

    def has_changed(self) -> bool:
        """Since the last call. The C library reads the zone only once, unless it is told."""
        before, self._stamp = self._stamp, stamp_of(self._file)
        if self._stamp != before:
            time.tzset()
            sun.forget()
        return self._stamp != before
