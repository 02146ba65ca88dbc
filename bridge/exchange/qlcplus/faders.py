"""The show's [faders] as a QLC+ fixture of two channels."""

import hashlib

from bridge.exchange.qlcplus.qlcxml import as_bytes, new_document
from bridge.exchange.xmltree import add, add_each
from bridge.show.faders import STEPS, scene_levels
from bridge.show.model import Show
from bridge.show.rdm_identity import MANUFACTURER

NAME = MODE = "Faders"
DIMMER, SCENE = "Box dimmer", "Box scene"


def model(show: Show) -> str:
    """QLC+ knows a definition by this, so shows with other scenes need another."""
    names = "\0".join(scene.name for _, scene in scene_levels(show))
    return f"faders-{hashlib.sha256(names.encode()).hexdigest()[:8]}"


def file_name(show: Show) -> str:
    return f"{MANUFACTURER}-{model(show)}.qxf"


def highest_level(show: Show) -> int:
    """That of the last scene."""
    return max((levels[-1] for levels, _ in scene_levels(show)), default=STEPS - 1)


def definition(show: Show) -> bytes:
    root = new_document("FixtureDefinition")
    add_each(root, Manufacturer=MANUFACTURER, Model=model(show), Type="Other")
    # No intensity: QLC+ would send one at 0 in design mode, and its Grand Master would dim the fixtures twice.
    dimmer = add(root, "Channel", Name=DIMMER, Default=255)
    add(dimmer, "Group", "Maintenance", Byte=0)
    add(dimmer, "Capability", "Dark to full", Min=0, Max=255)
    choice = add(root, "Channel", Name=SCENE)
    add(choice, "Group", "Effect", Byte=0)
    add(choice, "Capability", "No scene", Min=0, Max=STEPS - 1)
    for levels, scene in scene_levels(show):
        add(choice, "Capability", scene.name, Min=levels[0], Max=levels[-1])
    if (highest := highest_level(show)) < 255:
        add(choice, "Capability", "No scene", Min=highest + 1, Max=255)
    mode = add(root, "Mode", Name=MODE)
    for number, name in enumerate((DIMMER, SCENE)):
        add(mode, "Channel", name, Number=number)
    return as_bytes(root)
