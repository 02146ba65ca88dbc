"""GDTF 1.2 (DIN SPEC 15800:2022) fixture types, with a cell for each pixel and a break for each universe.

Each break has a pixel geometry of its own. The standard's shorter way, one geometry whose references
overwrite the break, is read by pygdtf and BlenderDMX as if all pixels were in the first.
"""

import xml.etree.ElementTree as ET

from bridge.exchange.files import zipped
from bridge.exchange.fixture_parts import FixturePart, parts_of
from bridge.exchange.gdtf.channels import DmxChannels, add_attributes, add_emitters
from bridge.exchange.gdtf.fixture_types import FixtureType, GdtfPatch
from bridge.exchange.xmltree import add, new_element, serialise
from bridge.show import rdm_identity
from bridge.show.parts import Fixture

PITCH_M = 1 / 60  # a show file has no sizes, so this is a common strip's

_BODY, _PIXEL = "Body", "Pixel"
_THICKNESS_M = 0.004  # BlenderDMX makes no light from a model without height
# A small LED's. The standard's defaults are 10,000 lm and 1,000 W.
_BEAM = {"LampType": "LED", "BeamType": "Glow", "LuminousFlux": 20, "PowerConsumption": 0.3}
_BEAM |= {"BeamAngle": 120, "FieldAngle": 120, "BeamRadius": 0.005}


def type_files(patch: GdtfPatch) -> dict[str, bytes]:
    return {
        kind.file_name: zipped({"description.xml": _description(kind, fixture)})
        for kind, fixture in patch.types.items()
    }


def _description(kind: FixtureType, fixture: Fixture) -> bytes:
    document = new_element("GDTF", DataVersion="1.2")
    root = add(
        document,
        "FixtureType",
        Name=kind.name,
        ShortName=f"{kind.mode} {sum(kind.lit)}",
        LongName=kind.name,
        Manufacturer=rdm_identity.MANUFACTURER,
        Description=f"Pixels in {kind.mode_name}. Each further break starts at address 1 of the next universe.",
        FixtureTypeID=kind.uuid,
    )
    add_attributes(root, kind)
    add(root, "Wheels")
    add_emitters(root, kind)
    models = add(root, "Models")
    for name, columns, rows in ((_BODY, kind.columns, kind.rows), (_PIXEL, _cell_columns(kind), 1)):
        size = {
            "Length": f"{columns * PITCH_M:.4f}",
            "Width": f"{rows * PITCH_M:.4f}",
            "Height": _THICKNESS_M,
        }
        add(models, "Model", Name=name, PrimitiveType="Cube", **size)
    geometries = add(root, "Geometries")
    add(geometries, "Geometry", Name=_BODY, Model=_BODY, Position=_position())
    channels = DmxChannels(add(add(root, "DMXModes"), "DMXMode", Name=kind.mode_name, Geometry=_BODY), kind)
    if kind.dimmer:
        channels.add_master(_BODY)
    for number, part in enumerate(parts_of(fixture), 1):
        _add_break(geometries, channels, kind, part, number)
    _add_rdm(root, kind)
    return serialise(document)


def _add_break(
    geometries: ET.Element, channels: DmxChannels, kind: FixtureType, part: FixturePart, number: int
) -> None:
    body, beam, gap = geometries[0], f"Beam{number}", f"Unused{number}"
    lit = {kind.lit[cell] for cell in part.cells}
    if 1 in lit:
        add(geometries, "Beam", Name=beam, Model=_PIXEL, Position=_position(), **_BEAM)
        channels.add_pixel(beam, number)
    if 0 in lit:
        # Slots without a channel would shorten the footprint, and pygdtf fills them into the wrong break.
        add(geometries, "Geometry", Name=gap, Model=_PIXEL, Position=_position())
        channels.add_gap(gap, number)
    for cell in part.cells:
        label, geometry = ("Pixel", beam) if kind.lit[cell] else ("Gap", gap)
        reference = add(
            body,
            "GeometryReference",
            Name=f"{label} {cell + 1}",
            Model=_PIXEL,
            Geometry=geometry,
            Position=_cell_position(kind, cell),
        )
        add(reference, "Break", DMXBreak=number, DMXOffset=cell * part.fixture.width - part.first + 1)


def _cell_columns(kind: FixtureType) -> int:
    return min(kind.group, kind.columns)


def _cell_position(kind: FixtureType, cell: int) -> str:
    """Light leaves along -Z. Seen from there, with X to the right, the rows go down along Y."""
    row, column = divmod(kind.places[cell] if kind.places else cell * kind.group, kind.columns)
    middle = (column + min(column + _cell_columns(kind), kind.columns)) / 2
    return _position(
        (middle - kind.columns / 2) * PITCH_M, (row + 0.5 - kind.rows / 2) * PITCH_M, -_THICKNESS_M
    )


def _position(x: float = 0, y: float = 0, z: float = 0) -> str:
    return f"{{1,0,0,{x:.4f}}}{{0,1,0,{y:.4f}}}{{0,0,1,{z:.4f}}}{{0,0,0,1}}"


def _add_rdm(root: ET.Element, kind: FixtureType) -> None:
    ids = {
        "ManufacturerID": f"0x{rdm_identity.MANUFACTURER_ID:04X}",
        "DeviceModelID": f"0x{kind.rdm_model:04X}",
    }
    link = add(add(root, "Protocols"), "FTRDM", **ids)
    version = add(link, "SoftwareVersionID", Value=f"0x{rdm_identity.SOFTWARE_VERSION_ID:X}")
    add(version, "DMXPersonality", Value=f"0x{kind.rdm_personality:X}", DMXMode=kind.mode_name)
