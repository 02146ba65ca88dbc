"""What `doctor` says of buttons and sensors, and what `setup` does about it."""

import sys
from types import ModuleType

import pytest

from bridge.box.gpio import header_chip
from bridge.diagnosis.dpi import dpi_problems
from bridge.diagnosis.pins import pin_problems
from bridge.show.rules.pins import HEADER_PINS
from tests.helpers.gpio import Chips, trigger
from tests.helpers.pi import CMDLINE, CONFIG, STOCK, UNIT, Pi, made_up
from tests.helpers.shows import lane, load, serial, string

USB = string("ws2801", "pixels = 1", serial("tpm2"))
RULES = "etc/udev/rules.d/90-pixelbridge-gpio.rules"


def button(gpio):
    return trigger(f"t{gpio}", '"black"', f"gpio = {gpio}")


@pytest.fixture
def chips(tmp_path, monkeypatch):
    return Chips(tmp_path, monkeypatch)


def found(root, gpio=17, **fields):
    return [
        str(problem) for problem in pin_problems(load(USB + button(gpio)), made_up(root, 4, {}, **fields))
    ]


@pytest.mark.parametrize(
    ("labels", "header"),
    [
        (["gpio-brcmstb@107d508500", "pinctrl-rp1", "gpio-brcmstb@107d517c00"], 1),
        (["raspberrypi-exp-gpio", "pinctrl-bcm2711"], 1),
        (["pinctrl-bcm2835", "ftdi-cbus"], 0),
        (["9030000.pl061"], 0),
    ],
)
def test_the_chip_is_a_pis_by_its_label_or_the_only_one(tmp_path, chips, labels, header):
    added = [chips.add(11 + number, label) for number, label in enumerate(labels)]
    (tmp_path / "dev/gpiochip4").symlink_to("gpiochip11")
    assert header_chip(made_up(tmp_path, "other", {})).path == added[header].path
    assert found(tmp_path) == [] and not any(chip.asked for chip in added)


def test_no_chip_a_short_one_and_several(tmp_path, chips):
    assert "no GPIO chip" in found(tmp_path)[0]
    chips.add(0, "gpio0", 8)
    assert "from 0 to 7" in found(tmp_path, 8)[0] and found(tmp_path, 7) == []
    chips.add(1, "gpio1")
    assert "(gpio0 and gpio1)" in found(tmp_path)[0]


@pytest.mark.parametrize("module", [None, ModuleType("gpiod")], ids=["missing", "version 1"])
def test_without_gpiod(tmp_path, chips, monkeypatch, module):
    chips.add(0, "pinctrl-rp1")
    monkeypatch.setitem(sys.modules, "gpiod", module)
    assert "pip install 'gpiod>=2.0.2'" in found(tmp_path)[0]


@pytest.mark.parametrize(
    ("holder", "words"), [("a\x1b[2Jb", '"a'), (None, "a driver"), ("pixelbridge", None)]
)
def test_a_pin_that_is_held(tmp_path, chips, holder, words):
    chips.add(0, "pinctrl-rp1").holders[17] = holder
    assert [words in text and text.isprintable() for text in found(tmp_path)] == [True] * bool(words)


def test_a_chip_that_may_not_be_opened(tmp_path, chips, monkeypatch):
    chips.add(0, "ftdi-cbus")
    chips.add(1, "pinctrl-rp1")
    monkeypatch.setattr("bridge.diagnosis.pins.device_group", lambda path: "gpio")
    assert found(tmp_path, may_open=lambda path: path.name == "gpiochip1") == []
    assert "usermod -aG gpio" in found(tmp_path, may_open=lambda path: path.name == "gpiochip0")[0]
    monkeypatch.setenv("RUNTIME_DIRECTORY", "/run/pixelbridge")
    assert "service lacks the group gpio" in found(tmp_path, may_open=lambda path: False)[0]


