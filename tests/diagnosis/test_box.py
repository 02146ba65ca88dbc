"""Each finding, on made-up Raspberry Pis."""

import pytest

from bridge.diagnosis.box import box_problems
from bridge.diagnosis.devices import device_problems
from bridge.outputs.device import BootEeprom
from bridge.outputs.driver import open_device
from bridge.system import System
from tests.support.shows import load, serial, string

MODELS = {
    "zero 2": "Raspberry Pi Zero 2 W Rev 1.0",
    3: "Raspberry Pi 3 Model B Plus Rev 1.3",
    4: "Raspberry Pi 4 Model B Rev 1.4",
    "cm4": "Raspberry Pi Compute Module 4 Rev 1.0",
    5: "Raspberry Pi 5 Model B Rev 1.0",
    "other": "Pine64 Rock64",
}
FIXED = "core_freq=250\n[pi4]\ncore_freq=500\ncore_freq_min=500\n"
STRING = string("ws2805", "pixels = 100")
every_pi = pytest.mark.parametrize("pi", [3, 4, 5])


@pytest.fixture
def examine(tmp_path):
    def examine(pi, show=STRING, files=None, own_ports=(), **system):
        tree = {
            "proc/device-tree/model": MODELS[pi] + "\0",
            "boot/firmware/config.txt": FIXED,
            "sys/module/spidev/parameters/bufsiz": "4096\n",
            "proc/sys/net/core/rmem_max": "212992\n",
            "dev/ttyUSB0": "",
            **{f"dev/spidev{bus}.0": "" for bus in range(6)},
        } | (files or {})
        for name, text in tree.items():
            (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
            (tmp_path / name).unlink(missing_ok=True) if text is None else (tmp_path / name).write_text(text)
        box = System(tmp_path, **{"addresses": lambda: {"lo": ["127.0.0.1"], "eth0": ["192.0.2.1"]}} | system)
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
        (5, range(5), "DMA"),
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
