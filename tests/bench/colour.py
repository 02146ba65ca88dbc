"""What colouring and encoding cost, as a share of the frame's time on the wire."""

import random
import statistics
import time

from bridge.render.pipeline import Pipeline
from tests.helpers.shows import load, string

EVERYTHING = (
    "bits = 16; dimmer = true; skip = 1; reverse = true; zigzag = 32; order = 'grbcw'; gamma = 2.2; "
    "brightness = 0.9; balance = [1, 0.9, 0.8, 1, 0.9]; dither = true"
)
LOOKS = {
    "no settings": ("", ""),
    "everything, rgb+cct": (f"mode = 'rgb+cct'; {EVERYTHING}", "max_amps = 5"),
    "everything, extract": (f"mode = 'rgb'; white = 'extract'; {EVERYTHING}", "max_amps = 5"),
}


def colour():
    for name, (settings, output) in LOOKS.items():
        pipeline = Pipeline(load(string("ws2805", f"pixels = 1024; {settings}", output)).outputs)
        times = []
        for _ in range(500):
            channels = b"\xf0" + random.randbytes(pipeline.outputs[0].channels - 1)
            began = time.perf_counter()
            pipeline.encoder.encode(pipeline.strings(channels))
            times.append(time.perf_counter() - began)
        share = statistics.median(times) / pipeline.frame_s
        print(f"1,024 WS2805 pixels, {name}: {share:.3%} of their time on the wire")
    for name, (settings, output) in LOOKS.items():
        plain_s, smooth_s = (
            _second_of_a_fade(f"{settings}; smooth = {on}", output) for on in ("false", "true")
        )
        print(
            f"A fade at 25 Hz, {name}: smooth takes {smooth_s / plain_s:.1f} times as long, {smooth_s:.2%} of a core"
        )


def _second_of_a_fade(settings, output):
    """Every level moves. With `smooth`, each of the console's frames is written four times."""
    pipeline = Pipeline(load(string("ws2805", f"pixels = 1024; {settings}", output)).outputs)
    times = []
    for n in range(250):
        channels, began = bytes([n]) * pipeline.outputs[0].channels, time.thread_time()
        for step in range(4 if pipeline.smoother else 1):
            if pipeline.smoother:
                pipeline.smooth(channels, n / 25, 0, n / 25 + step / 100)
            pipeline.encoder.encode(pipeline.strings(channels))
        times.append(time.thread_time() - began)
    return 25 * statistics.median(times)
