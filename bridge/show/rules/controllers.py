"""The rules for an output whose device is another controller, such as "ddp://wled.local"."""

import ipaddress
import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import pairwise

from bridge.show.addressing import Span
from bridge.show.controllers import MULTICAST, PORTS, Controller
from bridge.show.parts import Output
from bridge.show.rules.document import Document
from bridge.show.rules.schema import (
    MAX_PORT_ADDRESS,
    MAX_UNIVERSE,
    SLOTS,
    ArtNetKeys,
    NetworkKeys,
    OutputKeys,
)
from bridge.support.text import either, suggestion

_LABEL = r"[a-z0-9_](?:[a-z0-9_-]{0,62})"
_PLACE = re.compile(rf"({_LABEL}(?:\.{_LABEL})*\.?)(?::([0-9]{{1,5}}))?/?")
_OTHER_NAMES = {"e131": "sacn", "e1.31": "sacn", "art-net": "artnet", "http": "ddp", "wled": "ddp"}
_KEYS = {
    "ddp": {"to_channel"},
    "sacn": {"to_channel", "to_universe", "to_universe_size", "to_priority"},
    "artnet": {"to_channel", "to_universe", "to_universe_size"},
}


def names_a_controller(device: str) -> bool:
    return "://" in device


def read_controller(
    document: Document, name: str, keys: OutputKeys, network: NetworkKeys, artnet: ArtNetKeys
) -> Controller:
    """After a mistake it gives a stand-in, so that the other keys are checked in the same run."""
    protocol, _, place = keys.device.strip().lower().partition("://")
    found = _PLACE.fullmatch(place)
    host, port = (found[1], int(found[2] or PORTS.get(protocol, 0))) if found else ("", 0)
    if fault := _fault_of(protocol, host, port):
        document.mistake(("output", name, "device"), f'found "{keys.device}"; {fault}')
        return Controller("sacn", "", PORTS["sacn"])
    interfaces = tuple(network.interfaces) if network.interfaces and host == MULTICAST else None
    return Controller(protocol, host, port, artnet.first_universe * (protocol == "artnet"), interfaces)


def _fault_of(protocol: str, host: str, port: int) -> str | None:
    if protocol not in PORTS:
        hint = suggestion(_OTHER_NAMES.get(protocol, protocol) + "://", [f"{each}://" for each in PORTS])
        return f"a controller's address starts with {either(f'{each}://' for each in PORTS)}.{hint}"
    if not host or len(host) > 253:
        return f'give an IPv4 address or a host name, and perhaps a port, as in "{protocol}://10.0.0.7".'
    if not 1 <= port <= 65535:
        return "a port is a number from 1 to 65535."
    if host == MULTICAST and protocol != "sacn":
        return "only sACN has multicast. Give the controller's address."
    if host.replace(".", "").isdigit():
        try:
            address = ipaddress.IPv4Address(host)
        except ValueError:
            return "an IPv4 address is four numbers from 0 to 255, without leading zeros."
        if address.is_multicast or address.is_unspecified:
            return (
                "give the controller's own address" + ', or "sacn://multicast"' * (protocol == "sacn") + "."
            )
    return None


def check_keys(document: Document, name: str, keys: OutputKeys, controller: Controller | None) -> None:
    """Of any output, as the keys that start with `to_` are for these alone."""
    if document.has_mistake(("output", name, "device")):
        return
    allowed = _KEYS[controller.protocol] if controller else set()
    for key in sorted(keys.model_fields_set & _KEYS["sacn"] - allowed):
        devices = either(f'"{protocol}://…"' for protocol, own in _KEYS.items() if key in own)
        document.mistake(("output", name, key), f"this key is for device = {devices}. Remove it.")
    if not controller:
        return
    for key in sorted(keys.model_fields_set & {"speed_hz", "protocol", "baud"}):
        document.mistake(("output", name, key), "the other controller decides this. Remove the key.")
    if controller.protocol != "ddp" and keys.to_channel > (size := keys.to_universe_size or SLOTS):
        document.mistake(
            ("output", name, "to_channel"), f"found {keys.to_channel}; a universe there has {size} channels."
        )


def check_places(document: Document, outputs: Sequence[Output]) -> None:
    """Outputs of one box may share a controller, and even a universe there, but no channel."""
    sharing = defaultdict(list)
    for output in outputs:
        if output.pixels and (controller := output.port.controller) and controller.host:
            sharing[controller].append(output)
    for controller, own in sharing.items():
        for node in {output.node for output in own}:
            for output, key, text in _faults_of_places(controller, [o for o in own if o.is_on(node)]):
                if not document.has_mistake(where := ("output", output.name, key)):
                    document.mistake(where, text)


def _faults_of_places(controller: Controller, outputs: Sequence[Output]) -> Iterator[tuple[Output, str, str]]:
    is_ddp = controller.protocol == "ddp"
    placed: list[tuple[Span, int]] = []
    for number, output in enumerate(outputs):
        placed += [(span, number) for span in output.far_spans]
        last = output.far_spans[-1].universe
        if controller.protocol == "artnet" and controller.port_address(last) > MAX_PORT_ADDRESS:
            text = f"its pixels run on to Art-Net {controller.port_address(last)}, and Art-Net ends at 32767."
            yield output, "to_universe", text
        elif last > MAX_UNIVERSE:
            yield (
                output,
                "to_universe",
                f"its pixels run on to universe {last}, and sACN ends at {MAX_UNIVERSE}.",
            )
    for (before, one), (span, other) in pairwise(sorted(placed)):
        if before.universe == span.universe and span.address <= before.last:
            place = f"channel {span.address}" + f" of universe {span.universe}" * (not is_ddp)
            end = max(placed)[0]
            free = f"to_channel = {end.last + 1}" if is_ddp else f"to_universe = {end.universe + 1}"
            text = f'output "{outputs[min(one, other)].name}" sends {place} to this controller already.'
            key = "to_channel" if is_ddp else "to_universe"
            yield outputs[max(one, other)], key, f"{text} The first free place is {free}."
