"""This box's network interfaces."""

import asyncio
import contextlib
import fcntl
import ipaddress
import os
import socket
import struct
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path

import ifaddr

from bridge.protocols.route import Route

_NEWS = 0x01 | 0x10  # RTMGRP_LINK, RTMGRP_IPV4_IFADDR
_SIOCGIWPOWER, _POWER = 0x8B2D, struct.Struct("16s5x?10x")  # struct iwreq: the name, and `disabled`
_SIOCGIFFLAGS, _FLAGS = 0x8913, struct.Struct("16sH22x")  # struct ifreq
_IFF_RUNNING = 0x40  # it is switched on, and has a carrier
_RTM_NEWLINK, _RTM_DELLINK, _IFLA_IFNAME = 16, 17, 3
_LINK = struct.Struct("IH10xB7xI4x")  # nlmsghdr and ifinfomsg: length, type, family and flags
_ATTRIBUTE = struct.Struct("HH")  # rtattr: length and type


class Watcher:
    """Calls back when the kernel says that an interface or an address has come, gone or changed."""

    def __init__(
        self, on_change: Callable[[], None], on_link: Callable[[str, bool], None] = lambda *_: None
    ) -> None:
        """`on_link` hears an interface's name and whether its link is up, even if it was down for only a moment."""
        self._on_change, self._on_link = on_change, on_link
        self._socket = socket.socket(
            socket.AF_NETLINK, socket.SOCK_RAW | socket.SOCK_NONBLOCK, socket.NETLINK_ROUTE
        )
        self._socket.bind((0, _NEWS))
        self._linked = _linked()
        asyncio.get_running_loop().add_reader(self._socket, self._read)

    def _read(self) -> None:
        try:
            while datagram := self._socket.recv(8192):
                if news := _link_news(datagram):
                    self._take(*news)
        except BlockingIOError:
            pass
        except OSError:  # some news has been lost
            linked = _linked()
            for name in sorted(linked ^ self._linked):
                self._take(name, name in linked)
        self._on_change()

    def _take(self, name: str, is_up: bool) -> None:
        if is_up != (name in self._linked):
            self._linked ^= {name}
            self._on_link(name, is_up)

    def close(self) -> None:
        asyncio.get_running_loop().remove_reader(self._socket)
        self._socket.close()


def _link_news(datagram: bytes) -> tuple[str, bool] | None:
    """The kernel sends each piece of news in a datagram of its own."""
    if len(datagram) < _LINK.size:
        return None
    _, kind, family, flags = _LINK.unpack_from(datagram)
    if kind not in (_RTM_NEWLINK, _RTM_DELLINK) or family != socket.AF_UNSPEC:  # a bridge tells of its ports
        return None
    at = _LINK.size
    while at + _ATTRIBUTE.size <= len(datagram):
        length, attribute = _ATTRIBUTE.unpack_from(datagram, at)
        if attribute == _IFLA_IFNAME:
            name = os.fsdecode(datagram[at + _ATTRIBUTE.size : at + length].rstrip(b"\0"))
            return name, kind == _RTM_NEWLINK and bool(flags & _IFF_RUNNING)
        at += max((length + 3) & ~3, _ATTRIBUTE.size)
    return None


def _linked() -> set[str]:
    """The interfaces whose link is up."""
    found = set()
    with contextlib.suppress(OSError), socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as sock:
        for name in present(None):
            with contextlib.suppress(OSError):
                answer = fcntl.ioctl(sock, _SIOCGIFFLAGS, _FLAGS.pack(os.fsencode(name), 0))
                if _FLAGS.unpack(answer)[1] & _IFF_RUNNING:
                    found.add(name)
    return found


def present(chosen: Sequence[str] | None) -> dict[str, int]:
    """The index of each chosen interface that exists right now. None chooses all."""
    return {name: index for index, name in socket.if_nameindex() if chosen is None or name in chosen}


def subnets() -> Iterator[tuple[str, ipaddress.IPv4Interface]]:
    """Each IPv4 address with its netmask, after the name of its interface."""
    for adapter in ifaddr.get_adapters():
        for ip in adapter.ips:
            if ip.is_IPv4:
                # An alias, eth0:1, is another address of eth0.
                yield adapter.name.partition(":")[0], ipaddress.IPv4Interface((ip.ip, ip.network_prefix))


def addresses() -> dict[str, list[str]]:
    """The IPv4 addresses of each interface that has some."""
    found: dict[str, list[str]] = {}
    for name, own in subnets():
        found.setdefault(name, []).append(str(own.ip))
    return found


def for_multicast(chosen: Sequence[str] | None) -> dict[str, str]:
    """Our address on each interface to send on. None chooses all: the default route seldom leads to the show."""
    own = addresses()
    names = [name for name in own if (name in chosen if chosen else name != "lo")]
    return {name: own[name][0] for name in names or (() if chosen else own)}


def saves_power(name: str) -> bool | None:
    """Does this Wi-Fi interface doze between beacons? None if the kernel does not say."""
    try:
        with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as sock:
            return not _POWER.unpack(fcntl.ioctl(sock, _SIOCGIWPOWER, _POWER.pack(name.encode(), False)))[1]
    except OSError:
        return None


def is_neighbour(route: Route) -> bool:
    """Is this sender in a subnet of the interface on which it was heard?"""
    sender = ipaddress.ip_address(route.address)
    return any(_index_of(name) == route.interface and sender in own.network for name, own in subnets())


def _index_of(name: str) -> int:
    with contextlib.suppress(OSError):
        return socket.if_nametoindex(name)
    return 0


def facing(peer: str, interface: str | None) -> str | None:
    """Our address as this peer would see it. None if there is no route to it."""
    try:
        with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as probe:
            if interface:
                probe.setsockopt(socket.SOL_SOCKET, socket.SO_BINDTODEVICE, interface.encode())
            probe.connect((peer, 9))  # sends nothing; it only makes the kernel choose a route
            address: str = probe.getsockname()[0]
    except OSError:
        return None
    return None if address == "0.0.0.0" else address


def mac_of(address: str) -> bytes:
    """The hardware address of the interface that has this IP address. Zeros mean unknown."""
    try:
        name = next(name for name, own in addresses().items() if address in own)
        return bytes.fromhex(Path("/sys/class/net", name, "address").read_text().replace(":", ""))
    except (StopIteration, OSError, ValueError):
        return bytes(6)


def netmask_of(address: str) -> str:
    return next((str(own.netmask) for _, own in subnets() if str(own.ip) == address), "255.255.255.255")
