"""Strangers who send a packet or two each, and are never heard again."""

import random

from bridge.protocols import multisync
from tests.helpers import packets
from tests.month.consoles import PROTOCOLS, drops
from tests.month.shows import new_name

# The daemon's tables of routes and of sync counters start afresh when they hold this many. Each day
# brings just so many strangers to each port, and so the tables are equally full at each reading.
A_DAY = 256


def _rest_of_the_day(strangers, port):
    for _ in range(A_DAY - (strangers.seen[port] - 1) % A_DAY):
        with strangers.socket(port) as sock:
            yield sock


def damaged_packets(box, strangers):
    total = drops(box.status())["too_short"]
    for port, script in PROTOCOLS.values():
        levels = script(is_polite=False)[0][0]
        for sock in _rest_of_the_day(strangers, port):
            if port == packets.SACN_PORT:
                sock.send(packets.sacn_sync(random.randrange(1000, 60000)))
            sock.send(levels[:9])
            total += 1
            yield "senders of damaged packets"
        box.expect(lambda status, total=total: drops(status)["too_short"] == total)


def idle_masters(box, strangers):
    for sock in _rest_of_the_day(strangers, multisync.PORT):
        sock.send(packets.multisync(new_name("song").encode(), multisync.Action.STOP))
        last = sock.getsockname()[0]
        yield "idle MultiSync masters"
    box.expect(lambda status: status["playback"]["master"]["address"] == last)
