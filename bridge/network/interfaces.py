"""This box's network interfaces."""

import socket
from collections.abc import Sequence

import ifaddr


def present(chosen: Sequence[str] | None) -> dict[str, int]:
    """The index of each chosen interface that exists right now. None chooses all."""
    return {name: index for index, name in socket.if_nameindex() if chosen is None or name in chosen}


def addresses() -> dict[str, list[str]]:
    """The IPv4 addresses of each interface that has some."""
    found: dict[str, list[str]] = {}
    for adapter in ifaddr.get_adapters():
        for address in adapter.ips:
            if isinstance(address.ip, str):
                # An alias, eth0:1, is another address of eth0.
                found.setdefault(adapter.name.partition(":")[0], []).append(address.ip)
    return found
