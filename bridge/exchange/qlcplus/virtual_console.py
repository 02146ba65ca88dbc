"""A QLC+ Virtual Console: a master, sliders that fade a warm and a cold scene, and the show's faders."""

import xml.etree.ElementTree as ET
from collections.abc import Mapping, Sequence

from bridge.exchange.fixture_parts import FixturePart
from bridge.exchange.qlcplus import faders
from bridge.exchange.qlcplus.definitions import role_of
from bridge.exchange.xmltree import add, add_each

DIMMERS_UP = "Dimmers up"

# By role. A scene's slider scales only intensities, so a colour temperature stays where it is put.
_WHITES = {"Warm": {"w": 255, "l": 255, "t": 0}, "Cold": {"c": 255, "l": 255, "t": 255}}
# Where there are not two whites to choose from, the colours stand in.
_TINTS = {"Warm": {"r": 255, "g": 160, "b": 70}, "Cold": {"r": 200, "g": 225, "b": 255}}
_WIDTH, _HEIGHT, _GAP, _BUTTON_HEIGHT = 90, 300, 10, 60


def scenes(parts: Sequence[FixturePart]) -> dict[str, dict[int, str]]:
    """Each scene's channels and levels, as QLC+ writes them, by the part's index."""
    dimmed = {index: "0,255" for index, part in enumerate(parts) if part.first < 0}
    whites = {name: {index: _levels(part, name) for index, part in enumerate(parts)} for name in _WHITES}
    whites = {name: {index: text for index, text in own.items() if text} for name, own in whites.items()}
    return ({DIMMERS_UP: dimmed} if dimmed else {}) | whites


def _levels(part: FixturePart, scene: str) -> str:
    levels = (_TINTS if part.fixture.mode in ("rgb", "rgbw") else _WHITES)[scene]
    roles = enumerate(role_of(part, channel) for channel in range(part.span.length))
    return ",".join(f"{channel},{levels[role]}" for channel, role in roles if role in levels)


def add_console(
    root: ET.Element, scene_ids: Mapping[str, int], fader_ids: Sequence[int], last_scene_level: int
) -> None:
    console = add(root, "VirtualConsole")
    page = add(console, "Frame", Caption="")
    # A submaster scales all that shares its frame. The dimmers stay outside, or they would be dimmed twice.
    frame = _widget(page, "Frame", "", 0, _GAP, 3 * (_WIDTH + _GAP) + _GAP, _HEIGHT + 2 * _GAP)
    add_each(frame, AllowChildren=True, AllowResize=True, ShowHeader=False)
    add(_slider(frame, "Master", 1, "Submaster"), "Level", LowLimit=0, HighLimit=255, Value=255)
    for number, name in enumerate(_WHITES, 2):
        add(add(_slider(frame, name, number, "Playback"), "Playback"), "Function", scene_ids[name])
    if DIMMERS_UP in scene_ids:
        button = _widget(page, "Button", DIMMERS_UP, 4, 3 * (_WIDTH + 2 * _GAP), _WIDTH, _BUTTON_HEIGHT)
        add(button, "Function", ID=scene_ids[DIMMERS_UP])
        add(button, "Action", "Toggle")
    if fader_ids:
        _add_faders(page, fader_ids, last_scene_level)
    properties = add(console, "Properties")
    add(properties, "Size", Width=1920, Height=1080)
    add(properties, "GrandMaster", ChannelMode="Intensity", ValueMode="Reduce", SliderMode="Normal")


def _add_faders(page: ET.Element, fixture_ids: Sequence[int], last_scene_level: int) -> None:
    """Outside the master's frame, which would scale the choice of scene."""
    dimmer = add(_slider(page, faders.DIMMER, 6, "Level"), "Level", LowLimit=0, HighLimit=255, Value=255)
    # Click & Go puts a list of the scenes' names under the slider.
    slider = _slider(page, faders.SCENE, 7, "Level", ValueDisplayStyle="Exact", ClickAndGoType="Preset")
    scene = add(slider, "Level", LowLimit=0, HighLimit=last_scene_level, Value=0)
    for fixture_id in fixture_ids:
        add(dimmer, "Channel", 0, Fixture=fixture_id)
        add(scene, "Channel", 1, Fixture=fixture_id)


def _slider(frame: ET.Element, caption: str, number: int, mode: str, **style: str) -> ET.Element:
    slider = _widget(frame, "Slider", caption, number, _GAP + (number - 1) * (_WIDTH + _GAP), _WIDTH, _HEIGHT)
    slider.attrib |= {"WidgetStyle": "Slider", "InvertedAppearance": "false"}
    add(slider, "SliderMode", mode, **{"ValueDisplayStyle": "Percentage"} | style)
    return slider


def _widget(
    parent: ET.Element, kind: str, caption: str, number: int, left: int, width: int, height: int
) -> ET.Element:
    widget = add(parent, kind, Caption=caption, ID=number)
    add(widget, "WindowState", Visible=True, X=left, Y=_GAP, Width=width, Height=height)
    return widget
