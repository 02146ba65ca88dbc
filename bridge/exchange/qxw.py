"""A QLC+ workspace: the fixtures patched, a group and a chase for each, and the outputs set to the bridge."""

import xml.etree.ElementTree as ET
from collections import defaultdict

from bridge.errors import UserError
from bridge.exchange import qxf
from bridge.exchange.parts import Part, parts_of
from bridge.exchange.qlcxml import add, add_each, as_bytes, new_document
from bridge.protocols import artnet
from bridge.show.model import Fixture, Show

FILE_NAME = "pixelbridge.qxw"
LOOPBACK = "127.0.0.1"

# QLC+ numbers its universes without gaps, and runs a thread for each.
_MAX_KEPT_NUMBER = 128
_CHASE_STEP_MS = 100
_RED = 0xFFFF0000


class Workspace:
    def __init__(self, show: Show, to: str, line: str) -> None:
        """`to` is the bridge's address, and `line` that of the console's own interface."""
        self.notes: list[str] = []  # where QLC+ cannot express the patch
        self._show, self._to, self._line = show, to, line
        keeps_numbers = show.universes[-1] <= _MAX_KEPT_NUMBER
        self._ids = {number: number - 1 if keeps_numbers else n for n, number in enumerate(show.universes)}
        if not keeps_numbers:
            self.notes.append(
                "QLC+ counts these universes from 1; each is named, and sent, by the show's number."
            )
        self._root = new_document("Workspace")
        self._engine = add(self._root, "Engine")
        self._add_universes()
        self.parts = self._parts_without_overlap()
        self._add_fixtures()

    def files(self) -> dict[str, bytes]:
        shapes = {qxf.file_name(part): part for part in self.parts}
        return {FILE_NAME: as_bytes(self._root)} | {
            name: qxf.definition(part) for name, part in shapes.items()
        }

    def _add_universes(self) -> None:
        universes, plugins = add(self._engine, "InputOutputMap"), set()
        for number, universe_id in self._ids.items():
            plugin, parameters = self._output(number)
            plugins.add(plugin)
            universe = add(universes, "Universe", Name=f"Universe {number}", ID=universe_id)
            add(
                add(universe, "Output", Plugin=plugin, UID=self._line, Line=0),
                "PluginParameters",
                **parameters,
            )
        if "E1.31" in plugins and self._line == LOOPBACK and not self._to.startswith("127."):
            self.notes.append(
                "QLC+ sends sACN only from the interface that is chosen: give its address with --line."
            )

    def _output(self, universe: int) -> tuple[str, dict[str, object]]:
        """Art-Net where it can, as QLC+ then finds its own way to the bridge."""
        show, port_address = self._show, self._show.artnet.port_address(universe)
        if show.ports.get("artnet") == artnet.PORT and port_address is not None:
            return "ArtNet", {"outputIP": self._to, "outputUni": port_address}
        if show.sacn.enabled:
            return "E1.31", {
                "multicast": 0,
                "ucastIP": self._to,
                "ucastPort": show.sacn.port,
                "universe": universe,
            }
        raise UserError(
            f"QLC+ cannot reach universe {universe}: it needs sACN, or Art-Net on port {artnet.PORT}."
        )

    def _parts_without_overlap(self) -> list[Part]:
        kept: list[Part] = []
        taken: dict[int, list[Part]] = defaultdict(list)
        for part in (part for fixture in self._show.fixtures for part in parts_of(fixture)):
            span, rivals = part.span, taken[part.span.universe]
            if rival := next(
                (r for r in rivals if r.span.address <= span.last and span.address <= r.span.last), None
            ):
                self.notes.append(
                    f'"{part.name}" is left out: it overlaps "{rival.name}", which QLC+ does not allow.'
                )
                continue
            if part.cells and part.cells[-1] >= part.whole_cells.stop:
                self.notes.append(
                    f'A pixel of "{part.fixture.name}" is split at the end of universe {span.universe}. Its channels '
                    "are patched, but a head cannot span universes, so RGB matrices pass it over."
                )
            kept.append(part)
            rivals.append(part)
        return kept

    def _add_fixtures(self) -> None:
        members: dict[str, list[tuple[int, Part]]] = defaultdict(list)
        for fixture_id, part in enumerate(self.parts):
            element = add(self._engine, "Fixture")
            add_each(
                element, Manufacturer=qxf.MANUFACTURER, Model=qxf.model(part), Mode=qxf.MODE, ID=fixture_id
            )
            add_each(
                element, Name=part.name, Universe=self._ids[part.span.universe], Address=part.span.address - 1
            )
            add_each(element, Channels=part.span.length)
            members[part.fixture.name].append((fixture_id, part))
        for group_id, parts in enumerate(members.values()):
            self._add_group(group_id, parts)
        for group_id, parts in enumerate(members.values()):
            self._add_chase(group_id, parts[0][1].fixture)
        if dimmed := [fixture_id for fixture_id, part in enumerate(self.parts) if part.first < 0]:
            scene = self._add_function(len(members), "Scene", "Dimmers up", 0)
            for fixture_id in dimmed:
                add(scene, "FixtureVal", "0,255", ID=fixture_id)
            self.notes.append(
                'Fixtures with a dimmer stay dark until it is raised: run the scene "Dimmers up".'
            )

    def _add_group(self, group_id: int, parts: list[tuple[int, Part]]) -> None:
        """The bridge undoes the wiring, so the cells are in the picture's order, row by row."""
        fixture = parts[0][1].fixture
        columns, left_over = divmod(fixture.zigzag, fixture.group)
        if left_over:
            self.notes.append(
                f'The groups of "{fixture.name}" run over the ends of its rows, so it is given as a line.'
            )
        columns = fixture.cells if left_over or not columns else min(columns, fixture.cells)
        group = add(self._engine, "FixtureGroup", ID=group_id)
        add(group, "Name", fixture.name)
        add(group, "Size", X=columns, Y=-(-fixture.cells // columns))
        for fixture_id, part in parts:
            for head, cell in enumerate(part.whole_cells):
                add(group, "Head", head, X=cell % columns, Y=cell // columns, Fixture=fixture_id)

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
