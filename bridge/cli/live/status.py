"""`status`: what the running daemon hears and shows."""

import json
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import click
from rich.console import RenderableType
from rich.text import Text

from bridge.cli.options import socket_option
from bridge.cli.printing.tables import console, table
from bridge.control.socket.client import Client
from bridge.layers.descriptions import fixtures_in_words, look_in_words
from bridge.support.text import PROTOCOL_NAMES, count, printable, ranges, some

Json = dict[str, Any]

UNIVERSE_HEADINGS = ["Universe", "Wins", "Source", "Address", "By", ">Priority", ">Hz"]
STYLES = {"error": "bold red", "warning": "yellow", "note": "dim", "failed": "bold red", "running": "green"}


@click.command()
@click.option("--json", "as_json", is_flag=True, help="Print the status as JSON.")
@socket_option
def status(as_json: bool, socket: Path | None) -> None:
    """Print the running daemon's problems, sources and outputs."""
    report = Client(socket).ask("status")
    if as_json:
        click.echo(json.dumps(report, indent=2))
        return
    outputs = (
        [
            o["name"],
            state(o),
            *figures(o),
            f"{o['max_amps']:g} A" if o["max_amps"] else "-",
            o["replaced_frames"],
        ]
        for o in report["outputs"]
    )
    console().print(
        heading(report),
        *problem_lines(report),
        "",
        *showing_lines(report),
        table(UNIVERSE_HEADINGS, universe_rows(report)),
        *unpatched_lines(report),
        "",
        table(["Output", "State", ">fps", ">Delay", ">Current", ">Limit", ">Replaced"], outputs),
        "",
        *_supply_lines(report),
        *map(_counters, report["protocols"]),
        sep="\n",
    )


def heading(report: Json) -> Text:
    hours, seconds = divmod(int(report["uptime_seconds"]), 3600)
    facts = f"  up {hours}:{seconds // 60:02}:{seconds % 60:02}, {printable(report['show'])}"
    level = report.get("light", {}).get("dimmer", 1)  # an earlier release has no dimmer
    dimmer = f"  dimmer {percent(level)}" * (level < 1)
    return Text.assemble((printable(report["name"]), "bold"), (dimmer, "yellow"), (facts, "dim"))


def problem_lines(report: Json) -> list[Text]:
    lines = [
        Text(f"{p['severity'].capitalize()}: {printable(p['text'])}", STYLES[p["severity"]])
        for p in report["problems"]
    ]
    return lines or [Text("All is well.", "green")]


def showing_lines(report: Json) -> list[Text]:
    """With an empty line after them. A daemon of an earlier release, which may still run, gives none."""
    lines = [
        Text.assemble((printable(fixtures_in_words(seen)), "bold"), f": {printable(look_in_words(seen))}")
        for seen in report.get("showing", ())
    ]
    return [*lines, Text()] if lines else []


def percent(level: float) -> str:
    return f"{level * 100:.3g}%"


def universe_rows(report: Json) -> Iterator[list[object]]:
    """Universes that have the same sources share their rows."""
    alike: dict[object, list[Json]] = defaultdict(list)
    for universe in report["universes"]:
        alike[
            universe["state"],
            universe.get("planned"),
            *(tuple(_source_cells(source)) for source in universe["sources"]),
        ].append(universe)
    for universes in alike.values():
        numbers = ranges((universe["universe"] for universe in universes), most=3)
        if not universes[0]["sources"]:
            none = (
                "none needed"
                if universes[0].get("planned")
                else Text(f"none: {universes[0]['state']}", "yellow")
            )
            yield [numbers, "", none, "", "", "", ""]
        for n, source in enumerate(universes[0]["sources"]):
            slowest = min(universe["sources"][n]["rate_hz"] for universe in universes)
            yield [
                "" if n else numbers,
                *_source_cells(source),
                f"{slowest:.0f}" if slowest >= 1 else slowest,
            ]


def _source_cells(source: Json) -> list[str]:
    priority = "per address" if source["per_address_priority"] else str(source["priority"])
    protocol = PROTOCOL_NAMES[source["protocol"]] + "+sync" * source["sync"]
    return [
        "yes" if source["winning"] else "no",
        source["name"] or "-",
        source["address"],
        protocol,
        priority,
    ]


def unpatched_lines(report: Json) -> list[Text]:
    numbers = defaultdict(list)
    for stray in report["unpatched"]:
        numbers[PROTOCOL_NAMES[stray["protocol"]], stray["address"]].append(stray["number"])
    return [
        Text(f"Unpatched: {protocol} {ranges(found, 32)} from {address}")
        for (protocol, address), found in numbers.items()
    ]


def state(output: Json) -> Text:
    return Text(output["state"], STYLES.get(output["state"], ""))


def figures(output: Json) -> list[str]:
    current = "-" if output["amps"] is None else f"{output['amps']:.2f} A"
    return [f"{output['rate_hz']:.0f}", f"{output['delay_seconds'] * 1000:.1f} ms", current]


def _supply_lines(report: Json) -> list[RenderableType]:
    """With an empty line after them. A daemon of an earlier release gives none."""
    rows = [
        [s["name"], some(s["outputs"], 4), f"{s['amps']:.2f} A", f"{s['max_amps']:g} A"]
        for s in report.get("supplies", ())
    ]
    return [table(["Supply", "Outputs", ">Current", ">Limit"], rows), ""] if rows else []


def _counters(protocol: Json) -> Text:
    drops = {**protocol["drops"], "by_the_kernel": protocol["kernel_drops"]}
    dropped = (
        ", ".join(f"{number} {why.replace('_', ' ')}" for why, number in drops.items() if number) or "none"
    )
    name = PROTOCOL_NAMES[protocol["protocol"]]
    return Text(
        f"{name}, port {protocol['port']}: {count(protocol['packets'], 'packet')}; dropped: {dropped}"
    )
