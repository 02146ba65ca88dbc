"""The real daemon at the end of a cable."""

import itertools
import socket
from concurrent.futures import ThreadPoolExecutor

import pytest

from tests.helpers import packets
from tests.helpers.box import COMMAND
from tests.helpers.namespaces import BROADCAST, CONSOLE, NODE
from tests.helpers.packets import ARTNET_PORT, SACN_PORT, sacn_group
from tests.helpers.shows import ONE_PIXEL, fixture, pattern, string
from tests.helpers.waiting import TIMEOUT_S, wait_for

WITHOUT_PRIVILEGES = ["setpriv", "--bounding-set=-all", "--inh-caps=-all"]


def multicaster(sock, **fields):
    numbers = itertools.count()

    def send(universes):
        number = next(numbers)
        for universe, data in universes.items():
            sock.sendto(
                packets.sacn_data(universe, data, number, **fields), (sacn_group(universe), SACN_PORT)
            )

    return send


def poll(sock, to, replies, datagram=None):
    sock.settimeout(TIMEOUT_S)
    sock.sendto(datagram or packets.art_poll(), (to, ARTNET_PORT))
    return [sock.recv(1024) for _ in range(replies)]


def test_1024_multicast_universes_without_privileges_or_kernel_settings(cable, cabled_box):
    cabled_box.write_show(string("ws2801", "pixels = 1024; universe_size = 3"))
    cabled_box.start(*WITHOUT_PRIVILEGES, *COMMAND, "run", cabled_box.file)
    send, data = multicaster(cable.console.socket(CONSOLE)), pattern(3072)
    eighths = itertools.cycle(
        [{n + 1: data[3 * n : 3 * n + 3] for n in range(at, 1024, 8)} for at in range(8)]
    )
    cabled_box.until(data, lambda: send(next(eighths)))


def test_only_the_chosen_interface_is_heard_though_it_comes_late_and_is_made_anew(cable, cabled_box):
    cable.node.ip(f"route add default via {CONSOLE}")
    cabled_box.run('[network]\ninterfaces = ["eth1"]\n' + ONE_PIXEL)
    unwanted = cable.console.socket(CONSOLE)
    for source, data in enumerate((b"one", b"two"), 2):
        cable.plug("eth1", "198.51.100.1", "198.51.100.2")
        unwanted.sendto(packets.sacn_data(1, b"bad", source, priority=200), (NODE, SACN_PORT))
        send = multicaster(cable.console.socket("198.51.100.2"), source=source)
        cabled_box.until(data, lambda: send({1: data}))  # noqa: B023
        cable.node.ip("link delete eth1")
    assert b"bad" not in cabled_box.frames()


def test_the_address_may_come_late_and_change_and_the_link_may_bounce(cable, cabled_box):
    cable.node.ip("address flush dev eth0", "link set eth0 down")
    cabled_box.run(ONE_PIXEL)
    console = cable.console.socket(CONSOLE, ARTNET_PORT)
    send = multicaster(console)
    for address, data in ((NODE, b"one"), ("192.0.2.77", b"two")):
        cable.node.ip(f"address add {address}/24 broadcast + dev eth0", "link set eth0 up")
        cabled_box.until(data, lambda: send({1: data}))  # noqa: B023
        assert poll(console, address, 1)[0][10:14] == socket.inet_aton(address)
        cable.node.ip("address flush dev eth0", "link set eth0 down")


def test_a_sync_group_is_joined_for_unicast_data(cable, cabled_box):
    cabled_box.run("[sacn]\nstrict_sync = true\nloss_seconds = 100\n" + ONE_PIXEL)
    console, numbers = cable.console.socket(CONSOLE), itertools.count()

    def data(levels):
        console.sendto(packets.sacn_data(1, levels, next(numbers), sync=63999), (NODE, SACN_PORT))

    def sync():
        console.sendto(packets.sacn_sync(63999, next(numbers)), ("239.255.249.255", SACN_PORT))

    cabled_box.until(b"one", lambda: data(b"one"))
    sync(), data(b"not"), data(b"two")
    cabled_box.until(b"two", sync)
    assert b"not" not in cabled_box.frames()


