"""The real daemon, with outputs that send to other controllers."""

import socket

import pytest

from tests.helpers import packets
from tests.helpers.controllers import ddp_packet, is_sacn_data, listening, sacn_packet, sent_to, waiting_at
from tests.helpers.namespaces import BROADCAST, CONSOLE, NODE
from tests.helpers.shows import pattern
from tests.helpers.waiting import wait_for


def ddp_shows(far, expected, feed=lambda: None):
    wait_for(lambda: feed() or expected in [ddp_packet(datagram)[5] for datagram in waiting_at(far)])


def test_colour_the_limit_a_test_a_reload_and_the_end_all_reach_the_controller(box):
    with listening() as far:
        device = f"ddp://127.0.0.1:{far.getsockname()[1]}"
        box.run(sent_to(device, "pixels = 2; brightness = 0.2", chip="ws2812b"))
        # The chip's order is GRB, and that is the controller's business.
        ddp_shows(far, bytes([51, 20, 0, 0, 0, 10]), lambda: box.sacn(1, bytes([255, 100, 0, 0, 0, 50])))
        box.ask("blackout")
        ddp_shows(far, bytes(6))
        box.ask("release")
        box.write_show(sent_to(device, "pixels = 1", "max_amps = 0.03; channel_ma = 20"))
        box.ask("reload")
        ddp_shows(far, bytes([127] * 3), lambda: box.sacn(1, bytes([255] * 3)))
        assert box.stop() == 0
        assert [ddp_packet(datagram)[5] for datagram in waiting_at(far)[-3:]] == [bytes(3)] * 3


def test_pixels_that_a_reload_moves_go_dark_where_they_were(box):
    with listening() as far:
        device = f"sacn://127.0.0.1:{far.getsockname()[1]}"
        box.run(sent_to(device, "pixels = 1"))
        wait_for(lambda: box.sacn(1, b"abc") or b"abc" in b"".join(waiting_at(far)))
        box.write_show(sent_to(device, "pixels = 1", "to_universe = 2"))
        box.ask("reload")
        sent = []
        while not sent or sent[-1][0] == 1:
            packet = sacn_packet(far.recv(2048))
            sent.append((packet.universe, packet.option_StreamTerminated, bytes(packet.dmxData[:3])))
    assert sent[-5:] == [(1, False, bytes(3)), *[(1, True, bytes(3))] * 3, (2, False, b"abc")]


def test_a_virtual_run_sends_nothing(box):
    with listening() as far:
        box.run(sent_to(f"ddp://127.0.0.1:{far.getsockname()[1]}", "pixels = 1"), "--virtual")
        wait_for(lambda: box.sacn(1, b"abc") or box.status()["outputs"][0]["frames"])
        assert box.stop() == 0 and waiting_at(far) == []


def test_absent_controllers_are_named_hold_up_no_other_and_light_when_they_come(cable, cabled_box):
    cable.node.set_kernel("neigh/eth0/retrans_time_ms", 100)
    devices = [f"ddp://{CONSOLE}", "ddp://192.0.2.50", "sacn://198.51.100.1", "artnet://nowhere.invalid"]
    far = listening(cable.console.socket(CONSOLE, packets.DDP_PORT))
    cabled_box.run(
        "".join(sent_to(each, "pixels = 1; universe = 1", bus=n) for n, each in enumerate(devices))
    )
    ddp_shows(far, b"abc", lambda: cabled_box.sacn(1, b"abc"))
    for words in (
        "192.0.2.50 does not answer",
        "no route to 198.51.100.1",
        'No IP address is known for "nowhere.invalid"',
    ):
        wait_for(lambda words=words: words in cabled_box.problems(), cabled_box.problems)
    assert [output["state"] for output in cabled_box.status()["outputs"]] == ["running", *["failed"] * 3]
    cable.console.ip("address add 192.0.2.50/24 dev eth0")
    late = listening(cable.console.socket("192.0.2.50", packets.DDP_PORT))
    ddp_shows(late, b"def", lambda: cabled_box.sacn(1, b"def"))
    cabled_box.logs('Output "o1" works again')


@pytest.mark.parametrize(
    "device", ["sacn://multicast", f"sacn://{NODE}", f"artnet://{BROADCAST}", "ddp://127.0.0.1"]
)
def test_its_own_packets_are_no_source(cabled_box, device):
    cabled_box.run("[ddp]\nenabled = true\n" + sent_to(device, "pixels = 1"))
    wait_for(lambda: cabled_box.sacn(1, b"abc") or cabled_box.status()["outputs"][0]["frames"] > 5)
    (universe,) = cabled_box.status()["universes"]
    assert [source["name"] for source in universe["sources"]] == ["Desk"]


def test_multicast_needs_no_route_and_follows_a_new_interface(cable, cabled_box):
    def member(address):
        sock = listening(cable.console.socket("0.0.0.0", packets.SACN_PORT, is_shared=True))
        sock.setsockopt(socket.IPPROTO_IP, 49, 0)  # IP_MULTICAST_ALL: only what this socket has joined
        group = socket.inet_aton(packets.sacn_group(300)) + socket.inet_aton(address)
        sock.setsockopt(socket.IPPROTO_IP, socket.IP_ADD_MEMBERSHIP, group)
        return sock

    def is_lit(sock):
        cabled_box.sacn(1, pattern(510))
        return pattern(510) in [datagram[126:636] for datagram in waiting_at(sock) if is_sacn_data(datagram)]

    first = member(CONSOLE)
    cabled_box.run(sent_to("sacn://multicast", "pixels = 170", "to_universe = 300"))
    wait_for(lambda: is_lit(first))
    cable.plug("eth1", "198.51.100.1", "198.51.100.2")
    second = member("198.51.100.2")
    wait_for(lambda: is_lit(second))
