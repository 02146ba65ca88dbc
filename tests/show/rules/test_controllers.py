import pytest

from tests.helpers.controllers import sent_to
from tests.helpers.shows import load, mistakes


@pytest.mark.parametrize(
    ("device", "settings", "words"),
    [
        ("e131://a", "", 'Did you mean "sacn://"?'),
        ("http://wled.local/", "", 'Did you mean "ddp://"?'),
        ("10.0.0.7", "", 'write "ddp://10.0.0.7"'),
        ("ddp://", "", "give an IPv4 address or a host name"),
        ("ddp://[::1]", "", "give an IPv4 address or a host name"),
        ("ddp://a b", "", "give an IPv4 address or a host name"),
        ("ddp://a:0", "", "from 1 to 65535"),
        ("ddp://a:65536", "", "from 1 to 65535"),
        ("ddp://10.0.0.256", "", "four numbers from 0 to 255"),
        ("ddp://192.168.001.010", "", "without leading zeros"),
        ("artnet://multicast", "", "only sACN has multicast"),
        ("sacn://239.255.0.1", "", 'or "sacn://multicast"'),
        ("ddp://a", "to_universe = 2", 'this key is for device = "sacn://…" or "artnet://…"'),
        ("artnet://a", "to_priority = 2", 'this key is for device = "sacn://…".'),
        ("/dev/spidev0.0", "to_channel = 2", "to_channel"),
        ("ddp://a", "speed_hz = 3_125_000", "the other controller decides this"),
        ("ddp://a", 'protocol = "tpm2"', "the other controller decides this"),
        ("ddp://a", "gpio = 4", 'this key is for device = "dpi"'),
        ("sacn://a", "to_channel = 513", "a universe there has 512 channels"),
        ("sacn://a", "to_universe = 63999", "universe 64000, and sACN ends at 63999"),
        ("artnet://a", "to_universe = 32768", "Art-Net 32768, and Art-Net ends at 32767"),
    ],
)
def test_a_mistake_is_named_once(device, settings, words):
    (mistake,) = mistakes(sent_to(device, "pixels = 171", settings))
    assert words in mistake


@pytest.mark.parametrize(
    ("device", "free"), [("ddp://a", "to_channel = 514"), ("sacn://a", "to_universe = 3")]
)
def test_two_outputs_may_not_send_the_same_channel(device, free):
    (mistake,) = mistakes(sent_to(device, "pixels = 171") + sent_to(device, "pixels = 1", bus=1))
    assert 'output "o0" sends channel 1' in mistake and free in mistake
    assert len(load(sent_to(device, "pixels = 171") + sent_to(device, "pixels = 1", free, 1)).lines) == 1


def test_unless_they_are_on_different_boxes():
    load(sent_to("ddp://a", "pixels = 1", 'node = "x"') + sent_to("ddp://a", "pixels = 1", 'node = "y"', 1))
    assert mistakes(sent_to("ddp://a", "pixels = 1", 'node = "x"') + sent_to("ddp://a", "pixels = 1", bus=1))
