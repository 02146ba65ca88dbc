"""QLC+ fixture definitions: one for each shape of part, with a head for each pixel."""

import hashlib
import xml.etree.ElementTree as ET

from bridge.exchange.fixture_parts import FixturePart, is_lit
from bridge.exchange.qlcplus.qlcxml import as_bytes, new_document
from bridge.exchange.xmltree import add, add_each
from bridge.show.rdm_identity import MANUFACTURER

MODE = "Pixels"

# QLC+ has one preset for all whites, and its own definitions tell warm from cold by name.
_CHANNELS = {
    "r": ("Red", "IntensityRed"),
    "g": ("Green", "IntensityGreen"),
    "b": ("Blue", "IntensityBlue"),
    "w": ("Warm White", "IntensityWhite"),
    "c": ("Cold White", "IntensityWhite"),
    "l": ("White", "IntensityWhite"),
    "t": ("Colour Temperature", "ColorCTCMixer"),
}


def heads(part: FixturePart) -> list[int]:
    """The cells that have one. A gap in a map may have channels, but has no head."""
    return [cell for cell in part.whole_cells if is_lit(part.fixture, cell)]


def role_of(part: FixturePart, channel: int) -> str | None:
    """Of a channel of the part, from 0. None for the dimmer and for a gap."""
    fixture = part.fixture
    cell, place = divmod(part.first + channel, fixture.width)
    if cell < 0 or not is_lit(fixture, cell):
        return None
    role = fixture.roles[place // (fixture.bits // 8)]
    return "l" if fixture.mode == "rgbw" and role == "w" else role


def model(part: FixturePart) -> str:
    """It holds all that a definition depends on, and nothing that the user has typed."""
    fixture = part.fixture
    words = [fixture.mode.replace("+", "-"), *["16bit"] * (fixture.bits == 16), f"{len(heads(part))}px"]
    words += ["dimmer"] * (part.first < 0)
    if part.cells != part.whole_cells:
        words.append(f"split{max(part.first, 0) % fixture.width}-{part.span.length}ch")
    lit = bytes(is_lit(fixture, cell) for cell in part.cells)
    if not all(lit):
        words.append(f"gaps{hashlib.sha256(lit).hexdigest()[:8]}")
    return "-".join(words)


def file_name(part: FixturePart) -> str:
    """The name under which QLC+ looks for it beside a workspace."""
    return f"{MANUFACTURER}-{model(part)}.qxf"


def definition(part: FixturePart) -> bytes:
    root = new_document("FixtureDefinition")
    add_each(root, Manufacturer=MANUFACTURER, Model=model(part), Type="LED Bar (Pixels)")
    names = [_add_channel(root, part, n) for n in range(part.span.length)]
    mode = add(root, "Mode", Name=MODE)
    for number, name in enumerate(names):
        add(mode, "Channel", name, Number=number)
    for cell in heads(part):
        head = add(mode, "Head")
        for channel in range(cell * part.fixture.width, (cell + 1) * part.fixture.width):
            add(head, "Channel", channel - part.first)
    length = max(len(heads(part)), 1)
    physical = add(root, "Physical")
    add(physical, "Bulb", Type="LED", Lumens=0, ColourTemperature=0)
    # A strip of 60 to the metre.
    add(physical, "Dimensions", Weight=0.1, Width=length * 17, Height=17, Depth=5)
    add(physical, "Lens", Name="Other", DegreesMin=120, DegreesMax=120)
    add(physical, "Focus", Type="Fixed", PanMax=0, TiltMax=0)
    add(physical, "Layout", Width=length, Height=1)
    return as_bytes(root)


def _add_channel(root: ET.Element, part: FixturePart, channel: int) -> str:
    if part.first + channel < 0:
        add(root, "Channel", Name="Dimmer", Preset="IntensityMasterDimmer")
        return "Dimmer"
    if not (role := role_of(part, channel)):
        add(root, "Channel", Name=f"Gap {channel + 1}", Preset="NoFunction")
        return f"Gap {channel + 1}"
    cell, place = divmod(part.first + channel, part.fixture.width)
    is_fine = place % (part.fixture.bits // 8)
    label, preset = _CHANNELS[role]
    name = f"{label} {cell - part.cells.start + 1}" + " Fine" * is_fine
    if role == "t" and is_fine:  # which has no preset
        element = add(root, "Channel", Name=name)
        add(element, "Group", "Colour", Byte=1)
        add(element, "Capability", "Fine", Min=0, Max=255)
    else:
        add(root, "Channel", Name=name, Preset=preset + "Fine" * is_fine)
    return name
