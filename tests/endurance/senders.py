"""Senders as people really have them, each visiting a string of its own. They are faults, as in `faults.py`."""

import socket
from collections import deque

from tests.endurance.traffic import Console, Packet, payload
from tests.helpers import packets
from tests.helpers.namespaces import BROADCAST, NODE

GUEST, FAR_GUEST = "192.0.2.4", "198.51.100.4"
GUEST_UNIVERSES = (20, 21, 22)
_ARTNET = ("255.255.255.255", packets.ARTNET_PORT)
_BEACON_FRAMES = 4


class _Sacn(Console):
    universes = GUEST_UNIVERSES


class _NeverCounting(_Sacn):
    def packets(self, frame):
        return super().packets(frame, sequence=0)


class _Script(_Sacn):
    def packets(self, frame):
        self._count = self._count + 1 if frame - 1 in self.sent else 0
        return super().packets(frame, sequence=self._count)


class _ArtNet(_Sacn):
    def __init__(self, sock, source, number=lambda frame, universe: frame % 255 + 1):
        super().__init__(sock, source)
        self._number = number

    def packets(self, frame):
        return [
            Packet((u,), packets.art_dmx(u - 1, self._slots(frame, u), self._number(frame, u)), _ARTNET)
            for u in self.universes
        ]

    def _slots(self, frame, universe):
        return self.levels(frame, universe)


class _EndingEarly(_ArtNet):
    """Only the label changes, and after the first frame nothing else is sent."""

    def levels(self, frame, universe):
        return payload(self.source, frame, universe)[:5] + payload(self.source, 0, universe)[5:]

    def _slots(self, frame, universe):
        return self.levels(frame, universe)[: 6 if frame - 1 in self.sent else None]


class _DdpWithoutPush(_Sacn):
    def packets(self, frame):
        data, to = b"".join(self.levels(frame, u) for u in self.universes), (NODE, packets.DDP_PORT)
        return [
            Packet(self.universes[:2], packets.ddp(0, data[:1020], push=False), to),
            Packet(self.universes[2:], packets.ddp(1020, data[1020:], push=False), to),
        ]


class Guests:
    def __init__(self, cable):
        cable.console.ip(f"address add {GUEST}/24 dev eth0", f"address add {FAR_GUEST}/24 dev eth0")
        self.sock, self.far_sock = cable.console.socket(GUEST), cable.console.socket(FAR_GUEST)
        self.never_counting, self.ending_early = _NeverCounting(self.sock, 10), _EndingEarly(self.sock, 11)
        self.script_runs = [_Script(self.sock, 12), _Script(self.sock, 13)]
        self.artnet, self.ddp = _ArtNet(self.sock, 14), _DdpWithoutPush(self.sock, 15)
        self.unnumbered = _ArtNet(self.sock, 16, lambda frame, universe: 0)
        self.one_counter = _ArtNet(self.sock, 17, lambda frame, universe: (240 * frame + universe) % 256)
        self.all = [self.never_counting, self.ending_early, *self.script_runs, self.artnet, self.ddp]
        self.all += [self.unnumbered, self.one_counter]


def _visit(run, guest, beside=lambda n: None, least_whole=0.9):
    watch, frames = run.guest_string, run.frames(3, 4)
    watch.whole.clear()
    guest.is_on = True
    for n in frames:
        yield
        beside(n)
    guest.is_on, guest.mangle = False, None
    yield from _timing_out(run)
    assert len(watch.whole) >= least_whole * len(frames), f"{len(watch.whole)} of {len(frames)} were whole"


def _timing_out(run):
    yield from run.frames(2.7, 2.7)


def _is_explained(run, code, send):
    for n in run.frames(2.5, 3):
        send(n)
        yield
    assert code in run.box.codes(), run.box.problems()


def packets_that_end_at_the_last_change(run):
    yield from _visit(run, run.guests.ending_early)


