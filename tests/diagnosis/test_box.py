"""Each finding, on made-up Raspberry Pis."""

import errno
import re

import pytest

from bridge.box.system import System
from bridge.diagnosis.box import box_problems
from bridge.diagnosis.devices import device_problems
from bridge.outputs.device import BootEeprom
from bridge.outputs.driver import open_device
from tests.helpers.pi import CMDLINE, CONFIG, MODELS, STOCK, made_up
from tests.helpers.shows import lane, load, serial, string

FIXED = "core_freq=250\n[pi4]\ncore_freq=500\ncore_freq_min=500\n"
STRING = string("ws2805", "pixels = 100")
every_pi = pytest.mark.parametrize("pi", [3, 4, 5])


@pytest.fixture
def examine(tmp_path):
    def examine(pi, show=STRING, files=None, own_ports=(), **system):
        tree = {
            "boot/firmware/config.txt": FIXED,
            "sys/module/spidev/parameters/bufsiz": "4096\n",
            "proc/sys/net/core/rmem_max": "212992\n",
            "dev/ttyUSB0": "",
            **{f"dev/spidev{bus}.0": "" for bus in range(6)},
        } | (files or {})
        box = made_up(tmp_path, pi, tree, **system)
        return [
            *map(str, device_problems(load(show).outputs, load(show), box)),
            *map(str, box_problems(load(show), box, own_ports)),
        ]

    return examine


@pytest.mark.parametrize("pi", MODELS)
def test_a_box_that_is_ready(examine, pi):
    assert examine(pi) == []


@pytest.mark.parametrize(
    ("pi", "bus", "line"),
    [(3, 0, "dtparam=spi=on"), (4, 3, "dtoverlay=spi3-1cs to"), (5, 3, "dtoverlay=spi3-1cs-pi5")],
)
def test_spi_not_enabled(examine, pi, bus, line):
    (finding,) = examine(pi, string("ws2801", "pixels = 1", bus=bus), {f"dev/spidev{bus}.0": None})
    assert line in finding


@every_pi
def test_bufsiz_even_before_spi_is_enabled(examine, pi):
    show, module = string("ws2818b", "pixels = 900"), "sys/module/spidev/parameters/bufsiz"
    for files in ({}, {module: None}):
        (finding,) = examine(pi, show, files)
        assert "spidev.bufsiz=65536 to the one line of /boot/firmware/cmdline.txt" in finding
    assert examine(pi, show, {module: "65536"}) == []


@pytest.mark.parametrize(
    ("pi", "config", "fix"),
    [
        (3, "", "core_freq=250"),
        ("zero 2", "", "core_freq=250"),
        (3, "core_freq=400\ncore_freq_min=400", None),
        (4, "core_freq=500", "core_freq_min=500"),
        (4, "#core_freq_min=500", "core_freq_min=500"),
        (4, "[pi3]\ncore_freq_min=500", "core_freq_min=500"),
        (4, "[cm4]\ncore_freq_min=500", "core_freq_min=500"),
        (4, "hdmi_enable_4kp60=1\ncore_freq_min=500", "core_freq_min=550"),
        (4, "enable_uart=1", "core_freq_min=500"),
        (4, "[cm4]\notg_mode=1\n[all]\r\ncore_freq_min=500  # LEDs\r\n", None),
        (4, "force_turbo=1", None),
        (4, "include extra.txt", None),
        (4, "[pi3]\ninclude extra.txt", "core_freq_min=500"),
        (4, "[tryboot]\ncore_freq_min=500", "core_freq_min=500"),
        (4, "[tryboot]\n[pi4]\ncore_freq_min=500", "core_freq_min=500"),
        (4, "[EDID=DEL-X]\ncore_freq_min=500", "core_freq_min=500"),
        (4, "[gpio4=1]\ncore_freq_min=500", "core_freq_min=500"),
        (4, "[0x12345678]\ncore_freq_min=500", "core_freq_min=500"),
        (4, "[none]\n[all]\n[pi3]\n[pi4]\ncore_freq_min=500", None),
        (4, "core_freq_min=500\n[tryboot]\ncore_freq_min=200", None),
        (3, "", "flicker"),
        ("cm0", "", "core_freq=250"),
        ("cm0", "[cm0]\ncore_freq=250", None),
        ("cm4", "[cm4]\ncore_freq_min=500", None),
        (5, "", None),
        ("other", "", None),
    ],
)
def test_the_core_clock(examine, pi, config, fix):
    findings = examine(
        pi, files={"boot/firmware/config.txt": config, "boot/firmware/extra.txt": "core_freq_min=500"}
    )
    assert [fix in finding for finding in findings] == ([True] if fix else [])


