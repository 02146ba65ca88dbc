"""Listens to the consoles as a node would, for all of a show's universes and with no outputs."""

import asyncio
import math
import queue
import threading
import time
from collections.abc import Callable, Generator

from bridge.inputs.listening import Inputs
from bridge.inputs.network.loop import run
from bridge.inputs.reading import Reading, Readings
from bridge.inputs.sources.flat_map import FlatMap
from bridge.render.patch import Patch
from bridge.show.model import Show
from bridge.support.alarm import Alarm

_HEARTBEAT_S = 0.25
_MAX_UNWRITTEN_BYTES = 64_000_000  # then the disk is too slow, and frames are left out


def heard_frames(show: Show) -> Generator[tuple[float, bytes], None, None]:
    """The fixtures' channels with their time, which is NaN until a console has been heard. Raises UserError.

    The sockets are read in a thread, so that no frame gets the time at which the disk was ready.
    """
    frames: queue.Queue[tuple[float, bytes] | Exception] = queue.Queue()
    done = threading.Event()

    def put(at: float, frame: bytes) -> None:
        if frames.qsize() * show.channels < _MAX_UNWRITTEN_BYTES:
            frames.put((at, frame))

    def listen() -> None:
        try:
            run(_listen(show, put, done))
        except Exception as error:
            frames.put(error)

    threading.Thread(target=listen, daemon=True).start()
    try:
        while not isinstance(frame := frames.get(), Exception):
            yield frame
        raise frame
    finally:
        done.set()


async def _listen(show: Show, put: Callable[[float, bytes], None], done: threading.Event) -> None:
    alarm = Alarm(lambda: receiver.next_due(), lambda now: receiver.tick(now))
    inputs, patch = Inputs(time.monotonic(), alarm.no_later_than), Patch(show.originals)
    receiver = inputs.receiver
    try:
        inputs.configure(show, FlatMap.if_needed(show))
        reading = {"all": Reading(patch.universes)}
        receiver.patch(Readings(reading, show.network.merge == "ltp", show.last_addresses), time.monotonic())
        mixer, last_at = receiver.mixers["all"], math.nan

        def on_frame(now: float) -> None:
            nonlocal last_at
            if any(universe.was_heard for universe in receiver.universes.values()):
                put(last_at := now, patch.channels(mixer.levels))

        mixer.on_frame = on_frame
        alarm.reset()
        while not done.is_set():
            if math.isnan(last_at):
                put(math.nan, b"")
            elif time.monotonic() - last_at >= _HEARTBEAT_S:
                on_frame(time.monotonic())  # time passes in a still scene too
            await asyncio.sleep(_HEARTBEAT_S)
            inputs.keep_house(time.monotonic())
    finally:
        alarm.stop()
        inputs.close()
