"""What a view needs to draw the pixels. It does the drawing itself, so that watching costs the daemon little."""

from collections.abc import Iterator

from bridge.colour.screen import emitters
from bridge.control.status import Json
from bridge.daemon.node import Node


def levels(node: Node) -> bytes:
    """Every string's latest levels in wire order, one string after the other."""
    return b"".join(string for line in node.lines.values() for _, string in line.showing())


def layout(node: Node) -> Json:
    return {"fixtures": list(_fixtures(node))}


def _fixtures(node: Node) -> Iterator[Json]:
    start = 0
    for output in (output for line in node.lines.values() for output in line.outputs):
        for fixture in output.fixtures:
            start += fixture.skip * output.chip.channels
            yield {
                "name": fixture.name,
                "output": output.name,
                "pixels": fixture.pixels,
                "mode": fixture.mode,
                "zigzag": fixture.zigzag,
                "reverse": fixture.reverse,
                "bits": fixture.bits,
                "spans": fixture.spans,
                "start": start,  # in `levels`
                "emitters": emitters(fixture.look),
            }
            start += fixture.pixels * output.chip.channels
