"""`record` and `play`."""

import base64
import contextlib
import os
import signal
import threading
import time
from collections.abc import Iterator, Sequence
from functools import partial
from itertools import chain
from pathlib import Path

import click

from bridge.box.system import System
from bridge.cli.options import FILE, SECONDS, force_option, socket_option
from bridge.cli.printing.tables import say
from bridge.control.socket.client import FRAME_TIME, Client
from bridge.daemon.single_instance import is_any_claimed
from bridge.diagnosis.recordings import misfits
from bridge.playback.play_file import timed_frames
from bridge.playback.playlist import Playlist, from_now, since
from bridge.playback.record_file import Frames, limited, write_recording
from bridge.playback.stored_patch import ShowPatch, pack, patch_of, unpack
from bridge.playback.writer import Writer
from bridge.protocols.fseq import MAX_RANGES, Range
from bridge.support.errors import UserError
from bridge.support.files import refuse_to_overwrite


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
    "--step-ms",
    type=click.IntRange(5, 255),
    default=20,
    show_default=True,
    help="The time between frames, in milliseconds.",
)
@click.option(
    "--show", "show_path", type=FILE, help="Listen for all of this show's universes, without a daemon."
)
@force_option
@socket_option
def record(
    path: Path, seconds: float | None, step_ms: int, show_path: Path | None, force: bool, socket: Path | None
) -> None:
    """Record what the console sends, as an FSEQ file.

    It records what the running daemon receives. With --show, it records a whole site.
    """
    path = _with_ending(path)
    if path.suffix.lower() == ".toml":
        raise UserError(f"{path} is the name of a show. Name the recording, such as evening.fseq.")
    if not force or (path.exists() and not path.is_file()):
        refuse_to_overwrite(path)
    if not os.access(path.parent, os.W_OK):
        raise UserError(f"Cannot write {path}: its folder is missing or read-only.")
    with (
        _stop_on_signals() as stop,
        _from_network(show_path) if show_path else _from_daemon(socket) as (ranges, patch, heard),
    ):
        if len(ranges) > MAX_RANGES:
            raise UserError(
                f"An FSEQ file holds at most {MAX_RANGES} channel ranges. Record the whole site, with --show."
            )
        first = next(heard)  # by now it listens
        say("Recording from the console's first frame. Ctrl-C stops.")
        start = partial(Writer, ranges=ranges, step_ms=step_ms, seconds=seconds, patch=patch)
        writer = write_recording(path, force, start, limited(chain([first], heard), seconds, stop))
    say(f"Wrote {path}: {writer.frames} frames, {writer.frames * step_ms / 1000:.1f} s.")
    if writer.skipped:
        say(f"Warning: {writer.skipped} frames came too fast to be kept. Use a shorter --step-ms.")


def _with_ending(path: Path) -> Path:
    return path if path.suffix or not path.name else path.with_suffix(".fseq")


@contextlib.contextmanager
def _from_daemon(socket: Path | None) -> Iterator[tuple[Sequence[Range], bytes, Frames]]:
    def received(size: int) -> Frames:
        while len(data := stream.read(FRAME_TIME.size + size)) == FRAME_TIME.size + size:
            yield FRAME_TIME.unpack_from(data)[0], data[FRAME_TIME.size :]
        raise client.cut_off()

    with (client := Client(socket)).talk("record") as (result, stream):
        if result.get("is_part"):
            say(
                "Warning: this records only this box's channels. For a file that every box can play, give --show."
            )
        patch = base64.b64decode(result.get("patch", ""))  # a daemon of an older release sends none
        yield result["ranges"], patch, received(sum(length for _, length in result["ranges"]))


@contextlib.contextmanager
def _from_network(show_path: Path) -> Iterator[tuple[Sequence[Range], bytes, Frames]]:
    from bridge.playback.recorder import heard_frames
    from bridge.show.load import load_show

    show = load_show(show_path)
    if not show.fixtures:
        raise UserError(f"{show_path} has no fixtures.")
    if is_any_claimed(System()):
        say(
            "Warning: a daemon runs here. During the recording, the daemon receives only "
            "what is sent by multicast or broadcast."
        )
    with contextlib.closing(heard_frames(show)) as frames:
        yield show.ranges, pack(patch_of(show).fixtures), frames


@click.command()
@click.argument("path", metavar="FILE", type=FILE)
@click.option("--loop", is_flag=True, help="Start again at the end, until Ctrl-C.")
@click.option(
    "--priority",
    type=click.IntRange(0, 200),
    default=100,
    show_default=True,
    help="The recording's priority as a source. Consoles usually send 100.",
)
@socket_option
def play(path: Path, loop: bool, priority: int, socket: Path | None) -> None:
    """Play an FSEQ file through the running daemon's patch."""
    path = path if path.is_file() else _with_ending(path)
    with _stop_on_signals() as stop, Client(socket).talk("play", priority=priority) as (result, stream):
        if result.get("is_overridden"):
            say("Warning: a scene or an override may hide the recording. `pixelbridge status` says which.")
        packed = base64.b64decode(result.get("patch", ""))
        patch = ShowPatch(unpack(packed) if packed else (), result.get("first_channel", 1))
        for problem in misfits(path, result["fixtures"], patch) if packed else ():
            say(problem.as_advice)
        position = since(0, time.time) if loop and result.get("in_step") else from_now(time.monotonic)
        playlist = Playlist([path], result["ranges"], loop, patch=patch)
        for number, frame in enumerate(timed_frames(playlist, position, stop)):
            if number == 0:
                say(f"Playing {path}. Ctrl-C stops.")
            stream.write(frame)
            stream.flush()
