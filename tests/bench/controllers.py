"""128 universes sent on to 16 other controllers, against the same load to SPI."""

import socket
import time
from functools import partial

from tests.bench.parts import LOADS, in_turn
from tests.bench.stage import FPS, SECONDS, cpu_s, measure, start_bridge
from tests.helpers.box import Box
from tests.helpers.controllers import listening, sent_to, waiting_at
from tests.helpers.waiting import wait_for

LOAD = LOADS["festival"]
_SO_RCVBUFFORCE = 33
# Where the levels begin in a packet, and the packets with levels in an output's frame.
_LAYOUTS = {"ddp": (10, 3), "sacn": (126, 8), "artnet": (18, 8)}


def sent_on(namespace, protocol):
    """Over loopback, so our share of the CPU includes the kernel's delivery to the controllers."""
    each, (levels_at, per_frame) = LOAD.universes_each, _LAYOUTS[protocol]
    controllers = [listening(namespace.socket("127.0.0.1")) for _ in range(LOAD.outputs)]
    text = ""
    for n, far in enumerate(controllers):
        far.setsockopt(socket.SOL_SOCKET, _SO_RCVBUFFORCE, 1 << 23)
        device = f"{protocol}://127.0.0.1:{far.getsockname()[1]}"
        text += sent_to(device, f"pixels = {170 * each}; universe = {n * each + 1}", bus=n, chip="ws2801")
    with Box(namespace) as box:
        box.run(text)
        numbers = iter(range(10**6))

        def send(parts):
            for packet in (packet for part in parts for packet in part):
                box.send("sacn", packet)

        wait_for(lambda: send(LOAD.frame(255, next(numbers))) or all(map(waiting_at, controllers)))
        frames = [LOAD.frame(level, next(numbers)) for level in range(1, SECONDS * FPS + 1)]
        time.sleep(0.5)
        cpu, began = cpu_s(box), time.monotonic()
        for level, parts in enumerate(frames, 1):
            time.sleep(max(0, began + level / FPS - time.monotonic()))
            send(parts)
        time.sleep(1 / FPS)
        cpu = (cpu_s(box) - cpu) / (time.monotonic() - began)
    whole = 0
    for far in controllers:
        with far:
            levels = [packet[levels_at] for packet in waiting_at(far) if len(packet) > levels_at]
        whole += sum(bytes([level]) * per_frame in bytes(levels) for level in range(1, len(frames) + 1))
    return {"cpu": cpu, "whole": whole / len(frames) / len(controllers)}


def controllers(namespace):
    runs = [partial(sent_on, namespace, protocol) for protocol in _LAYOUTS]
    spi, *others = in_turn(partial(measure, namespace, start_bridge, LOAD), *runs)
    for protocol, own in zip(_LAYOUTS, others, strict=True):
        ratio = own["cpu"] / spi["cpu"]
        print(
            f"128 universes sent on by {protocol}: {own['whole']:.1%} whole, {own['cpu']:.1%} CPU, {ratio:.2f} of SPI's"
        )