def test_replies_announce_every_universe_with_true_status(cable, cabled_box):
    cabled_box.run(
        'name = "Stage left"\n[artnet]\nloss_seconds = 100\n'
        + string("ws2801", "pixels = 1020; universe = 15")
    )
    console = cable.console.socket(CONSOLE, ARTNET_PORT)
    cabled_box.until(b"abc" + bytes(3057), lambda: cabled_box.artnet(14, b"abc"))
    replies = poll(console, BROADCAST, 6)
    assert [(r[211], r[18], r[19], r[190], r[182]) for r in replies] == [
        (1, 0, 0, 14, 0x80),
        (2, 0, 0, 15, 0),
        (3, 0, 1, 0, 0),
        (4, 0, 1, 1, 0),
        (5, 0, 1, 2, 0),
        (6, 0, 1, 3, 0),
    ]
    assert all(r[26:37] == b"Stage left\0" and any(r[201:207]) for r in replies)
    targeted = packets.art_poll()[:12] + bytes.fromhex("20 00 0011 0011")
    assert poll(console, NODE, 1, targeted)[0][211] == 4


def test_an_off_by_one_is_logged_with_its_fix(box):
    box.run(ONE_PIXEL)
    box.artnet(1, b"abc")
    box.logs("first_universe = 1")


def test_a_fade_on_loss_reaches_black_by_itself(box):
    box.run(string("ws2801", 'pixels = 1; on_loss = "fade"; fade_seconds = 1'))
    box.until(b"\xff\xff\xff", lambda: box.sacn(1, b"\xff\xff\xff"))
    box.sacn(1, b"", options=packets.TERMINATED)
    box.until(bytes(3))
    reds = [frame[0] for frame in box.frames()]
    reds = reds[reds.index(255) :]
    assert reds == sorted(reds, reverse=True)
    assert len(set(reds)) > 2


def test_ddp(box):
    box.run(f"[ddp]\nenabled = true\nport = {box.ports['ddp']}\n" + string("ws2801", "pixels = 400"))
    box.send("ddp", packets.ddp(5000, b"abc"))
    box.until(pattern(1200), lambda: box.send("ddp", packets.ddp(0, pattern(1200))))
    box.logs("first_channel")


def test_a_failed_join_is_visible_and_is_tried_again(cable, cabled_box):
    cable.node.set_kernel("igmp_max_memberships", 0)
    cabled_box.run(string("ws2801", "pixels = 10; universe_size = 3"))
    assert "20 multicast groups could not be joined" in cabled_box.problems()
    cable.node.set_kernel("igmp_max_memberships", 3)
    wait_for(lambda: cabled_box.status()["network"]["multicast_groups"] == 20)
    assert cabled_box.log().partition("has ended")[0].count("could not be joined") == 1


def test_the_same_packet_on_two_interfaces_is_applied_once(cable, cabled_box):
    cable.plug("eth1", "198.51.100.1", "198.51.100.2")
    for interface in ("all", "eth1"):
        cable.node.set_kernel(f"conf/{interface}/rp_filter", 0)
    cabled_box.run(ONE_PIXEL)
    console = cable.console.socket(CONSOLE)
    for line in (CONSOLE, "198.51.100.2"):
        console.setsockopt(socket.IPPROTO_IP, socket.IP_MULTICAST_IF, socket.inet_aton(line))
        console.sendto(packets.sacn_data(1, b"abc", 1), (sacn_group(1), SACN_PORT))
    wait_for(lambda: cabled_box.status()["protocols"][1]["packets"] == 2)
    assert cabled_box.status()["protocols"][1]["drops"]["duplicate"] == 1


FAR_DESK = "198.51.100.2"


