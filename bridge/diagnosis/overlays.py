"""Which overlays of Raspberry Pi OS use pins of the header. The facts are those of its overlays' README."""

import re
from collections.abc import Collection, Mapping

from bridge.box.boot import Overlay
from bridge.show.rules.pins import DPI_GPIOS, FEWER_DPI_GPIOS, spi_gpios

UNKNOWN = "unknown"
I2C_GPIOS, I2S_GPIOS = (2, 3), range(18, 22)

# Cameras and DSI panels have a connector of their own, with an I2C bus of its own.
_ON_A_RIBBON = r"""
    imx\d+.* ov\d+.* arducam-.* adv728.* irs1125 mira220 tc358743(-pi5)? camera-mux-.* edt-ft5406
    vc4-kms-dsi-(?!lt070me05000$).*
"""
_OFF_THE_HEADER = r"""
    vc4-f?kms-v3d.* dwc2 dwc-otg.* (pi3-)?(disable|miniuart)-.* cma highperi upstream.* bcm2712d0
    pcie.* ramoops.* rpivid-v4l2 sdhost sdtweak mmc gpio-no-.*irq rpi-(backlight|ft5406|poe.*)
    spi2-\dcs spi-gpio(35-39|40-45) i2s-gpio28-31 cm-swap-i2c0
"""
# The first that matches names it.
_ON_THE_HEADER = {
    "1-Wire": r"w1-gpio.*",
    "A real-time clock": r"i2c-rtc.* spi-rtc",
    "A UART": r"uart\d.* midi-uart\d.*",
    "SPI": r"""
        spi\d-.* anyspi ads7846 at86rf233 enc28j60 jedec-spi-nor maxtherm mcp(23s17|251.*|3008|3202) qca7000.*
        sc16is75\d-spi[01] seeed-can-fd-hat-.* tpm-slb9670 w5500 waveshare-can-fd-hat-.* pifacedigital
    """,
    "I2C": r"""
        i2c.* ads1[01]15 apds9960 cap1106 exc3000 goodix ilitek251x ltc294x mcp23017 mcp342x mpu6050 pca953x
        pcf857x piglow rpi-sense.* sc16is75\d-i2c sx150x tpm-slb9673
    """,
    "A sound card": r"""
        (hifiberry|iqaudio|allo|audioinjector|justboom|dionaudio|pifi|i2s)-.* .*-(dac|amp|audio|soundcard).*
        adau\d+-.* audiosense-pi audremap.* (rpi-)?cirrus-wm5102 dacberry400 draws.* i-sabre-q2m max98357a pibell
        pisound.* (rpi-)?proto(-codec)? rpi-(codeczero|digiampplus) akkordion-.* superaudioboard udrc
    """,
    "A display": r"""
        dpi(18|24).* vga666 adafruit(18|-st7735r) fbtft hd44780-.* hy28[ab].* media-center mipi-dbi-spi mz61581
        papirus piscreen.* pitft.* rpi-display sainsmart18 sh1106-spi ssd13\d\d.* tinylcd35 vc4-kms-dsi-lt070me05000
    """,
    "PWM": r"pwm.*",
    "A device": r"""
        gpio-.* (pi3-)?act-led dht11 lirc-rpi pps-gpio rotary-encoder sdio.* smi(-nand)? wittypi ws2812-pio rpi-tv
    """,
}
# The parameters that say where all of an overlay's pins are, with their defaults.
_PIN_PARAMS: dict[str, dict[str, int | None]] = {
    r"gpio-fan": {"gpiopin": 12},
    r"gpio-poweroff": {"gpiopin": 26},
    r"w1-gpio(-pi5)? dht11": {"gpiopin": 4},
    r"pps-gpio": {"gpiopin": 18},
    r"gpio-(ir|ir-tx) pwm-ir-tx": {"gpio_pin": 18},
    r"gpio-shutdown": {"gpio_pin": 3},
    r"gpio-(key|led|hog) (pi3-)?act-led": {"gpio": None},
    r"pwm": {"pin": 18},
    r"pwm-2chan": {"pin": 18, "pin2": 19},
    r"uart0": {"txd0_pin": 14, "rxd0_pin": 15},
    r"uart1": {"txd1_pin": 14, "rxd1_pin": 15},
    r"i2c(-rtc)?-gpio": {"i2c_gpio_sda": 23, "i2c_gpio_scl": 24},
    r"rotary-encoder": {"pin_a": 4, "pin_b": 17},
}
# Those whose pins are fixed, unless a parameter moves them to a bus that we do not follow.
_FIXED_PINS: dict[str, Collection[int]] = {
    r"uart2 uart1-pi5": (0, 1),
    r"uart3 uart2-pi5": (4, 5),
    r"uart4 uart3-pi5": (8, 9),
    r"uart5 uart4-pi5": (12, 13),
    r"uart0-pi5": (14, 15),
    r"dpi18": FEWER_DPI_GPIOS,
    r"dpi24": DPI_GPIOS,
    r"i2c-(rtc|sensor|fan|mux)": I2C_GPIOS,
    r"(hifiberry|iqaudio|justboom)-.* i2s-dac max98357a": I2S_GPIOS,
}


