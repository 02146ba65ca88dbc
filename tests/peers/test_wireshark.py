"""Wireshark's dissectors read all that the bridge sends."""

import socket

import pytest

from tests.helpers import packets
from tests.helpers.controllers import listening, sent_to, waiting_at
from tests.helpers.namespaces import CONSOLE, NODE
from tests.helpers.shows import pattern, string
from tests.helpers.waiting import TIMEOUT_S
from tests.helpers.wireshark import dissect


def receiver(cable, port):
    sock = cable.console.socket(CONSOLE, port)
    sock.settimeout(TIMEOUT_S)
    return sock


@pytest.mark.parametrize(("universes", "pages", "ports"), [(2, 2, "1"), (256, 64, "4")])
def test_poll_replies(cable, cabled_box, universes, pages, ports):
    cabled_box.run(
        'name = "Stage left"\n' + string("ws2801", f"pixels = {universes}; universe = 289; universe_size = 3")
    )
    console = receiver(cable, packets.ARTNET_PORT)
    console.sendto(packets.art_poll(), (NODE, packets.ARTNET_PORT))
    replies = [console.recv(1024) for _ in range(pages)]
    names = ("ip_address", "short_name", "num_ports", "netswitch", "subswitch", "bind_index")
    rows = dissect(
        cabled_box.dir, replies, packets.ARTNET_PORT, *(f"artnet.poll_reply.{name}" for name in names)
    )
    assert rows[0][:3] == [NODE, "Stage left", ports]
    assert [int(field, 0) for field in rows[0][3:5]] == [1, 2]
    assert [int(row[5], 0) for row in rows] == list(range(1, pages + 1))


@pytest.mark.parametrize(
    ("protocol", "count", "field", "universe"),
    [("artnet", 1, "artnet.output.universe", "6"), ("sacn", 4, "acn.dmx.universe", "7")],
)
def test_patterns(cable, cabled_box, protocol, count, field, universe):
    console = receiver(cable, cabled_box.ports[protocol])
    cabled_box.cli("send", "--to", CONSOLE, "--protocol", protocol, "--universe", 7, "--seconds", 0.001)
    sent = [console.recv(1024) for _ in range(count)]
    assert dissect(cabled_box.dir, sent, cabled_box.ports[protocol], field) == [[universe]] * count


def test_tshark_would_notice_a_fault(tmp_path):
    with pytest.raises(AssertionError):
        dissect(tmp_path, [packets.art_dmx(0, bytes(512))[:15]], packets.ARTNET_PORT)


def sent_on(box, far, device, count):
    """From the start to the end of an output of two universes."""
    box.run(sent_to(device, "pixels = 171; universe = 9", "to_universe = 300"))
    box.sacn(9, pattern(510)), box.sacn(10, b"abc")
    first = [far.recv(2048) for _ in range(count)]
    box.stop()
    return first + waiting_at(far)


def test_an_outputs_sacn_with_sync_discovery_and_goodbye(cable, cabled_box):
    """Wireshark 4.0 passes over sync and discovery. The `sacn` package reads those, in tests/outputs/network."""
    far = listening(cable.console.socket("0.0.0.0", packets.SACN_PORT))
    for universe in (300, 301, 64214):
        group = socket.inet_aton(packets.sacn_group(universe)) + socket.inet_aton(CONSOLE)
        far.setsockopt(socket.IPPROTO_IP, socket.IP_ADD_MEMBERSHIP, group)
    sent = sent_on(cabled_box, far, "sacn://multicast", 4)
    fields = ("acn.protocol_id", "acn.dmx.universe", "acn.dmx.option_s")
    rows = dissect(cabled_box.dir, sent, packets.SACN_PORT, *fields)
    assert rows[:2] == [["4", "300", "0"], ["4", "301", "0"]]
    assert rows[-6:] == [["4", "300", "1"], ["4", "301", "1"]] * 3


def test_an_outputs_art_net(cable, cabled_box):
    sent = sent_on(cabled_box, receiver(cable, packets.ARTNET_PORT), f"artnet://{CONSOLE}", 3)
    fields = ("artnet.header.opcode", "artnet.output.universe", "artnet.output.length")
    rows = dissect(cabled_box.dir, sent, packets.ARTNET_PORT, *fields)
    assert rows[:3] == [["0x5000", "299", "510"], ["0x5000", "300", "4"], ["0x5200", "", ""]]
