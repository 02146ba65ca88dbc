"""What a Raspberry Pi's SPI buses need, and which of them it has."""

import math
import re
from collections.abc import Iterator

from bridge.box.system import System
from bridge.diagnosis.problem import Code, Problem, Remedy, warning
from bridge.outputs.spi import read_bufsiz
from bridge.render.encoders import encoder_for
from bridge.show.model import Show
from bridge.show.parts import Output
from bridge.show.rules.outputs import DEFAULT_BUFSIZ, LARGE_BUFSIZ, bufsiz_fix
from bridge.support.text import either

CONSOLE_FPS = 40

# On the header, by a Pi's generation, with the best first.
_BUSES = {1: (0, 1), 2: (0, 1), 3: (0, 1), 4: (0, 1, 3, 4, 5, 6), 5: (0, 1, 2, 3, 5)}
_SAME_PINS = {1: 6, 6: 1}
_PI_5_DMA_BUSES = 4


def spi_problems(show: Show, system: System) -> Iterator[Problem]:
    on_spi = [output for output in show.outputs if output.port.spi and output.pixels]
    yield from _bufsiz(on_spi, system)
    yield from _core_clock(on_spi, system)
    if single_wire := [output for output in on_spi if output.chip.timing]:
        yield from _pi_5_dma(on_spi, system) if system.pi == 5 else _dma(single_wire, show, system)


def setting_for(bus: int, select: int, system: System) -> str | None:
    """The line of config.txt that enables it. None if this Pi's header has no such bus."""
    if system.pi and bus not in _BUSES[system.pi]:
        return None
    return (
        f"dtoverlay=spi{bus}-{select + 1}cs{'-pi5' * (system.pi == 5 and bus > 1)}"
        if bus
        else "dtparam=spi=on"
    )


def better_place(output: Output, show: Show, system: System) -> str:
    """Advice for an output that must move: a bus that is free and fit for its chip, if there is one."""
    taken = {other.port.spi[0] for other in show.outputs if other.port.spi and other.name != output.name}
    buses = (0,) if output.chip.timing and system.pi < 5 else _BUSES.get(system.pi, (0,))
    free = [bus for bus in buses if not taken & {bus, _SAME_PINS.get(bus)}]
    if free:
        return f"Use /dev/spidev{free[0]}.0."
    return 'No suitable bus is free. Chain it to another string, or put the strings on device = "dpi".'


def _bufsiz(outputs: list[Output], system: System) -> Iterator[Problem]:
    needed = max((output.spi_frame_bytes for output in outputs), default=0)
    settings = [word for word in system.boot.words if re.fullmatch(r"spidev\.bufsiz=\d{1,9}", word)]
    next_boot = int(settings[-1].partition("=")[2]) if settings else DEFAULT_BUFSIZ
    # Before SPI is enabled there is no module to ask, and one reboot should be enough for both fixes.
    bufsiz = read_bufsiz(system.root) or next_boot
    if needed > bufsiz:
        text = f"A frame takes {needed} bytes, and spidev.bufsiz is {bufsiz}."
        if needed <= next_boot:
            yield warning(
                Code.BUFSIZ, text, f"{system.boot.cmdline} raises it already: reboot.", remedy=Remedy()
            )
        else:
            remedy = Remedy(words=(LARGE_BUFSIZ,), unwanted_words=tuple(settings))
            yield warning(Code.BUFSIZ, text, f"To raise it, {bufsiz_fix(system.boot.folder)}.", remedy=remedy)


def _core_clock(outputs: list[Output], system: System) -> Iterator[Problem]:
    """The divider is chosen for the busy clock, so at the idle one the bus runs slower."""
    if system.pi not in (3, 4):
        return
    settings = system.boot.settings
    usual = 400 if system.pi == 3 else 550 if settings.get("hdmi_enable_4kp60") == "1" else 500
    busy_mhz = _number(settings.get("core_freq", settings.get("gpu_freq")), usual)
    idle_mhz = _number(settings.get("core_freq_min"), 250 if system.pi == 3 else 200)
    if idle_mhz >= busy_mhz or settings.get("force_turbo") == "1":
        return
    harms = []
    if any(output.chip.timing for output in outputs):
        harms.append(f"single-wire strings {'flicker or turn' if system.pi == 3 else 'turn'} full white")
    for output in (output for output in outputs if not output.chip.timing):
        encoder = encoder_for([output])
        fps = 1 / ((encoder.frame_s() - encoder.rest_s) * busy_mhz / idle_mhz + encoder.rest_s)
        if fps < CONSOLE_FPS:
            harms.append(f'"{output.name}" slows to {math.floor(fps)} fps')
    if harms:
        lines = ["core_freq=250"] if system.pi == 3 else [f"core_freq={usual}", f"core_freq_min={usual}"]
        if system.pi == 3 and idle_mhz < 250:
            lines.append("core_freq_min=250")
        yield warning(
            Code.CORE_CLOCK,
            f"The core clock of this {system.model} is not fixed. When it idles, {either(harms, 'and')}.",
            f"Add {either(lines, 'and')} under [all] in {system.boot.config} and reboot.",
            remedy=Remedy(tuple(lines)),
        )


def _number(text: str | None, default: int) -> int:
    return int(text) if text and re.fullmatch(r"[1-9][0-9]{0,3}", text) else default


def _dma(outputs: list[Output], show: Show, system: System) -> Iterator[Problem]:
    for output in outputs:
        assert output.port.spi
        bus = output.port.spi[0]
        if bus and bus in _BUSES.get(system.pi, ()):
            verdict = "has no DMA" if bus < 3 else "may have no DMA"
            text = f'SPI bus {bus} of this Pi {verdict}, so a pause can latch "{output.name}" in the middle of a frame.'
            yield warning(Code.NO_DMA, text, better_place(output, show, system))


def _pi_5_dma(outputs: list[Output], system: System) -> Iterator[Problem]:
    """Each bus that is enabled takes two of the eight channels, whatever hangs on it."""
    used = {output.port.spi[0] for output in outputs if output.port.spi}
    overlays = {int(overlay.name[3]) for overlay in system.boot.overlays_like(r"spi\d-\dcs.*")}
    enabled = used | overlays | ({0} if system.boot.is_on("spi") else set())
    if len(enabled) > _PI_5_DMA_BUSES:
        spare = either(map(str, sorted(enabled - used)), "and")
        fix = 'Chain two strings, or put them all on device = "dpi".'
        if len(used) <= _PI_5_DMA_BUSES:
            fix = f"This show does not use bus {spare}: turn unused buses off in {system.boot.config}, and reboot."
        text = (
            f"{len(enabled)} SPI buses are enabled, and this Pi has DMA for {_PI_5_DMA_BUSES}. On the others a pause "
            "can latch a single-wire string in the middle of a frame."
        )
        yield warning(Code.NO_DMA, text, fix)
