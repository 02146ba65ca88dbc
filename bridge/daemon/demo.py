"""The show that `demo` runs, and the picture that it is sent."""

import socket
from dataclasses import replace

import numpy as np

from bridge.playback import effects
from bridge.playback.canvas import Canvas
from bridge.show.chips.profiles import shipped
from bridge.show.load import load_show
from bridge.show.model import Show
from bridge.show.rules.schema import WebKeys


def demo_show() -> Show:
    """On free ports: a show that is running on this box must neither hear the demo nor lose its packets to it."""
    show = load_show(shipped("shows")["demo"])
    # QLC+ holds 6454 itself, and shares it.
    sacn_port = _free_port(socket.SOCK_DGRAM, show.sacn.port)
    artnet_port = _free_port(socket.SOCK_DGRAM, show.artnet.port, shared=sacn_port == show.sacn.port)
    return replace(
        show,
        artnet=show.artnet.model_copy(update={"port": artnet_port}),
        sacn=show.sacn.model_copy(update={"port": sacn_port}),
        web=WebKeys(port=_free_port(socket.SOCK_STREAM, WebKeys().port, shared=True)),
    )


def _free_port(kind: socket.SocketKind, preferred: int, shared: bool = False) -> int:
    with socket.socket(socket.AF_INET, kind) as probe:
        probe.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, shared)
        try:
            probe.bind(("127.0.0.1", preferred))
        except OSError:
            probe.bind(("127.0.0.1", 0))
        return int(probe.getsockname()[1])


def demo_picture(canvas: Canvas, show: Show, elapsed_s: float) -> dict[int, bytes]:
    looks = zip((_rainbow, _whites, _comet), show.fixtures, strict=True)
    return canvas.universes(np.concatenate([look(f.pixels, elapsed_s) for look, f in looks]))


def _rainbow(pixels: int, elapsed_s: float) -> effects.Levels:
    return effects.rainbow(effects.Cells.of([pixels]), 3, elapsed_s, np.ones(5))


def _whites(pixels: int, elapsed_s: float) -> effects.Levels:
    cold = 0.5 + 0.5 * np.sin(2 * np.pi * (np.arange(pixels) / pixels + elapsed_s / 8))
    return np.pad(np.column_stack([1 - cold, cold]), ((0, 0), (3, 0)))


def _comet(pixels: int, elapsed_s: float) -> effects.Levels:
    behind = (elapsed_s * pixels / 4 - np.arange(pixels)) % pixels
    glow = np.clip(1 - behind / (0.6 * pixels), 0, 1)[:, None] ** 3
    return np.asarray(_rainbow(pixels, elapsed_s / 2) * glow)
