"""OSC as python-osc builds it, and a show of three boxes to send it to."""

from unittest import mock

from pythonosc.osc_bundle_builder import IMMEDIATELY, OscBundleBuilder
from pythonosc.osc_message_builder import OscMessageBuilder

from tests.helpers.engine import NOON
from tests.helpers.shows import lines, load, scene, string

ENABLED = "[osc]\nenabled = true\n"
COLOURS = {"red": "#ff0000", "green": "#00ff00", "Deep blue": "#0000ff", "12": "#0c0c0c"}
SCENES = "".join(scene(f'"{name}"', f'colour = "{rgb}"; fade_seconds = 0') for name, rgb in COLOURS.items())
TRIGGERS = lines(
    '[[trigger]]; name = "cycle"; scene = ["red", "green", "Deep blue", "release"];'
    '[[trigger]]; name = "Front door"; scene = "12"'
)
NODES = ("left", "right", "far")


def site(nodes=NODES):
    """Each box has a lamp of one pixel, on the first bus."""
    return "".join(
        string(
            "ws2801", f'name = "{node} lamp"; pixels = 1', f'node = "{node}"; device = "/dev/spidev0.0"', n
        )
        for n, node in enumerate(nodes)
    )


SITE = ENABLED + SCENES + TRIGGERS + site()


def load_as(box, node, text=SITE):
    """Has an EngineBox run one box's part."""
    show = load(text + '[network]\ninterfaces = ["absent"]\n').for_node(node)
    with mock.patch("tests.helpers.engine.load_show", lambda path: show):
        return box.load("")


def message(address, *values):
    """A value may be a pair of it and its type tag."""
    builder = OscMessageBuilder(address)
    for value in values:
        builder.add_arg(*value if isinstance(value, tuple) else (value,))
    return builder.build().dgram


def bundle(*elements, at=IMMEDIATELY):
    return OscBundleBuilder(at).build().dgram + b"".join(len(e).to_bytes(4) + e for e in elements)


def fired(node, name, step=0, number=1, starts_at=NOON, age_s=0.0, seconds=None, edition=0):
    """As docs/osc.md describes it."""
    times = (starts_at, "d"), (age_s, "d"), (seconds, "N" if seconds is None else "d"), (0.0, "d")
    return message("/pixelbridge/fired", node, name, step, number, *times, edition)
