"""ArtPollReply. A console that steers by replies sends only the universes that they list."""

import ipaddress
import struct
from collections.abc import Sequence
from enum import IntEnum
from itertools import islice
from typing import NamedTuple

from bridge.protocols.artnet import ID, MAX_NET, OP_POLL_REPLY, PORT
from bridge.support.text import in_ascii

MAX_BINDINGS = 255  # the bind index is one byte, from 1
_PORTS_PER_BINDING = 4

_REPLY = struct.Struct(
    ">8s2s4s2s"  # id, opcode, address, port
    "HBBHxB2s"  # firmware, Net, Sub-Net, OEM, Status1, ESTA
    "18s64s64s"  # port name, long name, report
    "H4s4x4s4s4s"  # number of ports, their types, GoodOutputA, SwIn, SwOut
    "7x6s4sBB"  # style 0 (a node), MAC, bind address, bind index, Status2
    "4sB8xH11x"  # GoodOutputB, Status3, refresh rate
)
_HEARD = struct.Struct(
    ">10s8xBB6x18s64s64x"  # id and opcode, Net, Sub-Net, port name, long name
    "H4s12x4s"  # number of ports, their types, SwOut. Old nodes end soon after
)
_BIND_INDEX = slice(211, 212)
_OEM_UNKNOWN = 0x00FF
_ESTA_PROTOTYPE = 0x7FF0
_FIRMWARE = 1
_SET_LOCALLY, _SET_BY_NETWORK, _HAS_RDM, _ADDRESSES_OF_15_BITS = 0x10, 0x20, 0x02, 0x08
_OUTPUTS_DMX = 0x80
_CONTINUOUS_WITHOUT_DISCOVERY, _WITHOUT_RDM = 0x70, 0x80
_FAILSAFE_CAN_BE_SET = 0x20
_IS_OUTPUT, _IS_MERGING, _IS_LTP, _TAKES_SACN = 0x80, 0x08, 0x02, 0x01


class Indicator(IntEnum):
    LOCATE = 0x40
    NORMAL = 0xC0


class Failsafe(IntEnum):
    HOLD = 0x00
    ZERO = 0x40
    FULL = 0x80
    SCENE = 0xC0


class PortState(NamedTuple):
    port_address: int
    is_output: bool = False
    is_merging: bool = False
    takes_sacn: bool = False


class NodeState(NamedTuple):
    name: str
    address: str
    mac: bytes
    is_well: bool
    report: str
    replies: int
    ltp: bool
    failsafe: Failsafe
    refresh_hz: int
    indicator: Indicator = Indicator.NORMAL
    short_name: str = ""
    has_rdm: bool = False
    is_configurable: bool = False
    is_set_by_network: bool = False


class Binding(NamedTuple):
    """What one reply tells of another node."""

    name: str
    bind_index: int
    outputs: list[int]  # port-addresses


def parse(datagram: bytes) -> Binding | None:
    if len(datagram) < _HEARD.size:
        return None
    head, net, sub_net, port_name, long_name, ports, types, switches = _HEARD.unpack_from(datagram)
    if head != ID + _little(OP_POLL_REPLY) or ports > _PORTS_PER_BINDING:
        return None
    names = (name.partition(b"\0")[0].decode(errors="replace").strip() for name in (long_name, port_name))
    # OLA repeats the Sub-Net in the top half of each switch.
    outputs = [
        net << 8 | sub_net << 4 | switches[port] & 0x0F
        for port in range(ports)
        if types[port] & _OUTPUTS_DMX
        and net <= MAX_NET
        and sub_net <= 0x0F
        and switches[port] >> 4 in (0, sub_net)
    ]
    return Binding(next(filter(None, names), ""), int.from_bytes(datagram[_BIND_INDEX]) or 1, outputs)


def bind_ports(
    port_addresses: Sequence[int], before: Sequence[Sequence[int]] = ()
) -> tuple[list[list[int]], list[int]]:
    """The ports of each binding, in the order given, and those for which no binding is left.

    One port to a binding is the preferred form. Where that takes too many, a binding holds up to four, which must share
    their Net and Sub-Net. Then the bindings keep the sizes that they had `before`, as long as that holds.
    """
    if len(port_addresses) <= MAX_BINDINGS:
        return [[port_address] for port_address in port_addresses] or [[]], []
    ports = iter(port_addresses)
    bindings = [list(islice(ports, len(binding))) for binding in before]
    if sum(map(len, before)) != len(port_addresses) or any(
        len({n >> 4 for n in binding}) > 1 for binding in bindings
    ):
        bindings, open_bindings = [], dict[int, list[int]]()
        for port_address in port_addresses:
            binding = open_bindings.get(port_address >> 4)
            if binding is None or len(binding) == _PORTS_PER_BINDING:
                bindings.append(binding := [])
                open_bindings[port_address >> 4] = binding
            binding.append(port_address)
    return bindings[:MAX_BINDINGS], [
        port_address for binding in bindings[MAX_BINDINGS:] for port_address in binding
    ]


def build(node: NodeState, bind_index: int, ports: Sequence[PortState], for_ola: bool = False) -> bytes:
    net, sub_net = divmod(ports[0].port_address >> 4, 16) if ports else (0, 0)
    # OLA ignores the Sub-Net field and looks for it in the top half of each switch.
    switches = bytes(port.port_address & (0xFF if for_ola else 0x0F) for port in ports)
    outputs = bytes(
        _IS_OUTPUT * port.is_output
        | _IS_MERGING * port.is_merging
        | _IS_LTP * node.ltp
        | _TAKES_SACN * port.takes_sacn
        for port in ports
    )
    report = f"#{1 if node.is_well else 2:04x} [{node.replies % 10000:04}] {node.report}"
    address = ipaddress.IPv4Address(node.address).packed
    status = (
        node.indicator
        | (_SET_BY_NETWORK if node.is_set_by_network else _SET_LOCALLY)
        | _HAS_RDM * node.has_rdm
    )
    style = _CONTINUOUS_WITHOUT_DISCOVERY | _WITHOUT_RDM * (not node.has_rdm)
    failsafe = node.failsafe | _FAILSAFE_CAN_BE_SET * node.is_configurable
    # fmt: off
    return _REPLY.pack(
        ID, _little(OP_POLL_REPLY), address, _little(PORT),
        _FIRMWARE, net, sub_net, _OEM_UNKNOWN, status, _little(_ESTA_PROTOTYPE),
        in_ascii(node.short_name or node.name)[:17], in_ascii(node.name)[:63], in_ascii(report)[:63],
        # We have no inputs, but SwIn is where QLC+ reads a node's universe.
        len(ports), bytes([_OUTPUTS_DMX] * len(ports)), outputs, switches, switches,
        node.mac, address, bind_index, _ADDRESSES_OF_15_BITS,
        bytes([style] * len(ports)), failsafe, min(node.refresh_hz, 0xFFFF),
    )
    # fmt: on


def _little(value: int) -> bytes:
    return value.to_bytes(2, "little")
