"""A show that has passed its checks, with every default filled in."""

import os
import socket
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path

from bridge.show.addressing import Span
from bridge.show.names import Names, name_key
from bridge.show.parts import VIRTUAL, Fixture, Output, Supply, fixtures_by_name
from bridge.show.rules.document import ShowWarning
from bridge.show.rules.schema import (
    ArtNetKeys,
    DdpKeys,
    FaderKeys,
    MqttKeys,
    MultiSyncKeys,
    NetworkKeys,
    OscKeys,
    SacnKeys,
    WebKeys,
)
from bridge.show.schedule import (
    BLACK,
    DARK,
    Place,
    Scene,
    ScheduleEntry,
    TimecodeEntry,
    Trigger,
    recording_of,
)
from bridge.support.errors import UserError
from bridge.support.text import some, suggestion


@dataclass(frozen=True)
class Show:
    path: Path
    name: str
    on_exit: str
    network: NetworkKeys
    artnet: ArtNetKeys
    sacn: SacnKeys
    ddp: DdpKeys
    web: WebKeys | None
    outputs: tuple[Output, ...]
    fixtures: tuple[Fixture, ...]  # in file order
    warnings: tuple[ShowWarning, ...] = ()
    node: str | None = None  # the box whose part of the file this is
    addresses: Mapping[str, str] = field(default_factory=dict)  # of those boxes that have one in the file
    files: tuple[Path, ...] = ()  # the profiles, maps and recordings that it names
    version: str = ""  # a hash of the file, its profiles and its maps
    scenes: Mapping[str, Scene] = field(default_factory=dict)  # by name in lower case
    schedule: tuple[ScheduleEntry, ...] = ()
    place: Place = field(default_factory=Place)
    multisync: MultiSyncKeys = field(default_factory=MultiSyncKeys.model_construct)
    remember: bool = False
    triggers: tuple[Trigger, ...] = ()
    osc: OscKeys = field(default_factory=OscKeys.model_construct)
    mqtt: MqttKeys | None = None
    faders: FaderKeys | None = None
    timecode: tuple[TimecodeEntry, ...] = ()
    delay_ms: int = 0  # of this box
    delays_ms: Mapping[str, int] = field(default_factory=dict)  # of those boxes that have their own
    part_of: "Show | None" = field(default=None, compare=False, repr=False)

    @property
    def whole(self) -> "Show":
        """All boxes' show, also where this is the part of one."""
        return self.part_of or self

    @property
    def delay_s(self) -> float:
        return self.delay_ms / 1000

    @cached_property
    def universes(self) -> list[int]:
        """Those of the fixtures."""
        return sorted(self.universes_in_file_order)

    @cached_property
    def universes_in_file_order(self) -> list[int]:
        return list(dict.fromkeys(span.universe for span in self.spans))

    @cached_property
    def loss_looks(self) -> Counter[str | tuple[int, ...] | Path]:
        """How many fixtures have each `on_loss`."""
        return Counter(fixture.settings.on_loss for fixture in self.fixtures)

    @cached_property
    def has_plain_channels(self) -> bool:
        return any(fixture.is_plain for fixture in self.fixtures)

    @property
    def fader_span(self) -> Span | None:
        return Span(self.faders.universe, self.faders.address, 2) if self.faders else None

    @property
    def received_universes(self) -> list[int]:
        """With that of the faders, where nobody may send zeros just to fill it."""
        return sorted({*self.universes, self.faders.universe}) if self.faders else self.universes

    @cached_property
    def lines(self) -> dict[str, tuple[Output, ...]]:
        """The outputs that have pixels, by the device that they share."""
        lines: dict[str, tuple[Output, ...]] = {}
        for output in self.outputs:
            if output.pixels:
                is_alone = output.port.is_virtual and output.gpio is None
                key = f"{VIRTUAL} {output.name}" if is_alone else output.port.device
                key = f"{output.node} {key}" if output.node else key
                lines[key] = (*lines.get(key, ()), output)
        return lines

    @property
    def is_in_file_order(self) -> bool:
        """Whether every string is."""
        last: dict[str, int] = {}
        for fixture in self.fixtures:
            if fixture.position < last.get(fixture.output, 0):
                return False
            last[fixture.output] = fixture.position
        return True

    @property
    def in_line_order(self) -> list[Fixture]:
        return [f for outputs in self.lines.values() for output in outputs for f in output.fixtures]

    @cached_property
    def supplies(self) -> dict[Supply, list[Output]]:
        supplies: dict[Supply, list[Output]] = {}
        for output in self.outputs:
            if output.supply:
                supplies.setdefault(output.supply, []).append(output)
        return supplies

    @property
    def ports(self) -> dict[str, int]:
        """The UDP port of each protocol that is switched on."""
        tables: dict[str, ArtNetKeys | SacnKeys | DdpKeys] = {
            "artnet": self.artnet,
            "sacn": self.sacn,
            "ddp": self.ddp,
        }
        return {protocol: keys.port for protocol, keys in tables.items() if keys.enabled}

    @cached_property
    def spans(self) -> list[Span]:
        return [span for fixture in self.fixtures for span in fixture.spans]

    @cached_property
    def by_identity(self) -> dict[str, Fixture]:
        """In file order. An identity is a fixture's first name in lower case, which outlasts a new one."""
        if self.part_of:
            own = {output.name for output in self.outputs}
            return {identity: f for identity, f in self.whole.by_identity.items() if f.output in own}
        identities: dict[str, str] = {}
        taken: set[str] = set()
        for fixture in sorted(self.fixtures, key=lambda fixture: fixture.uid_from is None):
            identity = (fixture.uid_from or fixture.name).lower()
            identities[fixture.name] = (
                f"{identity}\0{fixture.name.lower()}" if identity in taken else identity
            )
            taken.add(identity)
        return {identities[fixture.name]: fixture for fixture in self.fixtures}

    @cached_property
    def identities(self) -> dict[str, str]:
        """By the fixtures' names."""
        return {fixture.name: identity for identity, fixture in self.by_identity.items()}

    @cached_property
    def by_name(self) -> Names[Fixture]:
        return fixtures_by_name(self.fixtures)

    def scene(self, name: str) -> Scene | None:
        return scenes_by_name(self.scenes).first(name)

    def trigger(self, name: str) -> Trigger | None:
        return next((trigger for trigger in self.triggers if name_key(trigger.name) == name_key(name)), None)

    def lit_by(self, scene: Scene) -> set[str]:
        """The names of a scene's fixtures and of their mirrors, on all boxes.

        A colour or an effect reaches plain DMX channels only by their fixture's own name.
        """
        whole = self.whole
        own = {
            fixture.name
            for pattern in scene.fixtures
            for fixture in whole.by_name.select(pattern)
            if not (fixture.is_plain and scene.makes_up_levels) or fixture.is_called(pattern)
        }
        return own | {fixture.name for fixture in whole.fixtures if fixture.mirror in own}

    @cached_property
    def originals(self) -> list[Fixture]:
        """The fixtures that bring channels of their own. A mirror stands in for an original on another box."""
        longest = {fixture.offset: fixture for fixture in sorted(self.fixtures, key=_claim)}
        return [longest[offset] for offset in sorted(longest)]

    @cached_property
    def channels(self) -> int:
        """How many a console sends for the originals."""
        return sum(fixture.channels for fixture in self.originals)

    @cached_property
    def end(self) -> int:
        """How far into a recording's frames its fixtures read."""
        return max((fixture.end for fixture in self.fixtures), default=0)

    @cached_property
    def ranges(self) -> list[tuple[int, int]]:
        """The fixtures' places in a recording, as runs of channels: the first, from 0, and how many."""
        ranges: list[tuple[int, int]] = []
        for fixture in self.originals:
            start, length = (
                ranges.pop() if ranges and sum(ranges[-1]) == fixture.offset else (fixture.offset, 0)
            )
            ranges.append((start, length + fixture.channels))
        return ranges

    @cached_property
    def recordings(self) -> set[Path]:
        """Those that the file names."""
        looks = self.whole.loss_looks
        items = (*self.scenes.values(), *(item for entry in self.schedule for item in entry.items))
        return {look for look in (*looks, *map(recording_of, items)) if isinstance(look, Path)}

    @property
    def sequences(self) -> Path:
        """The folder with the copies of a MultiSync master's."""
        return self.path.parent / os.path.expanduser(self.multisync.folder or "")

    @cached_property
    def last_addresses(self) -> dict[int, int]:
        """The highest address that is read in each universe."""
        return dict(sorted((span.universe, span.last) for span in self.spans))

    @cached_property
    def nodes(self) -> list[str]:
        return sorted({output.node for output in self.outputs if output.node})

    @property
    def site(self) -> tuple[str, ...]:
        """The file's boxes, also where this is the part of one."""
        return tuple(self.whole.nodes)

    @cached_property
    def site_universes(self) -> frozenset[int]:
        return frozenset(self.whole.universes)

    @cached_property
    def elsewhere(self) -> Mapping[str, str]:
        """The box of each output and fixture that another one drives, by `name_key`."""
        others = (o for o in (self.part_of.outputs if self.part_of else ()) if not o.is_on(self.node))
        return {
            name_key(name): output.node or ""
            for output in others
            for name in (output.name, *(fixture.name for fixture in output.fixtures))
        }

    def ssh_target(self, node: str) -> str:
        return self.addresses.get(node, node)

    def address_of(self, node: str) -> str:
        return self.ssh_target(node).rpartition("@")[2]

    def which_node(self, asked: str | None) -> str:
        """The name that this box has in the file: the one asked for, or its host name, with or without the domain."""
        host = name_key(socket.gethostname())
        return name_key(asked) if asked else host if host in self.nodes else host.partition(".")[0]

    def for_node(self, asked: str | None) -> "Show":
        """One box's part of a show that several share."""
        if not self.nodes:
            return self
        node = self.which_node(asked)
        outputs = tuple(replace(output, node=None) for output in self.outputs if output.is_on(node))
        if node not in self.nodes and (asked or not outputs):
            raise UserError(
                f'{self.path} has no output for the box "{node}".{suggestion(node, self.nodes)} '
                f"Give --node with {some(self.nodes, 20, 'or')}."
            )
        names = {output.name for output in outputs}
        fixtures = tuple(fixture for fixture in self.fixtures if fixture.output in names)
        warnings = tuple(warning for warning in self.warnings if node in (warning.message.nodes or (node,)))
        name = self.name if name_key(self.name) == node else f"{node}: {self.name}"
        part = replace(self, name=name, outputs=outputs, fixtures=fixtures, warnings=warnings, node=node)
        return replace(part, part_of=self, delay_ms=self.delays_ms.get(node, self.delay_ms))

    def parts(self) -> list["Show"]:
        """That of each box."""
        return [self.for_node(node) for node in self.nodes] or [self]

    def made_virtual(self) -> "Show":
        """The same show, with the same bytes on each wire, on no hardware."""
        outputs = tuple(replace(o, port=replace(o.port, device=VIRTUAL)) for o in self.outputs)
        return replace(self, outputs=outputs, triggers=tuple(replace(t, gpio=None) for t in self.triggers))


def scenes_by_name(scenes: Mapping[str, Scene]) -> Names[Scene]:
    return Names([*scenes.items(), (BLACK, DARK)])


def _claim(fixture: Fixture) -> tuple[bool, int]:
    return fixture.mirror is None, fixture.channels
