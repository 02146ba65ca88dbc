"""Show files, in which no name and no temperature ever comes twice."""

import itertools
import re

from tests.helpers.namespaces import CONSOLE, NODE
from tests.helpers.sequences import fseq

ZONE, TOKEN, PAGE_PORT = "Europe/Berlin", "a-token-for-a-month", 8080
OSC_PORT, FADERS_UNIVERSE, BUTTON_GPIO, SENSOR_GPIO = 9000, 50, 17, 27
CHANNELS = 3 * 510  # of the everyday show

_numbers = itertools.count(1)


def new_name(kind):
    """All of one length, so that a late show is as large as an early one."""
    return f"{kind}-{next(_numbers):07}"


def new_kelvin():
    return 2000 + next(_numbers) / 1000


def write_recordings(folder):
    (folder / "songs").mkdir()
    for name in ("film.fseq", "standby.fseq"):
        (folder / name).write_bytes(fseq([bytes([n]) * CHANNELS for n in range(40)], compression=1))


def everyday(box, extra_outputs=0):
    """Three universes on two outputs, and a copy of the third for each controller.

    It has a button, a sensor, a song on time code, and a schedule with all four events of the sun.
    """
    day, evening, song = new_name("day"), new_name("evening"), new_name("song")
    third = fixture("pixels = 170", "on_loss = 'standby.fseq'", "gamma = 2.2")
    return (
        _settings()
        + output(fixture("pixels = 170"), fixture("pixels = 170", "on_loss = 'fade'"))
        + _table("[mqtt]", f"host = '{CONSOLE}'", f"port = {box.broker.port}")
        + output(third)
        + "".join(_copy(third, receiver) for receiver in box.receivers)
        + "".join(output(fixture("pixels = 50", "dither = true")) for _ in range(extra_outputs))
        + scene(day)
        + scene(evening)
        + _table(f"[scene.{song}]", "play = 'film.fseq'")
        + _table("[[timecode]]", "at = '01:00:00:00'", f"scene = '{song}'")
        + _trigger("button", evening, f"gpio = {BUTTON_GPIO}")
        + _trigger("sensor", day, f"gpio = {SENSOR_GPIO}", "seconds = 120")
        + _entry("01:00", "04:00", ["black"], "over_console = true")
        + _entry("sunrise", "sunset", [day])
        + _entry("21:00", "22:00", ["film.fseq"])
        + _entry("dusk", "dawn", [evening, "film.fseq"])
    )


def output(*fixtures, port="device = 'virtual'"):
    name = new_name("output")
    return _table(f"[output.{name}]", "chip = 'ws2805'", port) + "".join(
        f"{text}output = '{name}'\n" for text in fixtures
    )


def fixture(*keys):
    look = ("mode = 'rgb'", "white = 'extract'", f"warm_kelvin = {new_kelvin()}")
    return _table("[[fixture]]", f"name = '{new_name('fixture')}'", *look, *keys)


def scene(name):
    return _table(f"[scene.{name}]", f"kelvin = {new_kelvin()}", f"fixtures = ['fixture-*', '*{name}']")


def _copy(original, receiver):
    name, mirrored = new_name("output"), re.search(r"fixture-\d+", original)[0]
    keys = (f"name = '{new_name('copy')}'", f"output = '{name}'", "pixels = 170", f"mirror = '{mirrored}'")
    return _table(f"[output.{name}]", "chip = 'ws2801'", *receiver.keys()) + _table("[[fixture]]", *keys)


def _trigger(kind, scene, *keys):
    return _table(
        "[[trigger]]", f"name = '{new_name(kind)}'", f"kind = '{kind}'", f"scene = '{scene}'", *keys
    )


def _entry(start, end, items, *keys):
    return _table("[[schedule]]", f"from = '{start}'", f"until = '{end}'", f"play = {items}", *keys)


def _settings():
    return (
        f"name = '{new_name('show')}'\n"
        + _table("[artnet]", "configurable = true")
        + _table("[ddp]", "enabled = true")
        + _table("[osc]", "enabled = true")
        + _table("[faders]", f"universe = {FADERS_UNIVERSE}")
        + _table("[multisync]", "enabled = true", "folder = 'songs'")
        + _table("[web]", f"bind = '{NODE}'", f"port = {PAGE_PORT}", f"token = '{TOKEN}'")
        + _table("[place]", "latitude = 52.5", "longitude = 13.4", f"timezone = '{ZONE}'")
    )


def _table(*lines):
    return "\n".join(lines) + "\n"
