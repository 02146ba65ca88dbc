"""A QLC+ workspace: the fixtures patched, a group and a chase for each, the outputs set to the boxes."""

import xml.etree.ElementTree as ET
from collections import defaultdict
from collections.abc import Mapping, Sequence

from bridge.exchange.fixture_parts import FixturePart, parts_of, place_of
from bridge.exchange.omissions import DMX_LAMPS, Omissions
from bridge.exchange.qlcplus import definitions, faders, virtual_console
from bridge.exchange.qlcplus.qlcxml import as_bytes, new_document
from bridge.exchange.xmltree import add, add_each
from bridge.protocols import artnet, e131
from bridge.protocols.route import LOOPBACK
from bridge.show.addressing import Span
from bridge.show.faders import MAX_SCENES
from bridge.show.model import Show
from bridge.show.parts import Fixture
from bridge.show.rdm_identity import MANUFACTURER
from bridge.show.rules.addresses import overlap
from bridge.support.errors import UserError
from bridge.support.text import ranges, some

FILE_NAME = "pixelbridge.qxw"

# QLC+ numbers its universes without gaps, and runs a thread for each.
_MAX_KEPT_NUMBER = 128
_MAX_MULTICAST = 255  # it sets only the last byte of the group
_CHASE_STEP_MS = 100
_RED = 0xFFFF0000


