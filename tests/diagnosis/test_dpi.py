"""What stands in DPI's way, and that `setup` ends it.

The pins are those of the overlays' README, and the words those of the kernel's modedb and fbcon documents.
"""

import pytest

from bridge.box.setup.apply import apply
from bridge.box.setup.plan import plan_for
from bridge.diagnosis.dpi import dpi_problems, no_bus_format
from tests.helpers.pi import CMDLINE, CONFIG, made_up
from tests.helpers.shows import lane, load

SHOW = lane("ws2805", 4, "pixels = 1")
OVERLAYS = "dtoverlay=vc4-kms-v3d\ndtoverlay=vc4-kms-dpi-generic,rgb888\n"


class Card:
    def __init__(self, root, pi=4, config="", cmdline="fbcon=map:9", files=None, show=SHOW):
        self.root, self.pi, self.show = root, pi, load(show)
        made_up(root, pi, {CONFIG: OVERLAYS + config, CMDLINE: cmdline} | (files or {}))

    @property
    def system(self):
        return made_up(self.root, self.pi, {})

    def problems(self):
        return list(dpi_problems(self.show, self.system))

    def set_up(self):
        """Returns what is left."""
        plan = plan_for(self.show, self.problems(), "", None, self.system, True)
        plan.commands.clear()
        list(apply(plan))
        return self.problems()

    def read(self, name):
        return (self.root / name).read_bytes().decode()


@pytest.mark.parametrize(
    ("pi", "line", "word"),
    [
        *(
            (4, f"dtoverlay={overlay}", overlay.split(",")[0])
            for overlay in """
                i2c-rtc,ds3231 i2c-rtc-gpio,ds1307 i2c-sensor,bme280 i2c-gpio i2c3 i2c0,pins_0_1 spi-rtc spi0-1cs
                gpio-fan gpio-fan,gpiopin=14,temp=80000 gpio-shutdown gpio-poweroff gpio-ir gpio-ir-tx,gpio_pin=27
                gpio-key,gpio=0 gpio-led act-led,gpio=17 pps-gpio dht11 rotary-encoder,pin_a=40 pwm pwm-2chan,pin=40
                audremap,pins_18_19 hifiberry-dacplus googlevoicehat-soundcard max98357a justboom-dac rpi-dacplus
                wm8960-soundcard mcp2515-can0 enc28j60 w5500 ads1115 mcp23017 rpi-sense uart3 midi-uart0 sdio smi
                pitft28-resistive ssd1306 dpi24 vga666 tc358743-audio imx219,cam0 vc4-kms-dsi-lt070me05000
                vc4-kms-dsi-waveshare-panel,7_9_inch,i2c1
            """.split()  # noqa: SIM905
        ),
        (5, "dtoverlay=uart0-pi5", "uart0-pi5"),
        (5, "dtoverlay=spi2-1cs-pi5", "spi2-1cs-pi5"),
        (5, "dtoverlay=ws2812-pio", "ws2812-pio"),
        (4, "device_tree_overlay=w1-gpio", "w1-gpio"),
        (4, "device_tree_param=spi=on", "spi"),
        (4, "dtparam=i2c_vc=on", "i2c_vc"),
        (5, "dtparam=i2c0", "i2c0"),
        (4, "dtparam=i2c_csi_dsi0=on", "i2c_csi_dsi0"),
        (4, "dtparam=i2s=on", "i2s"),
        (4, "dtparam=uart1=on", "uart1"),
        (3, "dtparam=act_led_gpio=17", "act_led_gpio"),
        (5, "dtparam=cam0_sync=4", "cam0_sync"),
        (5, "dtparam=uart0_console", "uart0_console"),
        (5, "dtparam=uart0_console\ndtparam=uart0_console=on", "uart0_console"),
        (5, "enable_uart=1", "enable_uart"),
        (5, "enable_rp1_uart=1", "enable_rp1_uart"),
        (4, "dtoverlay=disable-bt", "enable_uart"),
        (4, "uart_2ndstage=1", "uart_2ndstage"),
        (4, "enable_jtag_gpio=1", "enable_jtag_gpio"),
        (3, "enable_dpi_lcd=1", "enable_dpi_lcd"),
        (4, "gpio=12=op,dh\ngpio=40=op,dh", "gpio=12=op,dh"),
        (4, "gpio=18,20-22=pu", "gpio=18,20-22=pu"),
        (4, "dtoverlay=vc4-kms-dpi-hyperpixel4", "hyperpixel4"),
        (4, "dtoverlay=vc4-kms-vga666", "vga666"),
    ],
)
def test_what_takes_pins_is_named_and_turned_off(tmp_path, pi, line, word):
    card = Card(tmp_path, pi, f"{line}\n")
    (problem,) = card.problems()
    assert word in str(problem)
    assert card.set_up() == []


