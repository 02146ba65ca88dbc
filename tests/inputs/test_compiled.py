"""On seeded random traffic, the compiled ways against the Python that decides when they do not match."""

import random
import select
import socket
import struct

import pytest

from bridge.inputs.compiled import Reader
from bridge.inputs.merge.universe import Universe
from bridge.inputs.sources.flat_map import FlatMap
from bridge.protocols.route import Route
from tests.helpers import packets
from tests.helpers.desk import BACKUP, MAIN, Desk
from tests.helpers.shows import fixture, load, string

UNIVERSES = (1, 2, 3)


class OnlyPython(Desk):
    def receive(self, protocol, datagram, sender=MAIN):
        super().receive(protocol, datagram, sender)
        for stream in self.streams():
            stream.forget_header()


class ThroughASocket(Desk):
    """The reader matches packets where they lie in its buffer."""

    SO_TIMESTAMPNS = 35

    def __init__(self, universes, listener, console):
        super().__init__(universes)
        listener.bind(("127.0.0.1", 0))
        self._listener, self._console = listener, console
        self._reader = Reader(listener.fileno(), lambda: self.now, lambda host, *_: Route(self._sender))
        listener.setsockopt(socket.SOL_SOCKET, self.SO_TIMESTAMPNS, 0)  # so that each has the desk's time

    def receive(self, protocol, datagram, sender=MAIN):
        self._sender = sender
        self._console[sender].sendto(datagram, self._listener.getsockname())
        assert select.select([self._listener], [], [], 10)[0]
        assert self._reader.read(self.receiver.intakes[protocol].receive, lambda *_: None) == 1


def traffic(seed):
    """Two consoles, with packets that are lost, doubled, late, short or damaged."""
    chance, protocol = random.Random(seed), ("sacn", "artnet")[seed % 2]
    step, priority, sent = chance.choice([0, 1, 1, 3, 200]), chance.choice([50, 100]), []
    for frame in range(120):
        for sender in (MAIN, BACKUP):
            for universe in UNIVERSES:
                levels, number = chance.randbytes(512 if chance.random() < 0.98 else 30), frame * step % 256
                fields = {"source": 2, "priority": priority} if sender == BACKUP else {}
                datagram = (
                    packets.sacn_data(universe, levels, number, **fields)
                    if protocol == "sacn"
                    else packets.art_dmx(universe - 1, levels, number)
                )
                sent.append(datagram)
                at = chance.randrange(len(datagram))
                odd = [[], [datagram] * 2, [datagram, chance.choice(sent[-20:])], [datagram[:at]]]
                odd += [[datagram[: at % 130] + b"\7" + datagram[at % 130 + 1 :]]]
                for each in chance.choice(odd) if chance.random() < 0.04 else [datagram]:
                    yield protocol, each, sender, 0.0001
            yield protocol, b"", sender, 0.012


def outcome(desk, seed):
    for protocol, datagram, sender, pause_s in traffic(seed):
        desk.receive(protocol, datagram, sender)
        desk.wait(pause_s)
    intakes = desk.receiver.intakes.values()
    return (
        desk.frames,
        [(i.packets, i.drops) for i in intakes],
        [(s.source, s.packets) for s in desk.streams()],
    )


@pytest.mark.parametrize("seed", range(24))
def test_the_same_frames_and_counts_come_of_it(seed, monkeypatch):
    compiled, review = outcome(Desk(UNIVERSES), seed), Universe.review

    def without_equals(universe):
        review(universe)
        for stream in universe.streams:
            stream.equals = ()

    monkeypatch.setattr(Universe, "review", without_equals)
    assert len(compiled[0]) > 60
    assert compiled == outcome(OnlyPython(UNIVERSES), seed)


@pytest.mark.parametrize("seed", range(8))
def test_and_so_it_is_through_a_socket(seed):
    udp = socket.AF_INET, socket.SOCK_DGRAM
    with socket.socket(*udp) as listener, socket.socket(*udp) as main, socket.socket(*udp) as backup:
        compiled = outcome(ThroughASocket(UNIVERSES, listener, {MAIN: main, BACKUP: backup}), seed)
    assert compiled == outcome(OnlyPython(UNIVERSES), seed)


def test_streams_that_share_a_place_in_the_table_come_and_go_alone(monkeypatch):
    universes = range(1, 1501)  # more than it has places
    desk = Desk(universes)
    for universe in universes:
        desk.sacn(universe, b"old", sequence=1)
    gone = random.Random(1).sample(universes, 700)
    for universe in gone:
        desk.sacn(universe, b"old", sequence=2, options=packets.TERMINATED)
    monkeypatch.setattr("bridge.protocols.e131.parse", None)
    kept = sorted(set(universes) - set(gone))
    for universe in kept:
        desk.sacn(universe, universe.to_bytes(3), sequence=2)
    assert [(s.universe, int.from_bytes(s.levels)) for s in desk.streams()] == [(n, n) for n in kept]


def ddp_outcome(seed):
    """Two senders, which now and then lose or double a packet, cut their frames anew, or fall silent."""
    text = string("ws2801", "pixels = 300; universe = 7; address = 10") + fixture("pixels = 99; universe = 2")
    show, chance, size = load(f"[ddp]\nenabled = true\n{text}"), random.Random(seed), 480
    desk = Desk(show.universes)
    desk.ddp_in.configure(show.ddp, FlatMap(show.fixtures))
    for frame in range(150):
        size = chance.choice([300, 480, 1440]) if chance.random() < 0.03 else size
        for sender in (MAIN, BACKUP)[: 1 + (seed % 2 and frame % 50 < 20)]:
            for offset in range(0, 1197, size):
                flags, levels = 0x40 | (offset + size >= 1197), chance.randbytes(size)
                datagram = struct.pack(">BBBBIH", flags, frame % 16, 0x0B, 1, offset, size) + levels
                for _ in range(chance.choice([0, 2]) if chance.random() < 0.03 else 1):
                    desk.receive("ddp", datagram, sender)
                desk.wait(0.0001)
        desk.wait(3 if chance.random() < 0.02 else 0.025)
    return desk.frames, desk.ddp_in.drops, [(s.source, s.packets) for s in desk.streams()]


@pytest.mark.parametrize("seed", range(12))
def test_and_so_it_is_with_ddp(seed, monkeypatch):
    compiled = ddp_outcome(seed)
    monkeypatch.setattr("bridge.inputs.sources.ddp.take_pieces", lambda *_: False)
    assert len(compiled[0]) > 100
    assert compiled == ddp_outcome(seed)
