"""From a show file to a Show, or to all of its mistakes."""

import hashlib
import socket
from collections import Counter, defaultdict
from dataclasses import replace
from pathlib import Path

from bridge.show.model import Show
from bridge.show.names import Names, name_key
from bridge.show.parts import Fixture, Output
from bridge.show.rules import schema
from bridge.show.rules.addresses import warn_of_overlaps
from bridge.show.rules.controllers import check_places
from bridge.show.rules.document import Document, PathCheck
from bridge.show.rules.fixtures import FixtureEntry, FixtureReader
from bridge.show.rules.line_numbers import Where
from bridge.show.rules.outputs import OutputReader, check_length, check_power
from bridge.show.rules.pins import check_clashes
from bridge.show.rules.scenes import read_scenes
from bridge.show.rules.schedule import read_place, read_schedule
from bridge.show.rules.settings import check_against_chip
from bridge.show.rules.supplies import with_supplies
from bridge.show.rules.timecode import read_timecode
from bridge.show.rules.triggers import read_triggers
from bridge.support.text import ranges, some, suggestion
from bridge.support.textfile import TextFile, read_text

_Outputs = dict[str, tuple[schema.OutputKeys, Output | None]]  # by name in lower case
_NO_KEYS = schema.SettingKeys.model_construct()


def load_show(
    path: Path,
    *,
    bufsiz: int | None = None,
    node: str | None = None,
    file: TextFile | None = None,
    check_path: PathCheck | None = None,
) -> Show:
    """Raises ShowError. The outputs of `node` must fit `bufsiz`. `file` stands in for what is on the disk."""
    document = Document(path, file, check_path)
    top = document.table(schema.TopKeys, (), document.data)
    network = document.table(schema.NetworkKeys, ("network",), top.network)
    artnet = document.table(schema.ArtNetKeys, ("artnet",), top.artnet)
    sacn = document.table(schema.SacnKeys, ("sacn",), top.sacn)
    ddp = document.table(schema.DdpKeys, ("ddp",), top.ddp)
    web = None if top.web is None else document.table(schema.WebKeys, ("web",), top.web)
    boxes = _read_boxes(document, top.node)
    tables = _read_outputs(document, top.output, OutputReader(document, network, artnet))
    fixtures = _read_fixtures(document, top.fixture, tables)
    outputs = _with_fixtures([output for _, output in tables.values() if output], fixtures)
    supplies = {output.name: keys.supply for keys, output in tables.values() if output}
    outputs = with_supplies(document, top.supply, outputs, supplies)
    name = top.name or socket.gethostname()
    show = Show(path, name, top.on_exit, network, artnet, sacn, ddp, web, outputs, tuple(fixtures))
    scenes = read_scenes(document, top.scene, fixtures)
    schedule = read_schedule(document, top.schedule, scenes)
    place = read_place(document, top.place, schedule, bool(show.nodes))
    multisync = document.table(schema.MultiSyncKeys, ("multisync",), top.multisync)
    if multisync.enabled and not multisync.folder:
        document.missing(schema.MultiSyncKeys, ("multisync",), "folder")
    show = replace(
        show,
        scenes=scenes,
        schedule=schedule,
        place=place,
        multisync=multisync,
        remember=top.remember,
        delay_ms=top.delay_ms,
        delays_ms={name: keys.delay_ms for name, keys in boxes.items() if keys.delay_ms is not None},
        osc=document.table(schema.OscKeys, ("osc",), top.osc),
        mqtt=None if top.mqtt is None else document.table(schema.MqttKeys, ("mqtt",), top.mqtt),
        faders=None if top.faders is None else document.table(schema.FaderKeys, ("faders",), top.faders),
    )
    show = replace(show, triggers=read_triggers(document, top.trigger, show))
    show = replace(show, timecode=read_timecode(document, top.timecode, show))
    here = show.which_node(node)
    for output in outputs:
        check_length(document, output, bufsiz if output.is_on(here) else None)
        check_power(document, output)
    check_clashes(document, outputs)
    check_places(document, outputs)
    _check_inputs(document, show)
    _check_pixels(document, outputs)
    document.finish()
    warn_of_overlaps(document, fixtures)
    for output in outputs:
        if not output.fixtures:
            document.warn(
                ("output", output.name), "unused_output", "no fixture is on this output, so it is not used."
            )
    for unknown in (name for name, keys in boxes.items() if keys.model_fields_set and name not in show.nodes):
        document.warn(
            ("node", unknown), "unknown_node", f"no output is on this box.{suggestion(unknown, show.nodes)}"
        )
    return replace(
        show,
        warnings=tuple(document.condensed_warnings()),
        addresses={name: keys.address for name, keys in boxes.items() if keys.address},
        files=tuple(dict.fromkeys(document.files.values())),
        version=_version(document, show.recordings),
    )


