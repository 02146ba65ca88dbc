"""The real daemon at the end of a cable."""

import itertools
import socket

from tests.support import packets
from tests.support.box import COMMAND
from tests.support.namespaces import BROADCAST, CONSOLE, NODE
from tests.support.packets import ARTNET_PORT, SACN_PORT, sacn_group
from tests.support.shows import pattern, string
from tests.support.waiting import PATIENCE_S, wait_for

ONE_PIXEL = string("ws2801", "pixels = 1")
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
    sock.settimeout(PATIENCE_S)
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
    assert cabled_box.log().count("could not be joined") == 1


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
