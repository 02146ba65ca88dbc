"""Why packets do not reach the daemon, or its answers the console."""

import re
import time
from collections import Counter
from collections.abc import Collection, Iterator, Mapping

from bridge.box.system import System
from bridge.diagnosis.problem import Code, Problem, Remedy, Severity, error, warning
from bridge.inputs.network.endpoint import RECEIVE_BUFFER_BYTES, free_the_port
from bridge.inputs.network.groups import Groups
from bridge.inputs.polls.pollers import Poller
from bridge.inputs.sources.refusals import LATELY_S
from bridge.show.model import Show
from bridge.support.text import PROTOCOL_NAMES, either

_BUFFER_BYTES_PER_PACKET = 4096  # what a network card's driver may charge for one
_WATCH_S = 2.2  # QLC+ repeats a still look within this
_SYSCTL = "/etc/sysctl.d/90-pixelbridge.conf"
_WIFI = "/etc/NetworkManager/conf.d/90-pixelbridge.conf"


def network_problems(show: Show, system: System, own_ports: Collection[int]) -> Iterator[Problem]:
    yield from _receive_buffer(show, system)
    held = system.udp_ports() - Counter(own_ports)
    for table, port in show.ports.items():
        if port in held:
            fix = (
                f"{free_the_port(table, port)} If it shares the port, as QLC+ does, "
                "unicast packets reach only one of the two programs."
            )
            yield warning(Code.PORT_IN_USE, f"UDP port {port} is in use by another program.", fix)
    yield from _interfaces(show, system.addresses())
    yield from _wifi(show, system)


def _receive_buffer(show: Show, system: System) -> Iterator[Problem]:
    limit = system.read("/proc/sys/net/core/rmem_max").strip()
    # The kernel doubles it.
    needed = min(len(show.universes) * _BUFFER_BYTES_PER_PACKET // 2, RECEIVE_BUFFER_BYTES)
    if limit.isdecimal() and int(limit) < needed:
        text = f"net.core.rmem_max is {limit}, too little for a burst of {len(show.universes)} universes."
        line = f"net.core.rmem_max={RECEIVE_BUFFER_BYTES}"
        remedy = Remedy(file=(_SYSCTL, line), command=("sysctl", "-q", "-p", _SYSCTL), needs_reboot=False)
        fix = f"Run: echo {line} | sudo tee {_SYSCTL} && sudo sysctl --system"
        yield warning(Code.RECEIVE_BUFFER, text, fix, remedy=remedy)


def _wifi(show: Show, system: System) -> Iterator[Problem]:
    chosen = show.network.interfaces
    for name in (name for name in system.addresses() if chosen is None or name in chosen):
        is_on = system.saves_power(name)
        if is_on is None and system.pi and name.startswith("wl"):
            # A Pi's driver starts with it on.
            files = (
                f"/{path.relative_to(system.root)}" for path in system.path("/etc/NetworkManager").glob("*/*")
            )
            is_on = not any(
                re.search(r"^(wifi\.)?powersave *= *2", system.read(file), re.MULTILINE) for file in files
            )
        if is_on:
            yield warning(
                Code.WIFI_POWER_SAVING,
                f"Wi-Fi power saving is on for {name}, so packets come in bunches, up to 300 ms late.",
                f"`sudo iw dev {name} set power_save off` ends that until the next boot. To make it permanent, put "
                f"wifi.powersave = 2 under [connection] in {_WIFI}.",
                remedy=Remedy(file=(_WIFI, "[connection]\nwifi.powersave = 2")),
            )


def _interfaces(show: Show, addresses: Mapping[str, list[str]]) -> Iterator[Problem]:
    chosen = show.network.interfaces
    for name in chosen or []:
        if name not in addresses:
            yield warning(
                Code.NO_ADDRESS,
                f"The interface {name} is missing or has no IPv4 address.",
                "Plug it in and give it one, or change interfaces under [network]; those with an address are "
                f"{either(addresses, 'and')}.",
            )
    if chosen is None and not addresses.keys() - {"lo"}:
        yield warning(
            Code.NO_ADDRESS,
            "No network interface has an IPv4 address, so no console can reach this box.",
            "Plug in the cable; without DHCP, give it an address in the console's subnet, with `sudo nmtui`.",
        )


def cannot_listen(why: str) -> Problem:
    return error(Code.PORT_IN_USE, why, subject="listen")


def group_problems(groups: Groups) -> Iterator[Problem]:
    if groups.failed:
        text = f"{groups.failed} multicast groups could not be joined ({groups.failure})."
        yield error(Code.MULTICAST, text, "Use unicast.", "groups")


def overflow(protocol: str) -> Problem:
    text = f"The kernel is dropping {PROTOCOL_NAMES[protocol]} packets: they come faster than this box reads them."
    return warning(Code.KERNEL_DROPS, text, "Send it only its own universes, and run `pixelbridge doctor`.")


def is_path_filter_dropping(system: System) -> bool:
    """Is rp_filter dropping packets right now? Most boxes have it on, and it does no harm."""
    before = system.path_filter_drops()
    if before and system.path_filtered():
        time.sleep(_WATCH_S)
    return system.path_filter_drops() > before


def path_filter_problems(system: System, severity: Severity) -> Iterator[Problem]:
    """For when the filter has just dropped packets. The kernel does not say whose, and they may be anybody's."""
    if filtered := system.path_filtered():
        own = [
            address for name, addresses in system.addresses().items() if name != "lo" for address in addresses
        ]
        settings = " ".join(f"net.ipv4.conf.{name}.rp_filter=0" for name in filtered)
        yield Problem(
            severity,
            Code.RP_FILTER,
            f"The kernel's rp_filter is dropping packets from a subnet other than that of {either(own)}, "
            "such as a console's at 2.x.x.x.",
            "`sudo tcpdump -n udp` names the sender. Give this box an address in its subnet, with `sudo nmtui`, "
            f"or run `sudo sysctl {settings}` and keep that in /etc/sysctl.d.",
            "filter",
        )


def poller_problems(pollers: Mapping[str, Poller], now: float) -> Iterator[Problem]:
    for address, poller in pollers.items():
        if poller.is_out_of_reach and now - poller.heard_at < LATELY_S:
            yield warning(
                Code.POLLER_UNREACHABLE,
                f"The console at {address} asks for Art-Net nodes, and our reply cannot reach it: this box has "
                "no address in its subnet. It will not list the box, and may then send it nothing.",
                "Give the box an IP address in that subnet, with `sudo nmtui`, or change the console's.",
            )


def not_configurable(sender: str, change: str) -> Problem:
    text = f"{sender} has asked for {change}, and this box takes no changes from the network."
    fix = "To allow that to anybody on the network, set configurable = true under [artnet]."
    return warning(Code.CHANGE_REFUSED, text, fix, "closed")


def refused_change(asker: str, why: str) -> Problem:
    return warning(Code.CHANGE_REFUSED, f"A change from {asker} is refused. {' '.join(why.splitlines())}")
