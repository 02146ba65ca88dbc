"""The frames of one file, each at its time, for `play`."""

import contextlib
import math
import threading
import time
from collections.abc import Iterator
from itertools import takewhile
from pathlib import Path

from bridge.playback.playlist import Playhead, Playlist, Position
from bridge.support.errors import UserError
from bridge.support.files import stamp_of

_RETRY_S, _LONGEST_STALL_S = 1.0, 10.0  # while a file that plays is being written anew


def timed_frames(playlist: Playlist, position: Position, stop: threading.Event) -> Iterator[bytes]:
    """While the file is being overwritten, its last frame stays."""
    path = Path(str(playlist.items[0]))
    frame, stamp, changed_at = b"", stamp_of(path), -math.inf
    while not stop.is_set():
        with contextlib.closing(Playhead(playlist)) as playhead:
            for cue in takewhile(lambda cue: not cue.is_damage, playhead.cues(position, stop)):
                yield (frame := cue.frame)
        if stamp != (stamp := stamp_of(path)):
            changed_at = time.monotonic()
        is_unfinished = playhead.faults or (playhead.has_ended and playhead.is_cut_short)
        if is_unfinished and frame and time.monotonic() - changed_at < _LONGEST_STALL_S:
            yield frame
            stop.wait(_RETRY_S)
        elif playhead.faults:
            raise UserError(playhead.faults[path])
        elif playhead.has_ended:
            return
