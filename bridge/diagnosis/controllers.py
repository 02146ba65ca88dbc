"""Outputs that send to another controller: why it gets nothing, and what it must be set to."""

import errno
from collections.abc import Iterator

from bridge.diagnosis.problem import Code, Problem, error, warning
from bridge.outputs.device import Unresolved
from bridge.show.controllers import Controller
from bridge.show.model import Show
from bridge.show.parts import Output
from bridge.show.rules.schema import SLOTS
from bridge.support.errors import reason
from bridge.support.text import PROTOCOL_NAMES, count, ranges

_WLED_MOST_UNIVERSES = 20  # with Ethernet; 12 on any other ESP32, and 9 on an ESP8266


def explain(controller: Controller, fault: OSError) -> Problem:
    host, protocol = controller.host, PROTOCOL_NAMES[controller.protocol]
    if isinstance(fault, Unresolved):
        text, fix = (
            f'No IP address is known for "{host}".',
            "Check that it is on, or give its IP address in device.",
        )
    elif controller.is_multicast and fault.errno == errno.ENETUNREACH:
        text, fix = (
            "No interface has an IPv4 address for multicast.",
            "Check the cable, and [network] interfaces.",
        )
    elif fault.errno == errno.ENETUNREACH:
        text, fix = f"This box has no route to {host}.", "Check the cable, and that both are in one subnet."
    elif fault.errno == errno.ECONNREFUSED:
        text = f"The controller at {host} is there, but does not listen on port {controller.port}."
        fix = f"Set it to receive {protocol}."
    elif fault.errno in (errno.EAGAIN, errno.ENOBUFS):
        text = f"Frames for {controller.device} pile up, and some are dropped."
        fix = "Check that the controller is on, and that the network is fast enough."
    elif fault.errno == errno.EHOSTUNREACH:
        text, fix = (
            f"The controller at {host} does not answer.",
            "Check its power, its cable and its IP address.",
        )
    else:
        text, fix = f"Nothing can be sent to {controller.device} ({reason(fault)}).", "Check the firewall."
    return error(Code.CONTROLLER_UNREACHABLE, text, fix)


def controller_problems(show: Show) -> Iterator[Problem]:
    for output in show.whole.outputs if len(show.site) > 1 else ():
        if output.port.controller and output.node is None:
            yield warning(
                Code.SENT_BY_EVERY_BOX,
                f'Output "{output.name}" has no node, so every box sends to {output.port.device}, which may flicker.',
                "Name the one box that should send, with the key node.",
            )
    for output in show.outputs:
        if (controller := output.port.controller) and controller.is_multicast:
            shared = show.site_universes.intersection(span.universe for span in output.far_spans)
            if shared and show.sacn.enabled and controller.port == show.sacn.port:
                yield warning(
                    Code.SAME_UNIVERSES,
                    f'Output "{output.name}" sends universes {ranges(sorted(shared))} by multicast, which this show '
                    "also receives from consoles. Every other receiver of them would merge the two.",
                    "Give it a to_universe that no console sends.",
                )


def settings_in_words(output: Output) -> str:
    """What the far controller must be set to."""
    controller, placement, width = output.port.controller, output.placement, output.chip.channels
    assert controller and placement
    first, last = output.far_spans[0], output.far_spans[-1]
    sentences = [f"Set it to receive {PROTOCOL_NAMES[controller.protocol]}"]
    if controller.protocol == "ddp":
        sentences[0] += f" on port {controller.port}, in channels {first.address} to {last.last}."
    else:
        universes = [span.universe for span in output.far_spans]
        if controller.protocol == "artnet":
            universes = [controller.port_address(universe) for universe in universes]
        size = placement.universe_size or SLOTS - SLOTS % width
        sentences[0] += (
            f"{' by multicast' * controller.is_multicast} on port {controller.port}, in "
            f"{'universes' if len(universes) > 1 else 'universe'} {ranges(universes)}, from channel {first.address}, "
            f"with {size} channels in a universe."
        )
        if universes[0] == 0 and not output.chip.is_dmx:
            sentences.append("WLED begins at universe 1 unless you change that in its settings.")
        if len(universes) > _WLED_MOST_UNIVERSES and not output.chip.is_dmx:
            sentences.append("That is more universes than WLED takes; it has no such limit with DDP.")
    if width > 1:
        sentences.append(
            f"Give it {count(output.pixels, 'pixel')} in the colour order {placement.chip_order.upper()}, "
            "at full brightness and without gamma."
        )
    if width == 5:
        sentences.append(
            "WLED has no fifth channel, so it cannot show these pixels: for WLED, "
            "set this output's chip to an RGBW one."
        )
    return " ".join(sentences)
