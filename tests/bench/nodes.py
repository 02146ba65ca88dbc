"""Three boxes on one switch, with one show file: on one sync stream, and playing by the clock."""

import contextlib
import statistics
import time

from tests.helpers import packets
from tests.helpers.box import Box
from tests.helpers.namespaces import Namespace
from tests.helpers.sequences import fseq
from tests.helpers.shows import entry, string

NODES, FRAMES, SYNC = 3, 250, 7000
SHOW = "".join(
    string("ws2801", "pixels = 340", f'node = "n{n}"; device = "/dev/spidev0.0"', n) for n in range(NODES)
)


@contextlib.contextmanager
def _site():
    with contextlib.ExitStack() as stack:
        console, boxes = Namespace(), []
        stack.callback(console.delete)
        console.ip(
            "link add br0 type bridge mcast_snooping 0",
            "address add 192.0.2.100/24 dev br0",
            "link set br0 up",
        )
        for n in range(NODES):
            node = Namespace()
            stack.callback(node.delete)
            console.ip(
                f"link add p{n} type veth peer name eth0 netns {node.name}", f"link set p{n} master br0 up"
            )
            node.ip(f"address add 192.0.2.{n + 1}/24 dev eth0", "link set eth0 up")
            boxes.append(stack.enter_context(Box(node)))
        yield console, boxes


def nodes(_namespace):
    with _site() as (console, boxes):
        for n, box in enumerate(boxes):
            box.run(SHOW, "--node", f"n{n}")
        send = console.socket("192.0.2.100").sendto
        for level in range(FRAMES):
            for universe in range(1, 2 * NODES + 1):
                datagram = packets.sacn_data(universe, bytes([level]) * 510, level, sync=SYNC)
                send(datagram, (packets.sacn_group(universe), packets.SACN_PORT))
            time.sleep(0.002)
            send(packets.sacn_sync(SYNC, level), (packets.sacn_group(SYNC), packets.SACN_PORT))
            time.sleep(0.021)
        starts = [{t.data[0]: t.start_ns for t in reversed(box.transfers())} for box in boxes]
    apart_us = sorted(
        (max(at) - min(at)) / 1e3 for at in ([s[level] for s in starts] for level in range(50, FRAMES))
    )
    print(
        f"three nodes start a frame {statistics.median(apart_us):.0f} us apart; at most {apart_us[-1]:.0f} us"
    )


def step(_namespace):
    """They start seconds apart, and the first is restarted."""
    recording = fseq([(n + 1).to_bytes(3) * 340 * NODES for n in range(2400)], 1, frames_per_block=80)
    text = '[place]\ntimezone = "UTC"\n' + entry("00:00", "00:00", "loop.fseq", "fade_seconds = 0") + SHOW
    with _site() as (_, boxes):
        for n in (0, 1, 2, 0):
            boxes[n].stop()
            (boxes[n].dir / "loop.fseq").write_bytes(recording)
            boxes[n].run(text, "--node", f"n{n}")
            time.sleep(1.7)
        time.sleep(2)
        since_ns = time.monotonic_ns()
        time.sleep(10)
        starts = [
            {t.data[:3]: t.start_ns for t in reversed(box.transfers()) if t.start_ns > since_ns}
            for box in boxes
        ]
    shared = starts[0].keys() & starts[1].keys() & starts[2].keys()
    apart_us = sorted((max(at) - min(at)) / 1e3 for at in ([s[frame] for s in starts] for frame in shared))
    print(
        f"by the clock, three nodes start {len(shared)} of 400 frames {statistics.median(apart_us):.0f} us apart; "
        f"at most {apart_us[-1]:.0f} us"
    )