def user_of_pins(overlay: Overlay, gpios: range, pi: int) -> str | None:
    """What it is, if it uses one of these pins; None if it does not; or UNKNOWN."""
    if _is_one_of(overlay, _ON_A_RIBBON):
        # Up to the Pi 4, the bus of a Compute Module's second ribbon is on GPIO 0 and 1.
        buses = ("i2c1",) if pi == 5 else ("i2c1", "cam0", "dsi0")
        return "I2C" if any(bus in overlay.params for bus in buses) else None
    if not overlay.name or _is_one_of(overlay, _OFF_THE_HEADER) or _is_moved_off(overlay, gpios):
        return None
    return next((kind for kind, names in _ON_THE_HEADER.items() if _is_one_of(overlay, names)), UNKNOWN)


def known_gpios(overlay: Overlay, pi: int) -> Collection[int]:
    """The pins that it is sure to take. It may take more."""
    params = overlay.params
    if bus := re.fullmatch(r"spi(\d)-(\d)cs(-pi5)?", overlay.name):
        lines, selects = spi_gpios(int(bus[1]), pi == 5)
        return {*lines, *_moved(overlay, {f"cs{n}_pin": pin for n, pin in enumerate(selects[: int(bus[2])])})}
    if overlay.name == "vc4-kms-dpi-generic" and "rgb888" in params:
        return DPI_GPIOS
    for names, defaults in _PIN_PARAMS.items():
        if _is_one_of(overlay, names):
            return _moved(overlay, defaults)
    if any(re.fullmatch(r"i2c(\d|_.*|-.*)", param) for param in params):
        return ()
    return next((gpios for names, gpios in _FIXED_PINS.items() if _is_one_of(overlay, names)), ())


def _moved(overlay: Overlay, defaults: Mapping[str, int | None]) -> set[int]:
    pins = (pin_number(overlay.params.get(param, str(default))) for param, default in defaults.items())
    return {pin for pin in pins if pin is not None}


def pin_number(text: str) -> int | None:
    return int(text) if re.fullmatch(r"[0-9]{1,3}", text) else None


def _is_moved_off(overlay: Overlay, gpios: range) -> bool:
    """A Compute Module has pins beyond the header's."""
    for names, params in _PIN_PARAMS.items():
        if _is_one_of(overlay, names):
            pins = [pin_number(overlay.params.get(param, "")) for param in params]
            return all(pin is not None and pin not in gpios for pin in pins)
    firsts = [
        int(found[1]) for p in overlay.params if (found := re.fullmatch(r"(?:pins|gpios)_(\d\d?)_\d+", p))
    ]
    is_on_ribbon_bus = _is_one_of(overlay, "i2c-.*") and "i2c_csi_dsi" in overlay.params
    return is_on_ribbon_bus or (bool(firsts) and firsts[-1] not in gpios)


def _is_one_of(overlay: Overlay, names: str) -> bool:
    return any(re.fullmatch(name, overlay.name) for name in names.split())
