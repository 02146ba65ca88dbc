"""Where the show's other boxes are, and sending to them. Nothing here waits, for a name or for a box."""

import asyncio
import contextlib
import ipaddress
import socket
from functools import partial

from bridge.box import interfaces
from bridge.show.model import Show
from bridge.support.threads import Tasks, in_thread

_LOOK_AGAIN_S, _RETRY_S = 60.0, 10.0
_LOOK_UPS_AT_ONCE = 8  # an absent .local name takes 5 s


class OtherBoxes:
    def __init__(self) -> None:
        self._addresses: dict[str, str] = {}  # by the host, as the file has it
        self._look_ups, self._turns = Tasks(), asyncio.Semaphore(_LOOK_UPS_AT_ONCE)
        self._hosts: set[str] = set()
        self._subnets: list[tuple[str, ipaddress.IPv4Network]] = []

    def configure(self, show: Show) -> None:
        """At each reload, and when an interface has changed."""
        self._port, self._chosen = show.osc.port, show.network.interfaces
        subnets = ((name, own.network) for name, own in interfaces.subnets())
        self._subnets = [s for s in dict.fromkeys(subnets) if self._chosen is None or s[0] in self._chosen]
        hosts = {show.address_of(node) for node in show.site if node != show.node and node in show.addresses}
        if hosts != self._hosts:
            self._stop_looking()
            self._hosts = hosts
            self._addresses = {host: self._addresses[host] for host in hosts & self._addresses.keys()}
            for host in hosts:
                try:
                    self._addresses[host] = str(ipaddress.IPv4Address(host))
                except ValueError:
                    self._look_ups.start(self._keep_looking_up(host))

    def send(self, datagram: bytes) -> None:
        """By broadcast, for boxes without an address. And to each address, as routers and Wi-Fi drop broadcasts."""
        for name, subnet in self._subnets:
            if subnet.num_addresses > 2:
                self._send(datagram, str(subnet.broadcast_address), name)
        for address in set(self._addresses.values()):
            for interface in self._ways_to(address):
                self._send(datagram, address, interface)

    def close(self) -> None:
        self._stop_looking()
        self._hosts = set()

    def _stop_looking(self) -> None:
        for task in self._look_ups:
            task.cancel()

    def _ways_to(self, address: str) -> set[str] | set[None]:
        if self._chosen is None:
            return {None}
        near = {name for name, subnet in self._subnets if ipaddress.IPv4Address(address) in subnet}
        return near or {name for name, _ in self._subnets}

    def _send(self, datagram: bytes, address: str, interface: str | None) -> None:
        """On a socket of its own: what waits for an absent box's ARP answer would fill a shared one."""
        with (
            contextlib.suppress(OSError),
            socket.socket(socket.AF_INET, socket.SOCK_DGRAM | socket.SOCK_NONBLOCK) as sock,
        ):
            sock.setsockopt(socket.SOL_SOCKET, socket.SO_BROADCAST, 1)
            if interface:
                sock.setsockopt(socket.SOL_SOCKET, socket.SO_BINDTODEVICE, interface.encode())
            sock.sendto(datagram, (address, self._port))

    async def _keep_looking_up(self, host: str) -> None:
        """The last address that was found is kept while the name has none."""
        while True:
            try:
                async with self._turns:
                    self._addresses[host] = await in_thread(partial(socket.gethostbyname, host))
                await asyncio.sleep(_LOOK_AGAIN_S)
            except (OSError, UnicodeError):
                await asyncio.sleep(_RETRY_S)
