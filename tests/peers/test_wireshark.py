"""Wireshark's dissectors read all that the bridge sends."""

import pytest

from tests.helpers import packets
from tests.helpers.namespaces import CONSOLE, NODE
from tests.helpers.shows import string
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
