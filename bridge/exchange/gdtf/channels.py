"""What a pixel's channels are in GDTF: their attributes, emitters and functions."""

import xml.etree.ElementTree as ET

from bridge.exchange.gdtf.fixture_types import FixtureType
from bridge.exchange.xmltree import add
from bridge.render.colour.tint import black_body_xyz
from bridge.show.modes import MODES

DIMMER, TEMPERATURE = "Dimmer", "CTC"
_UNUSED = [f"Unused{n}" for n in range(1, 6)]  # for a gap's channels: a geometry may have an attribute once

_ROLES = {"r": "ColorAdd_R", "g": "ColorAdd_G", "b": "ColorAdd_B", "w": "ColorAdd_WW", "c": "ColorAdd_CW"}
_ROLES |= {"l": "ColorAdd_W", "t": TEMPERATURE}
_OWN_ROLES = {"rgbw": {"w": "ColorAdd_W"}, "cct": {"l": DIMMER}}
# CIE x, y and Y, as the standard defines these attributes. The emitters carry the real whites.
_COLOURS = {
    "ColorAdd_R": (0.64, 0.33, 21.3),
    "ColorAdd_G": (0.3, 0.6, 71.5),
    "ColorAdd_B": (0.15, 0.06, 7.2),
    "ColorAdd_W": (0.313, 0.329, 100.0),
    "ColorAdd_WW": (0.319, 0.340, 99.3),
    "ColorAdd_CW": (0.306, 0.329, 97.9),
}
_FEATURES = {"Dimmer": ["Dimmer"], "Color": ["RGB", "Color"], "Control": ["Control"]}
_OTHERS = {
    DIMMER: {"Pretty": "Dim", "Feature": "Dimmer.Dimmer"},
    TEMPERATURE: {"Pretty": "CTC", "Feature": "Color.Color", "PhysicalUnit": "Temperature"},
    **{name: {"Pretty": name, "Feature": "Control.Control"} for name in _UNUSED},
}


def _attributes_of(kind: FixtureType) -> list[str]:
    roles = _ROLES | _OWN_ROLES.get(kind.mode, {})
    return [roles[role] for role in MODES[kind.mode]]


def add_attributes(root: ET.Element, kind: FixtureType) -> None:
    definitions = add(root, "AttributeDefinitions")
    add(add(definitions, "ActivationGroups"), "ActivationGroup", Name="ColorRGB")
    groups = add(definitions, "FeatureGroups")
    for name, features in _FEATURES.items():
        group = add(groups, "FeatureGroup", Name=name, Pretty=name)
        for feature in features:
            add(group, "Feature", Name=feature)
    attributes = add(definitions, "Attributes")
    for name in dict.fromkeys([DIMMER, *_attributes_of(kind), *_UNUSED * (0 in kind.lit)]):
        details = _OTHERS.get(name) or {
            "Pretty": name.removeprefix("ColorAdd_"),
            "ActivationGroup": "ColorRGB",
            "Feature": "Color.RGB",
            "PhysicalUnit": "ColorComponent",
            "Color": ",".join(map(str, _COLOURS[name])),
        }
        add(attributes, "Attribute", Name=name, **details)


def add_emitters(root: ET.Element, kind: FixtureType) -> None:
    emitters = add(add(root, "PhysicalDescriptions"), "Emitters")
    whites = {
        "ColorAdd_W": kind.white_kelvin,
        "ColorAdd_WW": kind.warm_kelvin,
        "ColorAdd_CW": kind.cold_kelvin,
    }
    colours = {name: _COLOURS[name] for name in _attributes_of(kind) if name in _COLOURS}
    total = sum(flux for _, _, flux in colours.values())
    for name, (x, y, flux) in colours.items():
        if name in whites:
            xyz = black_body_xyz(whites[name])
            x, y, _ = xyz / xyz.sum()
        add(emitters, "Emitter", Name=name, Color=f"{x:.4f},{y:.4f},{100 * flux / total:.2f}")


class DmxChannels:
    """Of a type's one mode. The outermost dimmer rests at 0 and all else at full, so that it alone gives light."""

    def __init__(self, mode: ET.Element, kind: FixtureType) -> None:
        self._kind = kind
        self._channels, self._relations = add(mode, "DMXChannels"), add(mode, "Relations")

    def add_master(self, geometry: str) -> None:
        self._add(geometry, DIMMER, 1, [1], is_up=False)

    def add_gap(self, geometry: str, number: int) -> None:
        for place in range(len(MODES[self._kind.mode])):
            self._add(geometry, _UNUSED[place], number, self._offsets(place), is_up=False)

    def add_pixel(self, geometry: str, number: int) -> None:
        """`number` is that of the break."""
        kind = self._kind
        attributes = _attributes_of(kind)
        is_virtual = not kind.dimmer and DIMMER not in attributes
        for place, attribute in enumerate(attributes):
            offsets = self._offsets(place)
            link = self._add(geometry, attribute, number, offsets, is_up=kind.dimmer or attribute != DIMMER)
            if is_virtual and attribute in _COLOURS:
                ends = {"Master": f"{geometry}_{DIMMER}", "Follower": link}
                add(self._relations, "Relation", Name=f"{geometry} {attribute}", Type="Multiply", **ends)
        if is_virtual:
            self._add(geometry, DIMMER, number, [], is_up=False)

    def _offsets(self, place: int) -> list[int]:
        size = self._kind.bits // 8
        return [place * size + byte + 1 for byte in range(size)]

    def _add(self, geometry: str, attribute: str, number: int, offsets: list[int], is_up: bool) -> str:
        """Returns the link to its function. Without offsets it is virtual."""
        size = len(offsets) or 1
        full = 256**size - 1
        is_level = attribute == DIMMER or attribute in _COLOURS
        link = f"{geometry}_{attribute}.{attribute}.{attribute}"
        channel = add(
            self._channels,
            "DMXChannel",
            DMXBreak=number,
            Offset=",".join(map(str, offsets)) or "None",
            InitialFunction=link,
            Highlight=f"{full}/{size}" if is_level else "None",
            Geometry=geometry,
        )
        master = "Grand" if attribute == DIMMER and not is_up else "None"
        logical = add(channel, "LogicalChannel", Attribute=attribute, Snap="No", Master=master)
        is_temperature = attribute == TEMPERATURE
        default = (full + 1) // 2 if is_temperature else full * is_up
        add(
            logical,
            "ChannelFunction",
            Name=attribute,
            Attribute=attribute,
            DMXFrom=f"0/{size}",
            Default=f"{default}/{size}",
            PhysicalFrom=self._kind.warm_kelvin if is_temperature else 0,
            PhysicalTo=self._kind.cold_kelvin if is_temperature else 1,
            **({"Emitter": attribute} if attribute in _COLOURS else {}),
        )
        return link
