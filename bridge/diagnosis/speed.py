"""Whether this box is fast enough for its show."""

import math
import os
import random
import time
from collections.abc import Iterator, Sequence

from bridge.diagnosis.problem import Code, Problem, warning
from bridge.render.pipeline import Pipeline
from bridge.render.smoothing import MOST_FPS
from bridge.show.model import Show
from bridge.show.parts import Output
from bridge.support.text import some

CONSOLE_FPS = 44  # the most that DMX has
_MOST_OF_A_CORE = 0.8  # the rest is for the packets, and the device
_TRIES = 5
_FIX = "Send it fewer frames a second, turn dither or smooth off, or move some fixtures to another box."


def line_share(outputs: Sequence[Output]) -> float:
    """The share of a core that this box takes, at best, to render a line at its full rate."""
    pipeline, size, best_s = Pipeline(outputs), sum(output.channels for output in outputs), math.inf
    look = random.Random(0).randbytes(size)
    for n in range(_TRIES):
        channels = look.translate(bytes(level // 2 + n for level in range(256)))  # a fade
        began = time.thread_time()
        if pipeline.smoother:
            pipeline.smooth(channels, n / CONSOLE_FPS, 0, n / CONSOLE_FPS)
        pipeline.encoder.encode(pipeline.strings(channels))
        best_s = min(best_s, time.thread_time() - began)
    return best_s * min(MOST_FPS if pipeline.smoother else CONSOLE_FPS, 1 / pipeline.frame_s)


def rendering_share(show: Show) -> float:
    """Of the busiest core that renders. One core is left to the packets, and a line cannot use more than one."""
    shares = list(map(line_share, show.lines.values()))
    return max([*shares, sum(shares) / max(len(os.sched_getaffinity(0)) - 1, 1)])


def share_problems(share: float) -> Iterator[Problem]:
    if share > _MOST_OF_A_CORE:
        text = f"This box will not keep up: rendering the show at its full rate takes {share:.0%} of a core."
        yield warning(Code.TOO_SLOW, text, _FIX)


def skipped_packets() -> Problem:
    text = "This box is too slow for the packets that it gets, and skips frames to show the newest."
    return warning(Code.TOO_SLOW, text, "Send it fewer universes, or fewer frames a second.", "packets")


def slow_rendering(names: Sequence[str]) -> Problem:
    text = f"This box is too slow to render every frame of {some(names)}, and shows the newest."
    return warning(Code.TOO_SLOW, text, _FIX, "rendering")
