"""Why a string is dark or wrong right now, in plain words, the worst first."""

from collections.abc import Iterator

from bridge.daemon.node import Node
from bridge.doctor.findings import interface_findings
from bridge.network import interfaces
from bridge.text import PROTOCOL_NAMES, ranges

Problem = tuple[str, str]  # "error", "warning" or "note", and the text


def problems(node: Node, now: float) -> list[Problem]:
    found = [
        *_of_outputs(node),
        *_of_overrides(node, now),
        *_of_universes(node, now),
        *_of_network(node, now),
    ]
    found += [("warning", fault) for fault in node.faults.values()]
    found += [("error", fault) for fault in node.replays.faults.values()]
    return sorted(found, key=lambda problem: ("error", "warning", "note").index(problem[0]))


def _of_outputs(node: Node) -> Iterator[Problem]:
    if not node.lines:
        yield "warning", "The show has no fixtures on this box. Add one with `pixelbridge fixture add`."
    for line in node.lines.values():
        if fault := line.worker.driver.fault:
            yield "error", f'Output "{line.outputs[0].name}": {fault}'


def _of_overrides(node: Node, now: float) -> Iterator[Problem]:
    for kind, override in node.overrides.items():
        if now < override.ends_at:
            target = f'"{override.target}"' if override.target else "all fixtures"
            yield (
                "warning",
                f"The console is overridden by {kind} on {target}, until `pixelbridge {kind} --release`.",
            )


def _of_universes(node: Node, now: float) -> Iterator[Problem]:
    if hint := node.inputs.off_by_one(now):
        yield "error", hint
    lost: list[int] = []
    unheard: list[int] = []
    short, dark = [], []
    for number, universe in node.inputs.receiver.universes.items():
        streams = universe.in_merge()
        if not streams:
            (lost if universe.was_heard else unheard).append(number)
        elif max(len(stream.levels) for stream in streams) < node.show.last_addresses[number]:
            short.append(number)
        elif not any(stream.levels.strip(b"\0") for stream in universe.winners()):
            dark.append(number)
    if lost:
        yield "error", f"The console has stopped sending {_named(lost)}. Its fixtures show their loss look."
    if unheard:
        yield (
            "warning",
            f"Nothing has arrived for {_named(unheard)}. Check the console's output and the cable.",
        )
    if short:
        fix = "If colours shift, make universe_size agree with the console."
        yield "warning", f"The packets of {_named(short)} are short: they end before the patch does. {fix}"
    if dark:
        yield "note", f"The winning source sends only zeros in {_named(dark)}."


def _of_network(node: Node, now: float) -> Iterator[Problem]:
    for finding in interface_findings(node.show, interfaces.addresses()):
        yield "warning", finding
    groups = node.inputs.listeners.groups
    if groups.failed:
        yield (
            "error",
            f"{groups.failed} multicast groups could not be joined ({groups.failure}). Use unicast.",
        )
    for protocol in node.inputs.overflowing(now):
        yield (
            "warning",
            f"The kernel is dropping {PROTOCOL_NAMES[protocol]} packets. Run `pixelbridge doctor`.",
        )


def _named(universes: list[int]) -> str:
    return f"universe{'s' * (len(universes) > 1)} {ranges(universes)}"
