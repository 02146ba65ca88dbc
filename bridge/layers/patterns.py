"""The pictures of blackout, identify and test, as levels of the chips in wire order."""

from collections.abc import Callable
from typing import NamedTuple

from bridge.show.chips.profiles import LETTERS

_LEVEL = 96  # easy to see, and gentle on a supply that has not been sized yet


class Pattern(NamedTuple):
    paint: Callable[[str, int, int], bytes]  # from a fixture's order, its pixels and the step
    step_s: float
    legend: str
    name: str | None = None


def _lit(order: str, letters: str, level: int = _LEVEL) -> bytes:
    if len(order) == 1:  # a lamp with one channel has no colours to choose from
        return bytes([level * bool(letters)])
    return bytes(level * (letter in letters) for letter in order)


def _order(order: str, pixels: int, step: int) -> bytes:
    return _lit(order, order[step % (len(order) + 1) :][:1]) * pixels


def _whites(order: str, pixels: int, step: int) -> bytes:
    whites = LETTERS[3 : len(order)]
    return _lit(order, [whites[:1] or "rgb", whites[-1:] or "rgb", ""][step % 3]) * pixels


def _count(order: str, pixels: int, step: int) -> bytes:
    ten = _lit(order, "g", _LEVEL // 4) * 9
    hundred = (ten + _lit(order, "r")) * 9 + ten + _lit(order, "b")
    return (hundred * (pixels // 100 + 1))[: (pixels - 1) * len(order)] + _lit(order, "rgb")


_TESTS = [
    Pattern(
        _order,
        2.0,
        "After a dark pause, each channel lights in wire order. Write down what you see as letters: r red, g green, "
        "b blue, w warm white, c cold white. Those letters are the string's order.",
        "order",
    ),
    Pattern(
        _whites,
        2.0,
        "After a dark pause, warm white lights, then cold. If cold comes first, swap w and c in order.",
        "whites",
    ),
    Pattern(
        _count,
        3600.0,
        "Every 10th pixel is red, every 100th blue, and a fixture's last is white. If the string goes on after the "
        "white one, raise pixels; if you see no white one, count to the end and lower it.",
        "count",
    ),
]
TESTS = {str(pattern.name): pattern for pattern in _TESTS}
IDENTIFY = Pattern(
    lambda order, n, step: _lit(order, "" if step % 2 else LETTERS) * n, 0.3, "It blinks white."
)
BLACKOUT = Pattern(lambda order, n, step: _lit(order, "") * n, 3600.0, "It is dark.")
