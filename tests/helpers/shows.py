"""Show files in few words."""

import json
from pathlib import Path

import pytest

from bridge.show.load import load_show
from bridge.show.rules.document import ShowError
from bridge.support.textfile import TextFile


def lines(settings):
    return "".join(f"{line.strip()}\n" for line in settings.split(";") if line.strip())


def output(chip, settings="", bus=0):
    device = "" if "device" in settings else f'device = "/dev/spidev{bus}.0"'
    return lines(f'[output.o{bus}]; chip = "{chip}"; {device}; {settings}')


def fixture(settings, bus=0):
    return lines(f'[[fixture]]; output = "o{bus}"; {settings}')


def string(chip, fixture_settings, output_settings="", bus=0):
    """One output with one fixture. Settings are separated by semicolons."""
    return output(chip, output_settings, bus) + fixture(fixture_settings, bus)


def lane(chip, gpio, fixture_settings, output_settings=""):
    """One DPI output, with one fixture."""
    return string(chip, fixture_settings, f'device = "dpi"; gpio = {gpio}; {output_settings}', bus=100 + gpio)


def serial(protocol, device="/dev/ttyUSB0"):
    return f'device = "{device}"; protocol = "{protocol}"'


def load(text, **options):
    return load_show(Path("show.toml"), file=TextFile(text), **options)


def mistakes(text, **options):
    with pytest.raises(ShowError) as caught:
        load(text, **options)
    return [str(mistake) for mistake in caught.value.mistakes]


def pattern(length, seed=0):
    return bytes((7 * n + n // 256 + 31 * seed) % 256 for n in range(1, length + 1))


def entry(start, end, play, settings=""):
    """Of the schedule."""
    return lines(f'[[schedule]]; from = "{start}"; until = "{end}"; play = {json.dumps(play)}; {settings}')


ONE_PIXEL = string("ws2801", "pixels = 1")
TWO_LAMPS = string("ws2801", 'name = "A"; pixels = 1') + fixture('name = "B"; pixels = 1; universe = 2')


def timecode(at, scene):
    return lines(f'[[timecode]]; at = "{at}"; scene = "{scene}"')


def scene(name, settings):
    return lines(f"[scene.{name}]; {settings}")
