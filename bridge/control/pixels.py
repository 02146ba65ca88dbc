"""What a view needs to draw the pixels. It does the drawing itself, so that watching costs the daemon little."""

import asyncio
import json
import weakref
from collections.abc import Callable, Iterator
from functools import partial

from bridge.control.status import Json
from bridge.daemon.engine import Engine
from bridge.render.colour.screen import emitters
from bridge.show.model import Show
from bridge.support.threads import in_thread


def levels(engine: Engine, wanted: int = -1) -> bytes:
    """The strings' latest levels in wire order, one after the other. `wanted` has a bit for each, from the lowest."""
    strings: list[bytes] = []
    for line in engine.lines.values():
        if wanted & ((1 << len(line.outputs)) - 1):
            strings += (string for n, (_, string) in enumerate(line.strings()) if wanted >> n & 1)
        wanted >>= len(line.outputs)
    return b"".join(strings)


class Layout:
    """A show's layout as JSON text. It is made once and in a thread, as a large one takes longer than a frame."""

    def __init__(self, describe: Callable[[Show], object]) -> None:
        self._describe, self._lock = describe, asyncio.Lock()
        self._show: weakref.ref[Show] | None = None
        self._text = ""

    async def of(self, engine: Engine) -> str:
        """Of the show that runs when it returns."""
        async with self._lock:
            while not (self._show and self._show() is engine.show):
                self._show = None
                self._text = await in_thread(partial(self._encode, show := engine.show))
                self._show = weakref.ref(show)
            return self._text

    def _encode(self, show: Show) -> str:
        return "".join(json.JSONEncoder().iterencode(self._describe(show)))  # `dumps` keeps the interpreter


def fixtures(show: Show) -> list[Json]:
    return list(_fixtures(show))


def _fixtures(show: Show) -> Iterator[Json]:
    start = 0
    for output in (output for outputs in show.lines.values() for output in outputs):
        for fixture, pixels in output.places():
            yield {
                "name": fixture.name,
                "output": output.name,
                "pixels": fixture.pixels,
                "unit": output.chip.unit,
                "mode": fixture.mode,
                "zigzag": fixture.zigzag,
                "reverse": fixture.reverse,
                "bits": fixture.bits,
                "spans": fixture.spans,
                "start": start + pixels.start * output.chip.channels,  # in `levels`
                "emitters": emitters(fixture.settings),
            }
        start += output.pixels * output.chip.channels
