"""Wireshark's dissectors read all that the bridge sends."""

import socket
import struct
import subprocess

import pytest

from tests.support import packets
from tests.support.namespaces import CONSOLE, NODE
from tests.support.needs import needs_program
from tests.support.shows import string
from tests.support.waiting import PATIENCE_S


def dissect(folder, datagrams, port, *fields):
    """One row of fields for each datagram. Fails on anything that tshark calls malformed or warns of."""
    needs_program("tshark", "tshark")
    raw_ipv4 = 228
    capture = struct.pack("<IHHiIII", 0xA1B2C3D4, 2, 4, 0, 0, 65535, raw_ipv4)
    for datagram in datagrams:
        ip = struct.pack(
            ">BxH4xBB2x4s4s", 0x45, 28 + len(datagram), 64, 17, *map(socket.inet_aton, (NODE, CONSOLE))
        )
        frame = ip + struct.pack(">HHH2x", port, port, 8 + len(datagram)) + datagram
        capture += struct.pack("<8xII", len(frame), len(frame)) + frame
    (folder / "sent.pcap").write_bytes(capture)
    command = [
        "tshark",
        "-n",
        "-r",
        folder / "sent.pcap",
        "--enable-heuristic",
        "acn",
        "-o",
        "acn.dmx_enable:true",
        "-Tfields",
    ]
    command += [f"-e{field}" for field in ("_ws.malformed", "_ws.expert", *fields)]
    rows = [line.split("\t") for line in subprocess.check_output(command, text=True).splitlines()]
    assert [row[:2] for row in rows] == [["", ""]] * len(datagrams)
    return [row[2:] for row in rows]


def receiver(cable, port):
    sock = cable.console.socket(CONSOLE, port)
    sock.settimeout(PATIENCE_S)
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
