"""QLC+ fixture definitions: one for each shape of part, with a head for each pixel."""

import xml.etree.ElementTree as ET

from bridge.exchange.parts import Part
from bridge.exchange.qlcxml import add, add_each, as_bytes, new_document

MANUFACTURER = "pixelbridge"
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


def model(part: Part) -> str:
    """It holds all that a definition depends on, and nothing that the user has typed."""
    fixture = part.fixture
    words = [fixture.mode.replace("+", "-"), *["16bit"] * (fixture.bits == 16), f"{len(part.whole_cells)}px"]
    words += ["dimmer"] * (part.first < 0)
    if part.cells != part.whole_cells:
        words.append(f"split{max(part.first, 0) % fixture.width}-{part.span.length}ch")
    return "-".join(words)


def file_name(part: Part) -> str:
    """The name under which QLC+ looks for it beside a workspace."""
    return f"{MANUFACTURER}-{model(part)}.qxf"


def definition(part: Part) -> bytes:
    root = new_document("FixtureDefinition")
    add_each(root, Manufacturer=MANUFACTURER, Model=model(part), Type="LED Bar (Pixels)")
    names = [_add_channel(root, part, part.first + n) for n in range(part.span.length)]
    mode = add(root, "Mode", Name=MODE)
    for number, name in enumerate(names):
        add(mode, "Channel", name, Number=number)
    for cell in part.whole_cells:
        head = add(mode, "Head")
        for channel in range(cell * part.fixture.width, (cell + 1) * part.fixture.width):
            add(head, "Channel", channel - part.first)
    heads = max(len(part.whole_cells), 1)
    physical = add(root, "Physical")
    add(physical, "Bulb", Type="LED", Lumens=0, ColourTemperature=0)
    add(
        physical, "Dimensions", Weight=0.1, Width=heads * 17, Height=17, Depth=5
    )  # a strip of 60 to the metre
    add(physical, "Lens", Name="Other", DegreesMin=120, DegreesMax=120)
    add(physical, "Focus", Type="Fixed", PanMax=0, TiltMax=0)
    add(physical, "Layout", Width=heads, Height=1)
    return as_bytes(root)


def _add_channel(root: ET.Element, part: Part, channel: int) -> str:
    if channel < 0:
        add(root, "Channel", Name="Dimmer", Preset="IntensityMasterDimmer")
        return "Dimmer"
    fixture = part.fixture
    cell, place = divmod(channel, fixture.width)
    role_index, is_fine = divmod(place, fixture.bits // 8)
    role = "l" if fixture.mode == "rgbw" and role_index == 3 else fixture.roles[role_index]
    label, preset = _CHANNELS[role]
    name = f"{label} {cell - part.cells.start + 1}" + " Fine" * is_fine
    if role == "t" and is_fine:  # which has no preset
        element = add(root, "Channel", Name=name)
        add(element, "Group", "Colour", Byte=1)
        add(element, "Capability", "Fine", Min=0, Max=255)
    else:
        add(root, "Channel", Name=name, Preset=preset + "Fine" * is_fine)
    return name
