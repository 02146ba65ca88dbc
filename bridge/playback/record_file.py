"""Puts a stream of frames into a file, for `record`."""

import contextlib
import math
import os
import threading
import time
from collections.abc import Callable, Iterator
from itertools import chain
from pathlib import Path

from bridge.playback.writer import Writer
from bridge.support.errors import UserError, reason
from bridge.support.files import rename_unless_taken, sync

Frames = Iterator[tuple[float, bytes]]


def write_recording(path: Path, may_replace: bool, start: Callable[[Path], Writer], frames: Frames) -> Writer:
    """An old recording is replaced only by a whole new one. One may have appeared while we waited for a console."""
    first = next(frames, None)
    if first is None:
        raise UserError("No console has sent anything, so nothing was recorded.")
    dated = path.with_suffix(f".{time.strftime('%Y%m%d-%H%M%S')}{path.suffix}")
    target, writer = dated if os.path.lexists(path) else path, None
    try:
        with contextlib.closing(writer := start(target)):
            for at, frame in chain([first], frames):
                writer.add(at, frame)
        if target != path:
            (os.replace if may_replace else rename_unless_taken)(target, path)
            sync(path.parent)
    except (OSError, UserError) as error:
        words = [
            f"Cannot write {path if isinstance(error, FileExistsError) else target}: {reason(error)}."
            if isinstance(error, OSError)
            else str(error)
        ]
        if writer and writer.saved:
            words.append(
                f"The first {writer.saved * writer.step_ms / 1000:.1f} s are kept as {target}, and will play."
            )
        elif writer:
            target.unlink(missing_ok=True)
        raise UserError(" ".join(words + [f"{path} is as it was."] * (target != path))) from None
    return writer


def limited(frames: Frames, seconds: float | None, stop: threading.Event) -> Frames:
    """`seconds` count from the first frame, and also limit the wait for it."""
    ends_at, last = time.monotonic() + (seconds or math.inf), None
    for at, frame in frames:
        if math.isnan(at):  # no console yet
            if time.monotonic() > ends_at:
                return
        elif last is not None and at >= ends_at:
            yield ends_at, last
            return
        else:
            ends_at = at + (seconds or math.inf) if last is None else ends_at
            yield at, (last := frame)
        if stop.is_set():
            return
