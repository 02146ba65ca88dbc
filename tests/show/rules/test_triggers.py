"""The pins of triggers. Those of the buses are from Raspberry Pi's SPI documentation and its overlays."""

import pytest

from bridge.show.rules.document import ShowError
from bridge.show.rules.triggers import watched_triggers
from tests.helpers.gpio import trigger
from tests.helpers.shows import lane, load, mistakes, serial, string

ONE = "pixels = 1"


def button(gpio, settings="", name="wall"):
    return trigger(name, '"black"', f"gpio = {gpio}; {settings}")


def on(device, settings="", bus=0):
    return string("ws2801", ONE, f'device = "{device}"; {settings}', bus)


def is_refused(text):
    try:
        load(text)
    except ShowError as error:
        assert "is taken by" in str(error)
        return True
    return False


@pytest.mark.parametrize(
    ("outputs", "taken"),
    [
        (on("/dev/spidev0.0"), {7, 8, 9, 10, 11}),
        (on("/dev/spidev1.0"), {18, 19, 20, 21}),
        (on("/dev/spidev1.2"), {16, 17, 18, 19, 20, 21}),
        (on("/dev/spidev2.1"), {0, 1, 2, 3, 24}),
        (on("/dev/spidev3.0"), {0, 1, 2, 3} | {4, 5, 6, 7}),  # on a Pi 4, and on a Pi 5
        (on("/dev/spidev4.1"), {4, 5, 6, 7, 25}),
        (on("/dev/spidev5.1"), {12, 13, 14, 15, 26}),
        (on("/dev/spidev6.1"), {18, 19, 20, 21, 27}),
        (string("ws2801", ONE, serial("tpm2", "/dev/serial0")), {14, 15}),
        (string("ws2801", ONE, serial("tpm2")), set()),
        (lane("ws2805", 4, ONE) + lane("ws2805", 21, ONE), set(range(22))),
        (lane("ws2805", 4, ONE) + lane("ws2805", 22, ONE), set(range(28))),
        (lane("ws2801", 4, ONE, "clock_gpio = 27"), set(range(28))),
    ],
)
def test_the_pins_that_an_output_or_its_overlay_takes(outputs, taken):
    assert {gpio for gpio in range(28) if is_refused(outputs + button(gpio))} == taken


def test_a_refusal_names_the_owner_and_the_free_pins():
    (mistake,) = mistakes(on("/dev/spidev0.0") + button(8) + button(17, name="other"))
    assert mistake.endswith(
        'trigger[1].gpio: GPIO 8 (pin 24) is taken by /dev/spidev0.0 of output "o0", which has GPIO 7 to 11. '
        "Free on this box: GPIO 4 to 6, 12 to 16, 18 to 27."
    )
    assert mistakes(lane("ws2805", 4, ONE) + button(2))[0].endswith("Free on this box: GPIO 22 to 27.")
    assert "Move the strings off GPIO 22 to 27" in mistakes(lane("ws2805", 27, ONE) + button(2))[0]


TWO_BOXES = on("/dev/spidev0.0", 'node = "a"') + on("/dev/spidev1.0", 'node = "b"', 1)
A, B = 'node = "a"', 'node = "B"'


@pytest.mark.parametrize(
    ("triggers", "is_clash"),
    [
        (button(8, B) + button(18, A, "other"), False),
        (button(8, A), True),
        (button(18), True),
        (button(4, A) + button(4, B, "other"), False),
        (button(4, A) + button(4, A, "other"), True),
        (button(4, A) + button(4, "", "other"), True),
        (button(4) + button(4, B, "other"), True),
    ],
)
def test_each_box_has_its_own_pins(triggers, is_clash):
    assert is_refused(TWO_BOXES + triggers) is is_clash


def test_of_two_triggers_the_later_is_at_fault():
    (mistake,) = mistakes(on("/dev/spidev0.0") + button(0) + button(0, name="other"))
    assert 'trigger[2].gpio: GPIO 0 (pin 27) is taken by the trigger "wall".' in mistake


def test_in_a_file_without_boxes_a_node_is_a_host_name(monkeypatch):
    monkeypatch.setattr("socket.gethostname", lambda: "b.example")
    show = load(on("/dev/spidev0.0") + button(4, A) + button(5, B, "other"))
    assert [t.name for t in watched_triggers(show)] == ["other"]
    assert "host name" in str(show.warnings[0].message)
