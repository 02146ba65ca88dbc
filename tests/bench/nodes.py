"""Three boxes on one switch, with one show file and one sync stream."""

import contextlib
import statistics
import time

from tests.support import packets
from tests.support.box import Box
from tests.support.namespaces import Namespace
from tests.support.shows import string

NODES, FRAMES, SYNC = 3, 250, 7000
SHOW = "".join(
    string("ws2801", "pixels = 340", f'node = "n{n}"; device = "/dev/spidev0.0"', n) for n in range(NODES)
)


def nodes(_namespace):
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
            boxes[-1].run(SHOW, "--node", f"n{n}")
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
