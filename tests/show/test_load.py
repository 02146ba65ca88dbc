import pytest

from bridge.show.chips.profiles import shipped
from bridge.show.load import load_show
from bridge.support.errors import UserError
from tests.helpers.shows import fixture, load, mistakes, output, serial, string


@pytest.mark.parametrize("name", shipped("shows"))
def test_every_ready_show_loads_without_a_warning(name):
    show = load_show(shipped("shows")[name])
    assert show.fixtures
    assert not show.warnings


def test_defaults():
    show = load(string("ws2801", "pixels = 1") + string("ws2805", "pixels = 1", bus=1))
    assert [o.speed_hz for o in show.outputs] == [1_000_000, 3_125_000]
    assert show.ports == {"artnet": 6454, "sacn": 5568}
    assert show.artnet.port_address(1) == 0
    assert show.on_exit == "black"


def test_all_mistakes_come_at_once_each_with_its_line():
    found = mistakes(
        """\
nmae = "x"
[sacn]
port = 70000
[output.a]
chip = "ws2850"
device = "/dev/spidev0.0"
[output.b]
chip = "ws2801"
device = "/dev/spidev0.1"
speed_hz = 30_000_000
[[fixture]]
output = "b"
pixles = 3
order = "rgg"
[[fixture]]
output = "bb"
pixels = 1.5
address = 513
"""
    )
    expected = [
        (1, 'Did you mean "name"'),
        (3, "1 to 65535"),
        (5, 'Did you mean "ws2805"'),
        (9, 'output "a" is on SPI bus 0'),
        (10, "25000000"),
        (13, 'Did you mean "pixels"'),
        (14, '"rgg"'),
        (16, 'Did you mean "b"'),
        (17, "a whole number"),
        (18, "1 to 512"),
    ]
    assert len(found) == len(expected)
    for text, (line, words) in zip(found, expected, strict=True):
        assert text.startswith(f"show.toml:{line}: ")
        assert words in text


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (string("ws2805", "pixels = 1", serial("adalight")), "adalight cannot carry ws2805"),
        (string("ws2801", "pixels = 1", 'device = "/dev/ttyUSB0"'), "a serial port needs this key"),
        (string("ws2801", "pixels = 1", serial("tmp2")), 'Did you mean "tpm2"'),
        (string("ws2801", "pixels = 1", "baud = 9600"), "for serial outputs"),
        (string("ws2801", "pixels = 1", serial("tpm2") + "; speed_hz = 1000000"), "set baud"),
        (string("ws2801", "pixels = 1", 'device = "spidev0.0"'), 'Did you mean "/dev/spidev0.0"'),
        (string("ws2801", "pixels = 1", 'device = "/dev/spidev0"'), 'Did you mean "/dev/spidev0.0"'),
        (string("ws2801", "pixels = 1", 'device = "spi1.0"'), 'Did you mean "/dev/spidev1.0"'),
        (string("ws2801", "pixels = 21846", serial("tpm2")), "tpm2 carries 21845"),
        (string("ws2801", 'pixels = "12"'), "without quotes"),
        (string("ws2801", "pixels = true"), "a whole number"),
        (string("ws2801", "universe = 1"), "pixels: this key is missing"),
        (string("ws2801", "pixels = 1; universe = 0"), "1 to 63999"),
        (string("ws2801", "pixels = 171; universe = 63999"), "runs on to universe 64000"),
        (string("ws2801", "pixels = 1; universe_size = 510; address = 511"), "1 to 510"),
        (string("ws2801", "pixels = 1; PIXELS = 2"), "appears twice"),
        (string("ws2801", 'pixels = 1; name = "a\\u001b[2J"'), r'"a\u001b[2J"'),
        (string("ws2801", 'pixels = 1; name = "A"') + fixture('pixels = 1; name = "a"'), "another fixture"),
        (string("./none.toml", "pixels = 1"), "none.toml: cannot read it"),
        (
            output("ws2801", serial("tpm2")) + output("ws2801", serial("tpm2"), bus=1),
            "uses this port already",
        ),
        (output("ws2801") + '[fixture]\noutput = "o0"\npixels = 1\n', "double brackets"),
        ('[[output]]\nchip = "ws2801"\n', "such as [output.truss]"),
        ("[sacn]\nport = 6454\n", "[artnet] uses port 6454"),
        ("[sacn]\nloss_seconds = nan\n", "a number from 0.1"),
        ('[network]\ninterfaces = "eth0"\n', 'such as ["eth0"]'),
        ("network = 5\n", "a table of keys"),
    ],
)
def test_one_mistake_gives_one_message(text, words):
    (found,) = mistakes(text)
    assert words in found