def test_a_clocked_chip_minds_neither_the_core_clock_nor_dma(examine):
    assert examine(4, string("ws2801", "pixels = 1", bus=1), {"boot/firmware/config.txt": ""}) == []


def test_an_older_system_has_its_files_in_boot(examine):
    (finding,) = examine(4, files={"boot/firmware/config.txt": None, "boot/config.txt": "dtparam=spi=on"})
    assert " /boot/config.txt" in finding


@pytest.mark.parametrize(
    ("pi", "buses", "words"),
    [
        (3, [1], "has no DMA"),
        (4, [1], "has no DMA"),
        (4, [4], "may have no DMA"),
        (5, [0, 1, 2, 3], None),
        (5, [0, 1, 2, 3, 5], "DMA"),
    ],
)
def test_dma(examine, pi, buses, words):
    findings = examine(pi, "".join(string("ws2805", "pixels = 1", bus=bus) for bus in buses))
    assert [words in finding for finding in findings] == ([True] if words else [])


@every_pi
def test_permissions(examine, pi, monkeypatch):
    monkeypatch.setattr("bridge.diagnosis.devices.device_group", lambda path: "spi")
    (finding,) = examine(pi, may_open=lambda path: False)
    assert "sudo usermod -aG spi $USER" in finding


@every_pi
def test_a_serial_name_that_is_not_stable(examine, pi, tmp_path):
    (tmp_path / "dev/serial/by-id").mkdir(parents=True)
    (tmp_path / "dev/serial/by-id/usb-FTDI").symlink_to("../../ttyUSB0")
    (finding,) = examine(pi, string("ws2801", "pixels = 1", serial("tpm2")))
    assert finding.endswith("pixelbridge output set show.toml o0 --device /dev/serial/by-id/usb-FTDI")


@every_pi
def test_a_baud_rate_too_low(examine, pi):
    (finding,) = examine(
        pi, string("ws2801", "pixels = 300", serial("adalight", "/dev/ttyAMA0")), {"dev/ttyAMA0": ""}
    )
    assert "12 fps" in finding
    assert finding.endswith("--baud 460800")


@every_pi
def test_the_receive_buffer(examine, pi):
    (finding,) = examine(pi, string("ws2801", "pixels = 128; universe_size = 3"))
    assert "net.core.rmem_max=4194304" in finding


@every_pi
def test_a_port_in_use_unless_by_us(examine, pi):
    files = {"proc/net/udp": "  sl  local_address rem_address\n 1234: 00000000:15C0 00000000:0000 07\n"}
    (finding,) = examine(pi, files=files)
    assert "port 5568 is in use" in finding
    assert examine(pi, files=files, own_ports=[5568]) == []


@every_pi
def test_no_usable_interface(examine, pi):
    assert "No network interface" in examine(pi, addresses=lambda: {"lo": ["127.0.0.1"]})[0]
    assert "wlan0 is missing" in examine(pi, '[network]\ninterfaces = ["wlan0"]\n' + STRING)[0]


def test_a_pi_5s_boot_eeprom_is_no_output(examine, tmp_path, monkeypatch):
    show = string("ws2801", "pixels = 1", bus=10)
    assert "boot EEPROM" in examine(5, show, {"dev/spidev10.0": ""})[0]
    monkeypatch.setattr("bridge.outputs.driver.this_box", lambda: System(tmp_path))
    with pytest.raises(BootEeprom):
        open_device(load(show).outputs[0])


@pytest.mark.parametrize(
    ("device", "fix"), [("spidev1.1", "dtoverlay=spi1-2cs"), ("spidev4.1", "has no SPI bus 4")]
)
def test_the_fix_fits_the_board_and_the_chip_select(examine, device, fix):
    assert fix in examine(3, string("ws2801", "pixels = 1", f'device = "/dev/{device}"'))[0]