def _version(document: Document, recordings: set[Path]) -> str:
    """The same for a copy with other line ends. Recordings are left out: one may take minutes to read."""
    digest = hashlib.sha256(document.text.encode())
    for path in document.files.values():
        if path not in recordings:
            digest.update(f"\0{read_text(path).text}".encode())
    return digest.hexdigest()[:8]


def _read_boxes(document: Document, tables: object) -> dict[str, schema.NodeKeys]:
    named = document.named_tables("node", "left", tables, schema.MAX_OUTPUTS)
    return {
        name_key(name): document.table(schema.NodeKeys, ("node", name), table)
        for name, table in named.items()
    }


def _typed(table: object, key: str) -> str:
    """A key's text before its table is checked."""
    pairs = table.items() if isinstance(table, dict) else ()
    return next(
        (value.lower()[:64] for name, value in pairs if name.lower() == key and isinstance(value, str)), ""
    )


def _read_outputs(document: Document, tables: object, reader: OutputReader) -> _Outputs:
    outputs: _Outputs = {}
    for name, table in document.named_tables("output", "truss", tables, schema.MAX_OUTPUTS).items():
        where = ("output", name)
        document.nodes["output", name.lower()] = name_key(_typed(table, "node"))
        document.check_name("output", name)
        if name.lower() in outputs:
            document.mistake(where, "two outputs have this name, in different letter case. Rename one.")
        keys = document.table(schema.OutputKeys, where, table)
        if output := reader.read(name, keys):
            check_against_chip(document, output.chip, (where, keys))
        outputs[name.lower()] = keys, output
    document.warn_of_alike(Names((name, (("output", name), name)) for name in outputs))
    return outputs


def _read_fixtures(document: Document, tables: object, outputs: _Outputs) -> list[Fixture]:
    entries, by_name = [], Names((name, name) for name in outputs)
    unknown: dict[str, str] = {}  # what is said of each output that is not there
    for number, table in enumerate(
        document.listed_tables("fixture", "fixtures", tables, schema.MAX_FIXTURES)
    ):
        where: Where = ("fixture", number)
        document.nodes[where] = document.nodes.get(
            ("output", by_name.first(_typed(table, "output")) or ""), ""
        )
        keys = document.table(schema.FixtureKeys, where, table)
        sizes = ("pixels", "map", "mirror")
        if not any(key in keys.model_fields_set or document.has_mistake((*where, key)) for key in sizes):
            document.missing(schema.FixtureKeys, where, "pixels")
        defaults, output = outputs.get(by_name.first(keys.output) or "", (None, None))
        if not defaults and not document.has_mistake(("output",)):
            if keys.output not in unknown:
                allowed = f"Allowed: {some(outputs, 20, 'or')}." if outputs else "Add an output first."
                unknown[keys.output] = (
                    f'there is no output "{keys.output}".{suggestion(keys.output, outputs)} {allowed}'
                )
            document.mistake((*where, "output"), unknown[keys.output])
        entries.append(FixtureEntry(number, keys, output, defaults or _NO_KEYS))
    return FixtureReader(document).read(entries)


def _with_fixtures(outputs: list[Output], fixtures: list[Fixture]) -> tuple[Output, ...]:
    by_output = defaultdict(list)
    for fixture in sorted(fixtures, key=lambda fixture: fixture.position):
        by_output[fixture.output].append(fixture)
    return tuple(replace(output, fixtures=tuple(by_output[output.name])) for output in outputs)


def _check_pixels(document: Document, outputs: tuple[Output, ...]) -> None:
    """Groups and mirrors make pixels that no limit on universes counts, and each takes memory."""
    pixels: Counter[str | None] = Counter()
    most = 0  # on one of the named boxes
    for output in outputs:
        pixels[output.node] += output.pixels
        most = max(most, pixels[output.node] if output.node else 0)
        if pixels[None] + most > schema.MAX_BOX_PIXELS:
            text = f"with this output the box has more than the limit of {schema.MAX_BOX_PIXELS:,} pixels."
            document.mistake(
                ("output", output.name), f"{text} Share the outputs among more boxes, with node."
            )
            return


def _check_inputs(document: Document, show: Show) -> None:
    ports: dict[int, str] = {}
    for table, port in show.ports.items():
        if ports.setdefault(port, table) != table:
            document.mistake((table, "port"), f"[{ports[port]}] uses port {port}. Choose another.")
    if show.osc.enabled and show.osc.port in ports:
        document.mistake(
            ("osc", "port"), f"[{ports[show.osc.port]}] uses port {show.osc.port}. Choose another."
        )
    if not (ports or show.scenes or show.schedule or show.multisync.enabled):
        document.warn(
            ("sacn", "enabled"),
            "no_protocol",
            "every protocol is switched off, so no console can reach this box.",
        )
    beyond = [universe for universe in show.universes if show.artnet.port_address(universe) is None]
    if beyond and show.artnet.enabled:
        document.warn(
            ("artnet",),
            "beyond_artnet",
            f"Art-Net ends at 32767, so it cannot reach universes {ranges(beyond)}.",
        )
