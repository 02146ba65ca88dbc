"""Consoles that come, send levels and rubbish, and go."""

import itertools
import os
import random
from collections import Counter
from contextlib import ExitStack

from bridge.inputs.sources.stream_table import MAX_SOURCES
from tests.helpers import packets
from tests.month.shows import CHANNELS, new_name

UNIVERSES = (1, 2, 3)
SHIFTS, AT_ONCE, FRAMES = 4, 2, 4


def _sacn(is_polite):
    cid, name, sync = os.urandom(16), new_name("desk").encode(), random.randrange(1000, 60000)

    def data(universe, slots, number, **keys):
        return packets.sacn_data(universe, slots, number, name=name, sync=sync, **keys)

    def signed(datagrams):
        return [datagram[:22] + cid + datagram[38:] for datagram in datagrams]

    show = [data(1, bytes([100, 0]) * 255, 0, start_code=0xDD)]
    for frame in range(1, FRAMES + 1):
        show += [*(data(n, os.urandom(510), frame) for n in UNIVERSES), packets.sacn_sync(sync, frame)]
    show.append(data(random.randrange(100, 60000), b"\1", 0))
    goodbye = [data(n, b"", FRAMES + 1, options=packets.TERMINATED) for n in UNIVERSES] * is_polite
    return signed(show), signed(goodbye)


def _artnet(is_polite):
    show = []
    for frame in range(1, FRAMES + 1):
        show += [*(packets.art_dmx(n - 1, os.urandom(510), frame) for n in UNIVERSES), packets.art_sync()]
    return [*show, packets.art_dmx(random.randrange(100, 32768), b"\1\1")], []


def _ddp(is_polite):
    starts = [*range(0, CHANNELS, 510)] * FRAMES
    show = [packets.ddp(start, os.urandom(510), push=start + 510 == CHANNELS) for start in starts]
    return [*show, packets.ddp(random.randrange(10**4, 10**6), b"\1")], []


PROTOCOLS = {
    "sacn": (packets.SACN_PORT, _sacn),
    "artnet": (packets.ARTNET_PORT, _artnet),
    "ddp": (packets.DDP_PORT, _ddp),
}


def sources(status):
    return [source for universe in status["universes"] for source in universe["sources"]]


def drops(status):
    return sum((Counter(protocol["drops"]) for protocol in status["protocols"]), Counter())


def _frames(status):
    return sum(output["frames"] for output in status["outputs"])


def shift(box, strangers):
    """Two consoles of each protocol at once, each with a stray and a damaged packet. One says goodbye."""
    before, goodbyes = box.status(), {}
    with ExitStack() as stack:
        for (port, script), number in itertools.product(PROTOCOLS.values(), range(AT_ONCE)):
            sock = stack.enter_context(strangers.socket(port))
            show, goodbyes[sock] = script(is_polite=number == 0)
            for datagram in [*show, show[0][:9]]:
                sock.send(datagram)
        dropped = Counter(unpatched=len(goodbyes), too_short=len(goodbyes)) + drops(before)
        heard = sources(box.expect(lambda now: drops(now) >= dropped and _frames(now) > _frames(before)))
        addresses = [sock.getsockname()[0] for sock in goodbyes]
        assert Counter(source["address"] for source in heard) == Counter(addresses * len(UNIVERSES))
        assert sum(source["per_address_priority"] for source in heard) == AT_ONCE
        assert {source["protocol"] for source in heard if source["sync"]} >= {"sacn", "ddp"}
        for sock, goodbye in goodbyes.items():
            for datagram in goodbye:
                sock.send(datagram)
    box.expect(lambda status: len(sources(status)) < len(heard))
    box.skip(60)
    box.expect(lambda status: not sources(status))
    yield from ["consoles"] * len(addresses)


def fickle(box, strangers):
    """Each of its packets has a new header.

    The table of familiar headers starts afresh when it is full. These complete one such round a day,
    and so it is equally full at each reading.
    """
    count = 2 * MAX_SOURCES * len(UNIVERSES) + 1 - SHIFTS * AT_ONCE * len(UNIVERSES)
    with strangers.socket(packets.SACN_PORT) as sacn, strangers.socket(packets.ARTNET_PORT) as artnet:
        for number in range(1, count + 1):
            sacn.send(packets.sacn_data(1, os.urandom(2 * number), number))
            artnet.send(packets.art_dmx(0, os.urandom(2 * number), number))
        sacn.send(packets.sacn_sync(1))
    box.expect(lambda status: [source["packets"] for source in sources(status)] == [count, count])
    box.skip(60)
    yield from ["consoles"] * 2
