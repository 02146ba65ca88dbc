"""An MVR 1.6 (DIN SPEC 15801:2023) scene: the patched fixtures, with a layer for each output."""

import xml.etree.ElementTree as ET

from bridge import __version__
from bridge.exchange.files import zipped
from bridge.exchange.gdtf.description import PITCH_M, type_files
from bridge.exchange.gdtf.fixture_types import GdtfPatch, stable_uuid
from bridge.exchange.xmltree import add, add_each, new_element, serialise
from bridge.show.model import Show
from bridge.show.rdm_identity import MANUFACTURER
from bridge.show.rules.schema import SLOTS

_UPRIGHT = "{1,0,0}{0,0,-1}{0,1,0}"  # facing the audience, with the first row on top
_APART_MM = 100


def mvr_file(show: Show, patch: GdtfPatch) -> bytes:
    # Names and numbers are the whole file's, so that the exports of several boxes merge.
    whole = show.whole
    numbers = {fixture.name: number for number, fixture in enumerate(whole.fixtures, 1)}
    root = new_element(
        "GeneralSceneDescription", verMajor=1, verMinor=6, provider=MANUFACTURER, providerVersion=__version__
    )
    layers = add(add(root, "Scene"), "Layers")
    children: dict[str, ET.Element] = {}
    floor_mm = 0.0
    for fixture, kind in patch.fixtures:
        if fixture.output not in children:
            layer_id = stable_uuid("layer", whole.name.lower(), fixture.output.lower())
            children[fixture.output] = add(
                add(layers, "Layer", uuid=layer_id, name=fixture.output), "ChildList"
            )
        fixture_id = stable_uuid("fixture", whole.name.lower(), whole.identities[fixture.name])
        element = add(children[fixture.output], "Fixture", uuid=fixture_id, name=fixture.name)
        height_mm = kind.rows * PITCH_M * 1000
        add_each(
            element,
            Matrix=f"{_UPRIGHT}{{0,0,{floor_mm + height_mm / 2:.0f}}}",
            GDTFSpec=kind.file_name,
            GDTFMode=kind.mode_name,
            FixtureID=numbers[fixture.name],
            FixtureIDNumeric=numbers[fixture.name],
            UnitNumber=0,
        )
        floor_mm += height_mm + _APART_MM
        addresses = add(element, "Addresses")
        for number, span in enumerate(fixture.spans):  # MVR counts breaks from 0, and GDTF from 1
            add(addresses, "Address", (span.universe - 1) * SLOTS + span.address, **{"break": number})
    return zipped({"GeneralSceneDescription.xml": serialise(root)} | type_files(patch))


def universe_advice(show: Show) -> str:
    """MVR cannot say what its universes are on the network."""
    return f"Send its universe 1 as sACN universe 1, or as Art-Net universe {show.artnet.first_universe}."