@pytest.mark.parametrize(
    ("pixels", "bufsiz", "fits"), [(192, 4096, True), (193, 4096, False), (193, None, True)]
)
def test_a_frame_must_fit_spidev_where_there_is_one(pixels, bufsiz, fits):
    text = string("ws2805", f"pixels = {pixels}")
    if fits:
        assert load(text, bufsiz=bufsiz).outputs[0].spi_frame_bytes == pixels * 20 + 240
    else:
        assert "spidev.bufsiz=65536" in mistakes(text, bufsiz=bufsiz)[0]


def test_a_frame_must_fit_the_kernel_anywhere():
    assert load(string("ws2801", "pixels = 21844")).outputs[0].spi_frame_bytes == 65532
    assert "65532" in mistakes(string("ws2801", "pixels = 21845"), bufsiz=10**6)[0]


def test_letter_case_does_not_matter():
    loud = load(
        '[OUTPUT.O0]\nChip = "WS2805"\nDEVICE = "Virtual"\n[[Fixture]]\nOutput = "o0"\nPixels = 2\nOrder = "GRBWC"'
    )
    assert (loud.outputs[0].chip.name, loud.outputs[0].pixels, loud.fixtures[0].settings.order) == (
        "ws2805",
        2,
        "grbwc",
    )


def test_fixtures_that_read_the_same_channels_are_pointed_out():
    text = string("ws2801", 'pixels = 200; name = "A"') + fixture(
        'pixels = 1; name = "B"; universe = 2; address = 90'
    )
    (warning,) = load(text).warnings
    assert '"B" and "A" overlap' in warning.message.text
    assert not load(text.replace("90", "91")).warnings


SITE = (
    'name = "Site"\n'
    + string("ws2801", 'pixels = 170; name = "L"', 'node = "Left"')
    + string("ws2805", 'pixels = 300; name = "R"', 'node = "right"; device = "/dev/spidev0.0"', bus=1)
)


def test_each_box_takes_its_part_of_a_site_at_the_sites_addresses(monkeypatch):
    monkeypatch.setattr("socket.gethostname", lambda: "LEFT.local")
    left, right = load(SITE, bufsiz=4096).for_node(None), load(SITE).for_node("Right")
    assert (left.name, left.universes, [f.name for f in left.fixtures]) == ("left: Site", [1], ["L"])
    assert (right.universes, list(right.lines)) == ([2, 3, 4], ["/dev/spidev0.0"])
    assert "spidev.bufsiz" in mistakes(SITE, bufsiz=4096, node="right")[0]


@pytest.mark.parametrize("asked", [None, "rihgt"])
def test_a_box_that_the_site_does_not_know_is_told_the_names(asked):
    with pytest.raises(UserError, match="Give --node with left or right"):
        load(SITE).for_node(asked)


def test_an_output_without_a_node_is_on_every_box():
    assert len(load(SITE + string("ws2801", "pixels = 1", bus=2)).for_node("left").outputs) == 2
    assert "on SPI bus 0" in mistakes(SITE + output("ws2801", 'device = "/dev/spidev0.1"', bus=2))[0]
