"""`record` and `play`."""

import base64
import contextlib
import math
import os
import signal
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from itertools import chain, takewhile
from pathlib import Path

import click

from bridge.box.system import System
from bridge.cli.options import FILE, SECONDS, force_option, socket_option
from bridge.cli.printing.tables import say
from bridge.control.socket.client import FRAME_TIME, Client
from bridge.daemon.single_instance import is_any_claimed
from bridge.diagnosis.recordings import misfits
from bridge.playback.playlist import Playhead, Playlist, Position, from_now, since
from bridge.playback.stored_patch import ShowPatch, pack, patch_of, unpack
from bridge.playback.writer import Writer
from bridge.protocols.fseq import MAX_RANGES, Range
from bridge.support.errors import UserError, reason
from bridge.support.files import refuse_to_overwrite, rename_unless_taken, stamp_of, sync

Frames = Iterator[tuple[float, bytes]]

_RETRY_S, _LONGEST_STALL_S = 1.0, 10.0  # while a file that plays is being written anew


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
@click.option(
    "--show", "show_path", type=FILE, help="Listen for all of this show's universes, without a daemon."
)
@force_option
@socket_option
def record(
    path: Path, seconds: float | None, step_ms: int, show_path: Path | None, force: bool, socket: Path | None
) -> None:
    """Record what the console sends to the running daemon, or to a whole site, as an FSEQ file."""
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
            raise UserError(f"FSEQ holds {MAX_RANGES} channel ranges. Record the whole site, with --show.")
        first = next(heard)  # by now it listens
        say("Recording from the console's first frame. Ctrl-C stops.")
        start = partial(Writer, ranges=ranges, step_ms=step_ms, seconds=seconds, patch=patch)
        writer = _write(path, force, start, _limited(chain([first], heard), seconds, stop))
    say(f"Wrote {path}: {writer.frames} frames, {writer.frames * step_ms / 1000:.1f} s.")
    if writer.skipped:
        say(f"Warning: {writer.skipped} frames came too fast to be kept. Use a shorter --step-ms.")


def _with_ending(path: Path) -> Path:
    return path if path.suffix or not path.name else path.with_suffix(".fseq")


def _write(path: Path, may_replace: bool, start: Callable[[Path], Writer], frames: Frames) -> Writer:
    """An old recording is replaced only by a whole new one. One may have appeared while we waited for a console."""
    first = next(frames, None)
    if first is None:
        raise UserError("No console has sent anything, so nothing was recorded.")
    target, writer = (
        path.with_suffix(f".{time.strftime('%Y%m%d-%H%M%S')}{path.suffix}")
        if os.path.lexists(path)
        else path,
        None,
    )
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


@contextlib.contextmanager
def _from_daemon(socket: Path | None) -> Iterator[tuple[Sequence[Range], bytes, Frames]]:
    def received(size: int) -> Frames:
        while len(data := stream.read(FRAME_TIME.size + size)) == FRAME_TIME.size + size:
            yield FRAME_TIME.unpack_from(data)[0], data[FRAME_TIME.size :]
        raise client.cut_off()

    with (client := Client(socket)).talk("record") as (result, stream):
        if result.get("is_part"):
            say(
                "Warning: this takes only this box's channels. For a file that every box can play, give --show."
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
            "Warning: a daemon runs here. While this records, it gets what is sent by multicast or broadcast only."
        )
    with contextlib.closing(heard_frames(show)) as frames:
        yield show.ranges, pack(patch_of(show).fixtures), frames


def _limited(frames: Frames, seconds: float | None, stop: threading.Event) -> Frames:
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


@click.command()
@click.argument("path", metavar="FILE", type=FILE)
@click.option("--loop", is_flag=True, help="Start again at the end, until Ctrl-C.")
@click.option(
    "--priority", type=click.IntRange(0, 200), default=100, show_default=True, help="Against consoles."
)
@socket_option
def play(path: Path, loop: bool, priority: int, socket: Path | None) -> None:
    """Play an FSEQ file through the running daemon's patch."""
    path = path if path.is_file() else _with_ending(path)
    with _stop_on_signals() as stop, Client(socket).talk("play", priority=priority) as (result, stream):
        if result.get("is_overridden"):
            say("Warning: a scene or an override may hide it. `pixelbridge status` says which.")
        packed = base64.b64decode(result.get("patch", ""))
        patch = ShowPatch(unpack(packed) if packed else (), result.get("first_channel", 1))
        for problem in misfits(path, result["fixtures"], patch) if packed else ():
            say(problem.as_advice)
        position = since(0, time.time) if loop and result.get("in_step") else from_now(time.monotonic)
        for number, frame in enumerate(
            _frames(Playlist([path], result["ranges"], loop, patch=patch), position, stop)
        ):
            if number == 0:
                say(f"Playing {path}. Ctrl-C stops.")
            stream.write(frame)
            stream.flush()


def _frames(playlist: Playlist, position: Position, stop: threading.Event) -> Iterator[bytes]:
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
