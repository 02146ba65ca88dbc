"""Which IP address each universe of a show has to reach."""

import contextlib
import socket
import threading
import time
from collections import defaultdict
from collections.abc import Iterable
from typing import NamedTuple

from bridge.box import interfaces
from bridge.outputs.transmitter import Destination
from bridge.protocols.route import LOOPBACK
from bridge.show.model import Show
from bridge.support.errors import UserError
from bridge.support.text import some

LOOKUP_S = 10.0


class Destinations(NamedTuple):
    universes: dict[str, list[int]]  # by IP address
    advice: str | None  # about the boxes that have none


def destinations_of(show: Show) -> Destinations:
    """A box whose address is not found is taken to be this machine, as when a site is tried out on one."""
    parts = {part.node: part for part in show.parts() if part.node}
    hosts = {node: show.address_of(node) for node in parts}
    found = _look_up(hosts.values())
    universes: dict[str, set[int]] = defaultdict(set)
    for node, host in hosts.items():
        universes[found.get(host, LOOPBACK)].update(parts[node].universes)
    lost = [node for node, host in hosts.items() if host not in found]
    advice = (
        f"No IPv4 address was found for {some(lost)}, so those universes go to {LOOPBACK}. "
        f"Give each box one: `pixelbridge set {show.path} node.NAME.address IP`."
    )
    return Destinations(
        {address: sorted(numbers) for address, numbers in universes.items() if numbers},
        advice if lost else None,
    )


def _look_up(hosts: Iterable[str]) -> dict[str, str]:
    """All at once, in threads that may be left behind: without a name server, each takes many seconds."""
    found = {}

    def look_up(host: str) -> None:
        with contextlib.suppress(OSError, UnicodeError):
            found[host] = socket.gethostbyname(host)

    threads = [threading.Thread(target=look_up, args=[host], daemon=True) for host in set(hosts)]
    deadline = time.monotonic() + LOOKUP_S
    for thread in threads:
        thread.start()
    for thread in threads:
        thread.join(max(deadline - time.monotonic(), 0))
    return dict(found)


def multicast_destinations(show: Show, interface: str | None) -> list[Destination]:
    own = interfaces.for_multicast([interface] if interface else None)
    if interface and not own:
        names = some(list(interfaces.addresses()))
        raise UserError(f'There is no interface "{interface}" with an IPv4 address. Choose from {names}.')
    if not own:
        raise UserError("No interface has an IPv4 address. Connect to the show's network.")
    return [Destination(address, show.universes, name) for name, address in own.items()]