@pytest.mark.parametrize(
    ("pi", "line"),
    [
        *(
            (4, f"dtoverlay={overlay}")
            for overlay in """
                dwc2,dr_mode=host disable-wifi imx708 ov5647 vc4-kms-dsi-7inch cma,cma-128 rpi-poe-plus tc358743
                gpio-fan,gpiopin=40 gpio-led,gpio=42 pwm-2chan,pin=40,pin2=41 uart1,txd1_pin=32,rxd1_pin=33
                i2c-rtc,pcf85063a,i2c_csi_dsi i2c1,pins_44_45 audremap,pins_40_45 sdio,gpios_34_39 spi2-1cs
                gpio-no-irq
            """.split()  # noqa: SIM905
        ),
        (4, "dtoverlay="),
        (5, "dtoverlay=imx219,cam0"),
        (5, "dtoverlay=disable-bt"),
        (5, "dtparam=pciex1_gen=3,rtc_bbat_vchg=3000000,i2c_csi_dsi0"),
        (5, "dtparam=uart0_console=off"),
        (4, "dtparam=audio=on,uart0=on,i2c_arm_baudrate=400000,act_led_gpio=42,spi=disabled"),
        (4, "gpio=4-27=op,dl"),
        (4, "gpio=0-27=a2,np"),
        (4, "[pi5]\ndtoverlay=gpio-fan"),
    ],
)
def test_what_leaves_the_header_alone_is_not_named(tmp_path, pi, line):
    assert Card(tmp_path, pi, f"{line}\n").problems() == []


def test_an_overlay_of_18_strings_leaves_the_last_pins_free(tmp_path):
    def problems(pin):
        config = f"dtoverlay=vc4-kms-dpi-generic,bus-format=0x100a\ndtoverlay=gpio-fan,gpiopin={pin}"
        return Card(tmp_path, files={CONFIG: config}).problems()

    assert (len(problems(21)), len(problems(22))) == (1, 0)


@pytest.mark.parametrize(
    ("config", "files", "word"),
    [
        ("dtoverlay=my-carrier\n", {}, "my-carrier"),
        ("", {"proc/device-tree/hat/product": "DAC+\0"}, '"DAC+"'),
    ],
)
def test_what_is_not_known_is_named_and_left_until_the_port_is_there(tmp_path, config, files, word):
    (problem,) = Card(tmp_path, 4, config, files=files).set_up()
    assert word in problem.text
    assert Card(tmp_path, 4, config, files={"sys/class/drm/card1-DPI-1/status": ""}).problems() == []


def test_a_line_that_also_sets_other_pins_is_left_to_the_user(tmp_path):
    (problem,) = Card(tmp_path, 4, "gpio=26-30=op,dh\n").set_up()
    assert "take GPIO 0 to 27 out" in problem.fix


def test_a_parameter_is_taken_out_and_its_neighbours_stay(tmp_path):
    more = "boot/firmware/more.txt"
    card = Card(
        tmp_path, 5, "include more.txt\n", files={more: "dtparam=audio=on,UART0_console,nvme # x\r\n"}
    )
    card.set_up()
    assert card.read(more) == "#dtparam=audio=on,UART0_console,nvme # x\r\ndtparam=audio=on,nvme\r\n"


