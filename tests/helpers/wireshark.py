"""Wireshark's dissectors, as a second reader of what the daemon sends."""

import socket
import struct
import subprocess

from tests.helpers.namespaces import CONSOLE, NODE
from tests.helpers.needs import needs_program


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