def test_the_idle_core_clock_slows_a_long_ws2801_string(examine):
    (finding,) = examine(4, string("ws2801", "pixels = 1000"), {CONFIG: ""})
    assert "slows to 16 fps" in finding and "core_freq_min=500" in finding


def test_every_enabled_bus_of_a_pi_5_takes_dma_channels(examine):
    config = "dtparam=spi=on\n" + "".join(f"dtoverlay=spi{bus}-1cs-pi5\n" for bus in (2, 3, 5))
    assert examine(5, files={CONFIG: config}) == []
    (finding,) = examine(5, files={CONFIG: config + "dtoverlay=spi1-1cs"})
    assert "5 SPI buses are enabled" in finding and "does not use bus 1, 2, 3 and 5" in finding


@pytest.mark.parametrize(
    ("pi", "chip", "buses", "advice"),
    [
        (5, "ws2805", [4], "no SPI bus 4. Use /dev/spidev0.0."),
        (5, "ws2805", [4, 0], "no SPI bus 4. Use /dev/spidev1.0."),
        (4, "ws2801", [2, 0, 6], "no SPI bus 2. Use /dev/spidev3.0."),
        (4, "ws2805", [2, 0], "No suitable bus is free"),
        (4, "ws2805", [1, 0], "No suitable bus is free"),
    ],
)
def test_no_bus_is_advised_that_the_header_lacks_or_that_is_taken(examine, pi, chip, buses, advice):
    files = {f"dev/spidev{bus}.0": None for bus in (2, 4)} | {"dev/spidev6.0": ""}
    (finding,) = examine(pi, "".join(string(chip, "pixels = 1", bus=bus) for bus in buses), files)
    assert advice in finding


def uart(device):
    return string("ws2801", "pixels = 1", serial("tpm2", device))


@pytest.mark.parametrize(
    ("pi", "device", "line"),
    [
        (3, "/dev/serial0", "enable_uart=1"),
        (4, "/dev/ttyS0", "enable_uart=1"),
        (5, "/dev/ttyAMA0", "dtparam=uart0=on"),
    ],
)
def test_the_headers_uart_is_missing(examine, pi, device, line):
    (finding,) = examine(pi, uart(device))
    assert line in finding


def test_the_login_console_has_it_and_joining_tty_is_not_advised(examine, tmp_path, monkeypatch):
    monkeypatch.setattr("bridge.diagnosis.devices.device_group", lambda path: "tty")
    (tmp_path / "dev").mkdir(), (tmp_path / "dev/serial0").symlink_to("ttyS0")
    for cmdline, fix in [(STOCK[CMDLINE], "Remove console=serial0,115200 from"), ("", "serial-getty@ttyS0")]:
        findings = examine(
            4, uart("/dev/ttyS0"), {"dev/ttyS0": "", CMDLINE: cmdline}, may_open=lambda path: False
        )
        assert findings and all(fix in finding and "usermod" not in finding for finding in findings)


def test_serial0_of_a_pi_5_is_the_debug_connector(examine, tmp_path):
    (tmp_path / "dev").mkdir(), (tmp_path / "dev/serial0").symlink_to("ttyAMA10")
    (finding,) = examine(5, uart("/dev/serial0"), {"dev/ttyAMA10": ""})
    assert "debug connector" in finding and "--device /dev/ttyAMA0" in finding
    assert examine(5, uart("/dev/ttyAMA0"), {"dev/ttyAMA0": "", CMDLINE: STOCK[CMDLINE]}) == []


@pytest.mark.parametrize(
    ("kernel_says", "conf", "network", "is_found"),
    [
        (True, "", "", True),
        (False, "", "", False),
        (None, "", "", True),
        (None, "[connection]\nwifi.powersave = 2\n", "", False),
        (True, "", '[network]\ninterfaces = ["lo"]\n', False),
    ],
)
def test_wifi_power_saving(examine, kernel_says, conf, network, is_found):
    box = {"addresses": lambda: {"lo": ["127.0.0.1"], "wlan0": ["192.0.2.1"]}}
    box["saves_power"] = lambda name: kernel_says if name == "wlan0" else None
    findings = examine(4, network + STRING, {"etc/NetworkManager/conf.d/wifi.conf": conf}, **box)
    assert ["iw dev wlan0 set power_save off" in finding for finding in findings] == [True] * is_found