def a_script_that_is_run_twice(run):
    for script in run.guests.script_runs:
        script.is_on = True
        yield from range(5)
        script.is_on, last = False, (script.source, run.frame - 1)
        yield from run.frames(1, 1)
        assert run.guest_string.latest == last, f"{run.guest_string.latest} shows, and not {last}"
    yield from _timing_out(run)
    assert run.guest_string.latest == last, "the older look is held"


def one_counter_for_240_universes(run):
    yield from _visit(run, run.guests.one_counter)


def sacn_that_never_counts(run):
    yield from _visit(run, run.guests.never_counting)


def the_main_console_on_two_adapters(run):
    for _ in run.frames():
        run.main.send(run.main.packets(run.frame - 3), run.guests.sock)
        yield
    run.expect(run.main)
    for frame in range(run.frame - 3, run.frame):
        run.main.send(run.main.packets(frame), run.guests.sock)


def unnumbered_artnet_again_by_wifi(run):
    node, guest = run.cable.node, run.guests.unnumbered
    node.ip(f"link add wlan0 type veth peer name wlan0 netns {run.cable.console.name}")
    node.ip("address add 192.0.2.9/24 broadcast + dev wlan0 metric 600", "link set wlan0 up")
    run.cable.console.ip("link set wlan0 up")
    with run.cable.console.socket(GUEST) as air:
        air.setsockopt(socket.SOL_SOCKET, socket.SO_BINDTODEVICE, b"wlan0")

        def beacon(n):
            if n % _BEACON_FRAMES == _BEACON_FRAMES - 1:
                for frame in range(run.frame - _BEACON_FRAMES, run.frame):
                    guest.send([packet._replace(pause_s=0.0002) for packet in guest.packets(frame)], air)

        yield from _visit(run, guest, beacon)
    node.ip("link delete wlan0")


def wifi_bunches_that_end_inside_a_frame(run):
    """Of the frames in one bunch only the last can be seen, so three in ten at best."""
    guest, queue = run.guests.artnet, deque()

    def bunch(own):
        queue.extend(own)
        return [queue.popleft() for _ in range(10 * (len(queue) >= 10))]

    guest.mangle = bunch
    yield from _visit(run, guest, least_whole=0.25)


def ddp_without_push(run):
    run.guests.ddp.mangle = lambda own: [own[0], own[1]._replace(pause_s=0.001)]
    yield from _visit(run, run.guests.ddp)


def another_programs_artsync(run):
    def mapper(n):
        if 20 <= n < 60 and n % 4:
            run.guests.sock.sendto(packets.art_sync(), (BROADCAST, packets.ARTNET_PORT))

    yield from _visit(run, run.guests.artnet, mapper, least_whole=0.8)


def ddp_for_another_output(run):
    datagram = packets.ddp(0, b"abc")
    datagram = datagram[:3] + b"\2" + datagram[4:]
    yield from _is_explained(
        run, "ddp_id", lambda n: run.guests.sock.sendto(datagram, (NODE, packets.DDP_PORT))
    )


def multicast_from_another_subnet(run):
    def send(n):
        to = (packets.sacn_group(GUEST_UNIVERSES[0]), packets.SACN_PORT)
        run.guests.far_sock.sendto(packets.sacn_data(GUEST_UNIVERSES[0], b"abc", n), to)

    run.cable.node.set_kernel("conf/eth0/rp_filter", 2)
    yield from _is_explained(run, "rp_filter", send)
    run.cable.node.set_kernel("conf/eth0/rp_filter", 0)


SENDERS = [
    packets_that_end_at_the_last_change,
    a_script_that_is_run_twice,
    one_counter_for_240_universes,
    sacn_that_never_counts,
    the_main_console_on_two_adapters,
    unnumbered_artnet_again_by_wifi,
    wifi_bunches_that_end_inside_a_frame,
    ddp_without_push,
    another_programs_artsync,
    ddp_for_another_output,
    multicast_from_another_subnet,
]
