"""What a view needs to draw the pixels. It does the drawing itself, so that watching costs the daemon little."""

from collections.abc import Iterator

from bridge.control.status import Json
from bridge.daemon.engine import Engine
from bridge.render.colour.screen import emitters


def levels(engine: Engine, wanted: int = -1) -> bytes:
    """The strings' latest levels in wire order, one after the other. `wanted` has a bit for each, from the lowest."""
    strings: list[bytes] = []
    for line in engine.lines.values():
        if wanted & ((1 << len(line.outputs)) - 1):
            strings += (string for n, (_, string) in enumerate(line.strings()) if wanted >> n & 1)
        wanted >>= len(line.outputs)
    return b"".join(strings)


def layout(engine: Engine) -> Json:
    return {"fixtures": list(_fixtures(engine))}


def _fixtures(engine: Engine) -> Iterator[Json]:
    start = 0
    for output in (output for line in engine.lines.values() for output in line.outputs):
        for fixture, pixels in output.places():
            yield {
                "name": fixture.name,
                "output": output.name,
                "pixels": fixture.pixels,
                "mode": fixture.mode,
                "zigzag": fixture.zigzag,
                "reverse": fixture.reverse,
                "bits": fixture.bits,
                "spans": fixture.spans,
                "start": start + pixels.start * output.chip.channels,  # in `levels`
                "emitters": emitters(fixture.settings),
            }
        start += output.pixels * output.chip.channels