@pytest.mark.parametrize(
    "words",
    [
        "video=DPI-1:d",
        'video="DPI-1:d"',
        "video=DPI-1:800x480d",
        "video=DPI-1:800x480M-24@60md",
        "video=DPI-1:959x159@40d,rotate=180",
        "video=DPI-1:d,panel_orientation=normal",
        "video=d",
        "video=640x480@60d",
        "video=d video=DPI-1:d",
    ],
)
def test_a_word_that_forces_the_port_off_gives_way_to_one_that_does_not(tmp_path, words):
    card = Card(tmp_path, cmdline=f"console=tty1 {words} rootwait\n")
    assert [problem.code for problem in card.problems()] == ["dpi_forced_off", "text_console"]
    assert all(word in no_bus_format(card.system).text for word in words.split())
    assert (card.set_up(), card.read(CMDLINE)) == ([], "console=tty1 rootwait fbcon=map:9\n")


@pytest.mark.parametrize(
    "words",
    [
        "video=HDMI-A-1:d",
        "video=DPI-1:e",
        "video=DPI-1:800x480@60D",
        "video=DPI-1:panel_orientation=upside_down",
        "video=DPI-1:d video=DPI-1:e",
        "video=DPI-1:e video=d",
        "quiet nosplash plymouth.ignore-serial-consoles",
        "splash plymouth.enable=0",
        "\nvideo=DPI-1:d",
    ],
)
def test_words_that_do_no_harm(tmp_path, words):
    assert Card(tmp_path, cmdline=f"fbcon=map:9 {words}").problems() == []


@pytest.mark.parametrize(
    ("before", "after"),
    [
        ("rootwait", "rootwait fbcon=map:9"),
        ("fbcon=map:10 rootwait", "rootwait fbcon=map:9"),
        ("fbcon=map:9 fbcon=font:6x11,map:0", "fbcon=font:6x11,map:0 fbcon=map:9"),
        ("rootwait\nfbcon=map:9", "rootwait fbcon=map:9\nfbcon=map:9"),
        ("rootwait -- single", "rootwait fbcon=map:9 -- single"),
        ("quiet splash fbcon=map:9", "quiet fbcon=map:9"),
        ("splash=silent rhgb", "fbcon=map:9"),
        ("kgdboc=serial0,115200 fbcon=map:9", "fbcon=map:9"),
        ("fbcon=rotate:2,map:9", "fbcon=rotate:2,map:9"),
        ("drm-kms-helper.fbdev_emulation=N", "drm-kms-helper.fbdev_emulation=N"),
        ("drm_kms_helper.fbdev_emulation=1", "drm_kms_helper.fbdev_emulation=1 fbcon=map:9"),
    ],
)
def test_nothing_else_draws_on_the_port_after_setup(tmp_path, before, after):
    card = Card(tmp_path, cmdline=before)
    assert (card.set_up(), card.read(CMDLINE)) == ([], after)


@pytest.mark.parametrize(
    ("config", "name"), [("cmdline=other.txt", "other.txt"), ("os_prefix=new/", "new/cmdline.txt")]
)
def test_the_command_line_is_mended_in_the_file_that_the_firmware_reads(tmp_path, config, name):
    card = Card(tmp_path, 4, config, files={f"boot/firmware/{name}": "video=DPI-1:d"})
    assert (card.set_up(), card.read(f"boot/firmware/{name}")) == ([], "fbcon=map:9")


def test_a_mended_box_is_told_to_reboot(tmp_path):
    card = Card(tmp_path, cmdline="video=DPI-1:d", files={"proc/cmdline": "coherent_pool=1M video=DPI-1:d\n"})
    (problem,) = card.set_up()
    assert (problem.code, problem.remedy.needs_reboot) == ("reboot", True)
    assert "video=DPI-1:d" in (problem := no_bus_format(card.system)).text and "reboot" in problem.fix


# 100 ms are 651 rows of 153.6 us. Three are blank and one is dark, and each of the others has 120 bits.
@pytest.mark.parametrize(("chip", "most"), [("ws2805", 647 * 120 // 40), ("ws2818b", 647 * 120 // 24)])
def test_a_pi_5_takes_frames_of_up_to_100_ms(tmp_path, chip, most):
    def problems(pi, pixels):
        return Card(tmp_path, pi, show=lane(chip, 4, f"pixels = {pixels}")).problems()

    assert problems(5, most) == problems(4, most + 1) == []
    (problem,) = problems(5, most + 1)
    assert "100 ms" in problem.text and f"to {most} pixels" in problem.fix
