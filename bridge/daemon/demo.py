"""The show that `demo` runs, and the picture that it is sent."""

import socket
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from bridge.playback.universes import Universes
from bridge.show.chips.profiles import shipped
from bridge.show.load import load_show
from bridge.show.model import Show
from bridge.show.rules.schema import WebKeys
from bridge.show.schedule import Scene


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


def demo_picture(show: Show) -> Callable[[float], dict[int, bytes]]:
    """An effect on each string, at so many seconds from the start."""
    scenes = (
        Scene("", fixtures=("Truss",), effect="rainbow"),
        Scene("", fixtures=("Cove",), effect="drift", size=72, speed=8),
        Scene("", fixtures=("Wall",), effect="comet", colours=((255, 0, 90), (0, 200, 255))),
    )
    universes = Universes(show)
    animations = list(map(universes.animation, scenes))
    return lambda seconds: universes.of(np.maximum.reduce([each.channels(seconds) for each in animations]))