DPI = lane("ws2805", 27, "pixels = 1")
READY = {CONFIG: "dtoverlay=vc4-kms-v3d\ndtoverlay=vc4-kms-dpi-generic,rgb888\n", CMDLINE: "fbcon=map:9"}


@pytest.fixture
def has_card(monkeypatch):
    monkeypatch.setattr("bridge.diagnosis.devices._fault_of", lambda port, system: None)


@every_pi
def test_the_overlays_exact_lines(examine, pi):
    finding, *_ = examine(pi, DPI, READY | {CONFIG: ""})
    assert re.findall("`(.*?)`", finding) == [
        "dtoverlay=vc4-kms-v3d",
        "dtoverlay=vc4-kms-dpi-generic,rgb888",
        "dtparam=clock-frequency=6250000",
        "dtparam=hactive=959,hfp=0,hsync=1,hbp=0",
        "dtparam=vactive=159,vfp=1,vsync=1,vbp=1",
    ]
    assert "has its overlay already: reboot" in examine(pi, DPI, READY)[0]


@pytest.mark.parametrize(
    ("pi", "config", "cmdline", "words"),
    [
        (4, "", "", None),
        (4, "dtparam=spi=on", "", "dtparam=spi=off"),
        (4, "dtparam=spi=on\ndtparam=spi=off", "", None),
        (4, "dtparam=audio=on,i2c_arm", "", "dtparam=i2c_arm=off"),
        (4, "[pi5]\ndtparam=i2c_arm=on", "", None),
        (5, "dtoverlay=spi3-1cs-pi5", "", "remove dtoverlay=spi3-1cs-pi5"),
        (3, "dtoverlay=w1-gpio,gpiopin=4", "", "1-Wire"),
        (4, "enable_uart=1", "", "enable_uart=0"),
        ("zero", "", "", "enable_uart=0"),
        (4, "", "console=serial0,115200 console=tty1", "Remove console=serial0,115200 from"),
        (5, "", "console=serial0,115200", None),
        (5, "enable_uart=1", "console=serial0,115200", "enable_uart=0"),
        (5, "dtparam=uart0=on", "", "dtparam=uart0=off"),
    ],
)
def test_what_is_in_the_display_ports_way(examine, has_card, pi, config, cmdline, words):
    findings = examine(pi, DPI, {CONFIG: READY[CONFIG] + config, CMDLINE: f"{READY[CMDLINE]} {cmdline}"})
    assert [words in finding for finding in findings] == [True] * bool(words)


@pytest.mark.parametrize(
    ("params", "gpio", "is_fit"),
    [
        ("", 4, False),
        ("\ndtparam=rgb888", 27, True),
        (",bus-format=0x100a", 21, True),
        (",bus-format=0x100a", 22, False),
        (",rgb888,rgb565", 4, False),
        (",rgb666-padhi\ndtparam=rgb888", 27, True),
        (",rgb888\ndtparam=bus-format=0x1009", 4, False),
        (",rgb565,bus-format=0x100a", 21, False),
        (",bgr888", 4, False),
        (",rgb888,rgb-order=grb", 4, False),
        (",rgb888,backlight-gpio=19", 4, False),
    ],
)
def test_the_overlay_must_carry_every_pin(examine, has_card, params, gpio, is_fit):
    files = READY | {CONFIG: f"dtoverlay=vc4-kms-dpi-generic{params}"}
    assert (examine(4, lane("ws2805", gpio, "pixels = 1"), files) == []) is is_fit


def test_the_text_console_a_desktop_and_the_missing_group(examine, monkeypatch):
    def refuse(folder):
        raise PermissionError(errno.EACCES, "")

    monkeypatch.setattr("bridge.diagnosis.devices.open_card", refuse)
    group, console, desktop = examine(
        4, DPI, READY | {CMDLINE: "", "etc/systemd/system/display-manager.service": ""}
    )
    assert (
        "usermod -aG video" in group,
        "fbcon=map:9" in console,
        "set-default multi-user" in desktop,
    ) == (True,) * 3
