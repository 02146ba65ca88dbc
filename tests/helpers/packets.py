"""Datagrams as consoles send them, built without the product's code."""

import struct

ARTNET_PORT, SACN_PORT, DDP_PORT = 6454, 5568, 4048
PREVIEW, TERMINATED, FORCE_SYNC = 0x80, 0x40, 0x20


def _art(opcode: int) -> bytes:
    return b"Art-Net\0" + struct.pack("<H", opcode) + b"\0\x0e"


def art_dmx(port_address: int, data: bytes, sequence: int = 0) -> bytes:
    header = struct.pack("<BBH", sequence, 0, port_address) + struct.pack(">H", len(data))
    return _art(0x5000) + header + data


def art_sync() -> bytes:
    return _art(0x5200) + b"\0\0"


def art_time_code(hours, minutes, seconds, frames, kind=1, stream=0):
    return _art(0x9700) + bytes([0, stream, frames, seconds, minutes, hours, kind])


def art_poll() -> bytes:
    return _art(0x2000) + b"\0\0"


def art_poll_reply(name=b"Node", net=0, sub_net=0, switches=(0,), types=b"\x80" * 4, index=1):
    """By the offsets of Art-Net 4."""
    data = bytearray(239)
    data[:10] = b"Art-Net\0\x00\x21"
    data[18:20] = net, sub_net
    data[44 : 44 + len(name)] = name
    data[173], data[174:178], data[211] = len(switches), types, index
    data[190 : 190 + len(switches)] = switches
    return bytes(data)


def _pdu(body: bytes) -> bytes:
    return struct.pack(">H", 0x7000 | len(body) + 2) + body


def _root(vector: int, source: int, body: bytes) -> bytes:
    cid = bytes([source]) * 16
    return b"\0\x10\0\0ASC-E1.17\0\0\0" + _pdu(struct.pack(">I", vector) + cid + body)


def sacn_data(
    universe: int,
    data: bytes,
    sequence: int = 0,
    *,
    source: int = 1,
    priority: int = 100,
    sync: int = 0,
    options: int = 0,
    start_code: int = 0,
    name: bytes = b"Desk",
) -> bytes:
    slots = _pdu(struct.pack(">BBHHHB", 2, 0xA1, 0, 1, len(data) + 1, start_code) + data)
    framing = struct.pack(">I64sBHBBH", 2, name, priority, sync, sequence % 256, options, universe)
    return _root(4, source, _pdu(framing + slots))


def sacn_sync(address: int, sequence: int = 0, *, source: int = 1) -> bytes:
    return _root(8, source, _pdu(struct.pack(">IBHH", 1, sequence % 256, address, 0)))


def sacn_group(universe: int) -> str:
    return f"239.255.{universe >> 8}.{universe & 255}"


def ddp(offset: int, data: bytes, *, push: bool = True) -> bytes:
    return struct.pack(">BBBBIH", 0x40 | push, 0, 0x0B, 1, offset, len(data)) + data


def multisync(name, action, seconds=0, frame=0):
    """Action 0 starts, 1 stops, and 2 says where the master is."""
    rest = bytes([action, 0]) + struct.pack("<If", frame, seconds) + name + b"\0"
    return b"FPPD\1" + len(rest).to_bytes(2, "little") + rest


def art_tod_request(port_address):
    return _art(0x8000) + bytes(9) + bytes([port_address >> 8, 0, 1, port_address & 255])


def art_rdm(port_address, uid, pid, data=b"", is_set=False, sub_device=0):
    """From 7FF8:00000002."""
    message = bytes([0xCC, 1, 24 + len(data)]) + uid + bytes.fromhex("7ff8 00000002 00 01 00")
    message += struct.pack(">HBHB", sub_device, 0x30 if is_set else 0x20, pid, len(data)) + data
    head = _art(0x8300) + b"\1" + bytes(8) + bytes([port_address >> 8, 0, port_address & 255])
    return head + message[1:] + struct.pack(">H", sum(message))


def art_address(*, bind_index=1, port_name=b"", long_name=b"", port_address=None, command=0):
    parts = () if port_address is None else (port_address >> 8, port_address >> 4 & 15, port_address & 15)
    net, sub_net, switch = [0x80 | part for part in parts] or [0x7F] * 3
    switches = b"\x7f" * 4 + bytes([switch]) + b"\x7f" * 3
    return _art(0x6000) + struct.pack(
        "BB18s64s8sBBB", net, bind_index, port_name, long_name, switches, sub_net, 255, command
    )