class Workspace:
    def __init__(self, show: Show, boxes: Mapping[str, Sequence[int]], line: str) -> None:
        """`boxes` has the universes for each IP address. `line` is the address of the console's own interface."""
        self.notes: list[str] = []  # where QLC+ cannot express the patch
        self._show, self._line = show, line
        self._to: dict[int, list[str]] = defaultdict(list)
        for address, universes in boxes.items():
            for universe in universes:
                self._to[universe].append(address)
        if show.faders and not self._to[show.faders.universe]:
            self._to[show.faders.universe] = list(boxes)[:1]
        omissions = Omissions()
        for fixture in (fixture for fixture in show.originals if fixture.is_dmx):
            omissions.add(fixture, DMX_LAMPS)
        self.notes += omissions.notes()
        self.parts = self._parts_without_overlap()
        numbers = sorted({part.span.universe for part in self.parts}.union(show.received_universes))
        keeps_numbers = numbers[-1] <= _MAX_KEPT_NUMBER
        self._ids = {number: number - 1 if keeps_numbers else n for n, number in enumerate(numbers)}
        if not keeps_numbers:
            self.notes.append(
                "QLC+ counts these universes from 1; each is named, and sent, by the show's number."
            )
        self._root = new_document("Workspace")
        self._engine = add(self._root, "Engine")
        self._map = add(self._engine, "InputOutputMap")
        self._plugins: set[str] = set()
        for number, universe_id in self._ids.items():
            self._add_universe(universe_id, f"Universe {number}", number, self._to[number])
        self._fader_ids = self._add_faders(show.fader_span, list(boxes)) if show.fader_span else []
        self._note_outputs()
        self._add_fixtures()

    def files(self) -> dict[str, bytes]:
        shapes = {definitions.file_name(part): part for part in self.parts}
        files = {name: definitions.definition(part) for name, part in shapes.items()}
        if self._fader_ids:
            files[faders.file_name(self._show)] = faders.definition(self._show)
        return {FILE_NAME: as_bytes(self._root)} | files

    def _add_universe(self, universe_id: int, name: str, number: int, to: Sequence[str]) -> None:
        plugin, parameters = self._output(number, to)
        self._plugins.add(plugin)
        universe = add(self._map, "Universe", Name=name, ID=universe_id)
        output = add(universe, "Output", Plugin=plugin, UID=self._line, Line=0)
        add(output, "PluginParameters", **parameters)

    def _add_faders(self, span: Span, boxes: Sequence[str]) -> list[int]:
        """Their fixtures' IDs. QLC+ sends a universe to one address, so each further box gets a copy of both."""
        to, homes = self._to[span.universe], {faders.NAME: self._ids[span.universe]}
        others = [] if self._goes_to_all(span.universe, to) else [box for box in boxes if box not in to[:1]]
        for universe_id, box in enumerate(others, max(self._ids.values()) + 1):
            self._add_universe(universe_id, f"Universe {span.universe} to {box}", span.universe, [box])
            homes[f"{faders.NAME} to {box}"] = universe_id
        model = faders.model(self._show)
        for fixture_id, (name, universe_id) in enumerate(homes.items(), len(self.parts)):
            self._patch(fixture_id, name, model, faders.MODE, universe_id, span)
        if beyond := [f'"{scene}"' for scene in self._show.scenes.values()][MAX_SCENES:]:
            self.notes.append(f"The fader reaches only {MAX_SCENES} scenes, which leaves out {some(beyond)}.")
        return list(range(len(self.parts), len(self.parts) + len(homes)))

    def _note_outputs(self) -> None:
        is_local = all(address.startswith("127.") for to in self._to.values() for address in to)
        self._note_shared_universes()
        if "E1.31" in self._plugins and self._line == LOOPBACK and not is_local:
            self.notes.append(
                "QLC+ sends sACN only from the interface that is chosen: give its address with --line."
            )

    def _note_shared_universes(self) -> None:
        shared = [universe for universe in self._ids if len(self._to[universe]) > 1]
        if cut_off := [
            universe for universe in shared if not self._goes_to_all(universe, self._to[universe])
        ]:
            fix = (
                "Give the console's own address with --line, and they go to its whole network."
                if self._line == LOOPBACK
                else f"It multicasts only universes up to {_MAX_MULTICAST}, to port {e131.PORT}: start each box in a "
                "universe of its own."
            )
            self.notes.append(
                f"Universes on several boxes: {ranges(cut_off)}. QLC+ sends each to one address, so only the first "
                f"box gets it. {fix}"
            )
        if to_all := [universe for universe in shared if universe not in cut_off]:
            self.notes.append(f"Universes on several boxes go to the whole network: {ranges(to_all)}.")

    def _goes_to_all(self, universe: int, to: Sequence[str]) -> bool:
        can_multicast = universe <= _MAX_MULTICAST and self._show.sacn.port == e131.PORT
        can = self._port_address(universe) is not None or can_multicast
        return len(to) > 1 and self._line != LOOPBACK and can

    def _port_address(self, universe: int) -> int | None:
        """None where QLC+ cannot use Art-Net."""
        show = self._show
        return show.artnet.port_address(universe) if show.ports.get("artnet") == artnet.PORT else None

    def _output(self, universe: int, boxes: Sequence[str]) -> tuple[str, dict[str, object]]:
        """Art-Net where it can, as QLC+ then finds its own way to the box."""
        sacn = self._show.sacn
        to, to_all = next(iter(boxes), LOOPBACK), self._goes_to_all(universe, boxes)
        if (port_address := self._port_address(universe)) is not None:
            # Without an address, it uses its line's broadcast.
            return "ArtNet", {"outputUni": port_address, **({} if to_all else {"outputIP": to})}
        if sacn.enabled and to_all:
            return "E1.31", {"multicast": 1, "mcastIP": universe, "universe": universe}
        if sacn.enabled:
            return "E1.31", {"multicast": 0, "ucastIP": to, "ucastPort": sacn.port, "universe": universe}
        raise UserError(
            f"QLC+ cannot reach universe {universe}: it needs sACN, or Art-Net on port {artnet.PORT}."
        )

    def _parts_without_overlap(self) -> list[FixturePart]:
        kept: list[FixturePart] = []
        taken: dict[int, list[tuple[Span, str]]] = defaultdict(list)
        if first := self._show.fader_span:  # without them, the workspace would hold the dimmer at 0
            taken[first.universe].append((first, faders.NAME))
        overlaps, split = [], []
        for part in (part for fixture in self._fixtures() for part in parts_of(fixture)):
            span, rivals = part.span, taken[part.span.universe]
            if rival := next((name for other, name in rivals if overlap(span, other)), None):
                overlaps.append(f'"{part.name}" (on "{rival}")')
                continue
            if part.cells and part.cells[-1] >= part.whole_cells.stop:
                split.append(f'universe {span.universe} ("{part.fixture.name}")')
            kept.append(part)
            rivals.append((span, part.name))
        if overlaps:
            self.notes.append(f"Left out, as QLC+ allows no overlaps: {some(overlaps)}.")
        if split:
            self.notes.append(
                f"A pixel is split at the end of {some(split)}. Its channels are patched, but a head cannot span "
                "universes, so RGB matrices skip it."
            )
        return kept

    def _fixtures(self) -> list[Fixture]:
        """Mirrors take no channels. One box's part of a site has the originals of its mirrors, wherever they are."""
        wanted = {fixture.offset for fixture in self._show.fixtures}
        return [f for f in self._show.whole.fixtures if f.offset in wanted and not (f.mirror or f.is_dmx)]

    def _add_fixtures(self) -> None:
        members: dict[str, list[tuple[int, FixturePart]]] = defaultdict(list)
        for fixture_id, part in enumerate(self.parts):
            model, universe_id = definitions.model(part), self._ids[part.span.universe]
            self._patch(fixture_id, part.name, model, definitions.MODE, universe_id, part.span)
            members[part.fixture.name].append((fixture_id, part))
        for group_id, parts in enumerate(members.values()):
            self._add_group(group_id, parts)
        for group_id, parts in enumerate(members.values()):
            self._add_chase(group_id, parts[0][1].fixture)
        scenes: dict[str, int] = {}
        for name, levels in virtual_console.scenes(self.parts).items():
            scenes[name] = len(members) + len(scenes)
            scene = self._add_function(scenes[name], "Scene", name, 0)
            for fixture_id, text in levels.items():
                add(scene, "FixtureVal", text, ID=fixture_id)
        virtual_console.add_console(self._root, scenes, self._fader_ids, faders.highest_level(self._show))
        if virtual_console.DIMMERS_UP in scenes:
            self.notes.append(
                f'Fixtures with a dimmer stay dark until it is raised: press "{virtual_console.DIMMERS_UP}".'
            )
        if lines := [f'"{f.name}"' for f in self._fixtures() if f.zigzag % f.group]:
            self.notes.append(
                f"Groups run over the ends of rows, so each of these fixtures is exported as one row: {some(lines)}."
            )

    def _patch(self, fixture_id: int, name: str, model: str, mode: str, universe_id: int, span: Span) -> None:
        fixture = add(self._engine, "Fixture")
        add_each(fixture, Manufacturer=MANUFACTURER, Model=model, Mode=mode, ID=fixture_id, Name=name)
        add_each(fixture, Universe=universe_id, Address=span.address - 1, Channels=span.length)

    def _add_group(self, group_id: int, parts: list[tuple[int, FixturePart]]) -> None:
        """The daemon undoes the wiring, so the cells fill the picture row by row, unless a map places them."""
        fixture = parts[0][1].fixture
        columns, left_over = divmod(fixture.zigzag, fixture.group)
        columns = fixture.cells if left_over or not columns else min(columns, fixture.cells)
        grid = fixture.grid
        columns, rows = (grid.width, grid.height) if grid else (columns, -(-fixture.cells // columns))
        group = add(self._engine, "FixtureGroup", ID=group_id)
        add(group, "Name", fixture.name)
        add(group, "Size", X=columns, Y=rows)
        for fixture_id, part in parts:
            for head, cell in enumerate(definitions.heads(part)):
                row, column = divmod(place_of(fixture, cell) if grid else cell, columns)
                add(group, "Head", head, X=column, Y=row, Fixture=fixture_id)

    def _add_chase(self, group_id: int, fixture: Fixture) -> None:
        matrix = self._add_function(group_id, "RGBMatrix", f"{fixture.name} chase", _CHASE_STEP_MS)
        add_each(matrix, Direction="Forward", RunOrder="Loop")
        add(matrix, "Algorithm", "One By One", Type="Script")
        has_colour = "r" in fixture.roles
        add_each(matrix, DimmerControl=0, MonoColor=_RED if has_colour else 0xFFFFFFFF)
        add_each(matrix, ControlMode="RGB" if has_colour else "White", FixtureGroup=group_id)

    def _add_function(self, function_id: int, kind: str, name: str, duration_ms: int) -> ET.Element:
        function = add(self._engine, "Function", ID=function_id, Type=kind, Name=name)
        add(function, "Speed", FadeIn=0, FadeOut=0, Duration=duration_ms)
        return function
