"""`record` and `play`."""

import contextlib
import math
import os
import signal
import threading
import time
from collections.abc import Iterator
from itertools import chain
from pathlib import Path
from typing import BinaryIO

import click

from bridge.cli.options import FILE, SECONDS, force_option, socket_option
from bridge.cli.tables import say
from bridge.control.client import CUT_OFF, FRAME_TIME, Client
from bridge.errors import UserError, reason
from bridge.files import refuse_to_overwrite
from bridge.playback.reader import paced_frames
from bridge.playback.writer import Writer
from bridge.protocols.fseq import MAX_RANGES


@contextlib.contextmanager
def _stop_on_signals() -> Iterator[threading.Event]:
    """A dropped SSH session ends it tidily too, unless nohup has said otherwise."""
    stop = threading.Event()
    numbers = [
        n for n in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP) if signal.getsignal(n) != signal.SIG_IGN
    ]
    # From a thread, as the handler may interrupt a wait on this very event, which holds its lock.
    before = {n: signal.signal(n, lambda *_: threading.Thread(target=stop.set).start()) for n in numbers}
    try:
        yield stop
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)


@click.command()
@click.argument("path", metavar="FILE", type=FILE)
@click.option("--seconds", type=SECONDS, help="Stop after this long, instead of at Ctrl-C.")
@click.option(
    "--step-ms", type=click.IntRange(5, 255), default=20, show_default=True, help="The time of one frame."
)
@force_option
@socket_option
def record(path: Path, seconds: float | None, step_ms: int, force: bool, socket: Path | None) -> None:
    """Record what the console sends to the running daemon, as an FSEQ file."""
    path = path if path.suffix or not path.name else path.with_suffix(".fseq")
    if not force or (path.exists() and not path.is_file()):
        refuse_to_overwrite(path)
    if not os.access(path.parent, os.W_OK):
        raise UserError(f"Cannot write {path}: its folder is missing or read-only.")
    with _stop_on_signals() as stop, Client(socket).talk("record") as (result, stream):
        ranges = result["ranges"]
        if len(ranges) > MAX_RANGES:
            raise UserError(
                f"FSEQ holds {MAX_RANGES} channel ranges. Keep this box's fixtures together in the file."
            )
        say("Recording from the console's first frame. Ctrl-C stops.")
        frames = _received(stream, sum(length for _, length in ranges), seconds, stop)
        first = next(frames, None)
        if first is None:
            raise UserError("No console has sent anything, so nothing was recorded.")
        try:
            if force:
                path.unlink(missing_ok=True)  # a daemon that is looping the old file keeps it to its end
            with contextlib.closing(Writer(path, ranges, step_ms)) as writer:
                for at, frame in chain([first], frames):
                    writer.add(at, frame)
        except OSError as error:
            raise UserError(
                f"Cannot write {path}: {reason(error)}. What it holds so far will play."
            ) from None
    say(f"Wrote {path}: {writer.frames} frames, {writer.frames * step_ms / 1000:.1f} s.")
    if writer.skipped:
        say(f"Warning: {writer.skipped} frames came too fast to be kept. Use a shorter --step-ms.")


def _received(
    stream: BinaryIO, size: int, seconds: float | None, stop: threading.Event
) -> Iterator[tuple[float, bytes]]:
    """`seconds` count from the first frame, and also limit the wait for it."""
    ends_at, last = time.monotonic() + (seconds or math.inf), None
    while not stop.is_set():
        data = stream.read(FRAME_TIME.size + size)
        if len(data) < FRAME_TIME.size + size:
            raise UserError(f"{CUT_OFF} What was recorded until then is kept, and will play.")
        (at,), frame = FRAME_TIME.unpack_from(data), data[FRAME_TIME.size :]
        if math.isnan(at):  # no console yet
            if time.monotonic() > ends_at:
                return
            continue
        if last is None:
            ends_at = at + (seconds or math.inf)
        elif at >= ends_at:
            yield ends_at, last
            return
        yield at, (last := frame)


@click.command()
@click.argument("path", metavar="FILE", type=FILE)
@click.option("--loop", is_flag=True, help="Start again at the end, until Ctrl-C.")
@click.option(
    "--priority", type=click.IntRange(0, 200), default=100, show_default=True, help="Against consoles."
)
@socket_option
def play(path: Path, loop: bool, priority: int, socket: Path | None) -> None:
    """Play an FSEQ file through the running daemon's patch."""
    with _stop_on_signals() as stop, Client(socket).talk("play", priority=priority) as (result, stream):
        for n, frame in enumerate(paced_frames(path, result["ranges"], loop, stop)):
            if n == 0:
                say(f"Playing {path}. Ctrl-C stops.")
            stream.write(frame)
            stream.flush()