@pytest.mark.parametrize(("groups", "group"), [({"gpio": []}, "gpio"), ({}, "dialout")])
def test_setup_gives_a_chip_without_a_group_to_one_that_the_unit_grants(tmp_path, monkeypatch, groups, group):
    pi = Pi(tmp_path, monkeypatch)
    pi.groups |= groups
    pi.make(USB + button(17), STOCK | {"dev/ttyUSB0": ""})
    Chips(pi.root, monkeypatch).add(0, "pinctrl-bcm2711").path.chmod(0o600)
    assert "Now reboot" in pi.setup("--yes", "--user", "bin").stdout
    assert (
        pi.files()[RULES].decode()
        == f'SUBSYSTEM=="gpio", KERNEL=="gpiochip*", GROUP="{group}", MODE="0660"\n'
    )
    assert f"SupplementaryGroups={' '.join(sorted(pi.groups))}\n" in pi.files()[UNIT].decode()
    assert "bin" in pi.groups[group]


@pytest.mark.parametrize(
    ("pi", "config", "taken"),
    [
        (4, "", set()),
        (4, "dtparam=spi=on", {7, 8, 9, 10, 11}),
        (4, "dtparam=i2c_arm=on,i2s=on", {2, 3, 18, 19, 20, 21}),
        (4, "enable_uart=1", {14, 15}),
        (2, "", {14, 15}),
        (5, "dtparam=uart0_console", {14, 15}),
        (4, "enable_jtag_gpio=1", {22, 23, 24, 25, 26, 27}),
        (4, "dtparam=act_led_gpio=17", {17}),
        (4, "dtoverlay=spi1-3cs,cs0_pin=5", {5, 16, 17, 19, 20, 21}),
        (4, "dtoverlay=spi3-2cs", {0, 1, 2, 3, 24}),
        (5, "dtoverlay=spi3-2cs-pi5", {4, 5, 6, 7, 25}),
        (4, "dtoverlay=w1-gpio\ndtoverlay=gpio-fan,gpiopin=14\ndtoverlay=gpio-shutdown", {3, 4, 14}),
        (4, "dtoverlay=uart3", {4, 5}),
        (5, "dtoverlay=uart3-pi5", {8, 9}),
        (4, "dtoverlay=i2c-rtc,ds3231", {2, 3}),
        (4, "dtoverlay=i2c-rtc,pcf85063a,i2c_csi_dsi\ndtoverlay=my-own", set()),
        (4, "dtoverlay=vc4-kms-dpi-generic,rgb888", set(range(28))),
        (4, "gpio=5-6=op,dh\ngpio=17=ip,pu\ngpio=12=a0", {5, 6, 12}),
        (4, "[pi5]\ndtparam=spi=on", set()),
    ],
)
def test_pins_that_the_boot_files_give_to_something_else(tmp_path, chips, pi, config, taken):
    chips.add(0, "pinctrl-bcm2711")
    system = made_up(tmp_path, 4, STOCK | {CONFIG: f"{STOCK[CONFIG]}[all]\n{config}"})
    (tmp_path / "proc/device-tree/model").write_text(f"Raspberry Pi {pi} Model B Rev 1.1")
    problems = list(pin_problems(load(USB + "".join(map(button, HEADER_PINS))), system))
    assert {int(problem.text.split('"')[1][1:]) for problem in problems} == taken
    assert all("config.txt" in problem.fix and not problem.remedy for problem in problems)


@pytest.mark.parametrize("before", ["", "dtoverlay=vc4-kms-dpi-generic,rgb888\n"])
def test_setup_leaves_the_last_pins_to_buttons_and_takes_them_back_for_strings(tmp_path, monkeypatch, before):
    def formats():
        return [next(iter(overlay.params)) for overlay in pi.system().boot.overlays_like(".*-dpi-.*")]

    pi = Pi(tmp_path, monkeypatch)
    Chips(pi.root, monkeypatch).add(0, "pinctrl-bcm2711").path.chmod(0o666)
    files = {CONFIG: f"dtoverlay=vc4-kms-v3d\n{before}dtoverlay=gpio-fan,gpiopin=27\n", CMDLINE: "quiet"}
    pi.make(lane("ws2805", 21, "pixels = 1") + button(22), files)
    assert "GPIO" not in pi.setup("--yes").stdout
    assert formats() == ["bus-format"] and pi.system().boot.has("dtoverlay=gpio-fan")
    assert list(dpi_problems(load(pi.show.read_text()), pi.system())) == []
    pi.show.write_text(lane("ws2805", 22, "pixels = 1"))
    pi.setup("--yes")
    assert formats() == ["rgb888"]