def test_a_late_copy_on_a_second_interface_is_known_without_numbers(cable, cabled_box):
    cable.plug("wlan0", "198.51.100.1", FAR_DESK)
    for interface in ("all", "wlan0"):
        cable.node.set_kernel(f"conf/{interface}/rp_filter", 0)
    cabled_box.run(ONE_PIXEL)
    first, second = cable.console.socket(CONSOLE), cable.console.socket(CONSOLE)
    for sock, device in ((first, b"eth0"), (second, b"wlan0")):
        sock.setsockopt(socket.SOL_SOCKET, socket.SO_BINDTODEVICE, device)
    for sock, data in [(first, b"one"), (first, b"two"), (second, b"one"), (first, b"end")]:
        sock.sendto(packets.art_dmx(0, data), ("255.255.255.255", ARTNET_PORT))
    cabled_box.until(b"end")
    wait_for(lambda: cabled_box.status()["protocols"][0]["drops"]["duplicate"] == 1)


def test_the_kernels_path_filter_is_named_until_it_is_off(cable, cabled_box):
    cable.console.ip(f"address add {FAR_DESK}/24 dev eth0")
    cable.node.set_kernel("conf/all/rp_filter", 0), cable.node.set_kernel("conf/eth0/rp_filter", 2)
    cabled_box.run(ONE_PIXEL)
    send = multicaster(cable.console.socket(FAR_DESK))
    wait_for(lambda: send({1: b"abc"}) or "rp_filter" in cabled_box.codes())
    assert "net.ipv4.conf.eth0.rp_filter=0" in cabled_box.problems()
    with ThreadPoolExecutor(1) as thread:
        doctor = thread.submit(cabled_box.cli, "doctor", cabled_box.file)
        wait_for(lambda: send({1: b"abc"}) or doctor.done())
    assert "rp_filter" in doctor.result().stdout
    cable.node.set_kernel("conf/eth0/rp_filter", 0)
    cabled_box.until(b"abc", lambda: send({1: b"abc"}))
    assert "rp_filter" not in cabled_box.codes()


@pytest.mark.parametrize("has_gateway", [False, True])
def test_a_poller_whom_the_reply_cannot_reach_is_named_until_it_can(cable, cabled_box, has_gateway):
    cable.console.ip(f"address add {FAR_DESK}/24 dev eth0")
    for interface in ("all", "eth0"):
        cable.node.set_kernel(f"conf/{interface}/rp_filter", 0)
    if has_gateway:
        cable.node.ip("route add default via 192.0.2.254")
    cabled_box.run(ONE_PIXEL)
    desk = cable.console.socket(FAR_DESK, ARTNET_PORT)
    desk.sendto(packets.art_poll(), ("255.255.255.255", ARTNET_PORT))
    wait_for(lambda: "poller_unreachable" in cabled_box.codes())
    assert FAR_DESK in cabled_box.problems()
    cable.node.ip("address add 198.51.100.1/24 dev eth0")
    poll(desk, "255.255.255.255", 1)
    assert "poller_unreachable" not in cabled_box.codes()


def test_what_doctor_finds_is_in_status_until_it_has_ended(cable, cabled_box):
    cable.node.ip("address flush dev eth0")
    with cable.node.socket("0.0.0.0", ARTNET_PORT, is_shared=True):
        cabled_box.run(ONE_PIXEL + fixture("pixels = 1; universe = 1"))
        findings = cabled_box.cli("doctor", cabled_box.file).stdout.splitlines()
        assert [line for line in findings if "port 6454" in line or "No network" in line]
        assert cabled_box.codes() >= {"port_in_use", "no_address", "overlap"}
        assert all(
            line[2:] in cabled_box.problems() for line in findings if "UDP" in line or "No net" in line
        )
    cable.node.ip(f"address add {NODE}/24 dev eth0")
    wait_for(lambda: not cabled_box.codes() & {"port_in_use", "no_address"})
    assert cabled_box.log().partition("has ended")[0].count("port 6454 is in use") == 1
