"""A Raspberry Pi's header, and the rules for the outputs on its display port."""

from collections.abc import Iterator, Sequence

from bridge.show.chips import dpi_scan
from bridge.show.model import Output, Port
from bridge.show.rules.document import Document
from bridge.show.rules.schema import FIRST_GPIO

HEADER_PINS = dict(
    enumerate(
        (7, 29, 31, 26, 24, 21, 19, 23, 32, 33, 8, 10, 36, 11, 12, 35, 38, 40, 15, 16, 18, 22, 37, 13),
        FIRST_GPIO,
    )
)
HEADER_UARTS = ("/dev/serial0", "/dev/ttyS0", "/dev/ttyAMA0")

# With their selects. Bus 3 has GPIO 4 to 7 on a Pi 5, and bus 4 has them on a Pi 4.
_SPI_GPIOS = {
    0: range(7, 12),
    1: range(18, 22),
    3: range(4, 8),
    4: range(4, 8),
    5: range(12, 16),
    6: range(18, 22),
}
_UART_GPIOS = range(14, 16)


def pin_name(gpio: int) -> str:
    return f"GPIO {gpio} (pin {HEADER_PINS[gpio]})"


def is_on_header(port: Port) -> bool:
    return port.spi is not None or port.device in HEADER_UARTS


def check_keys(document: Document, output: Output) -> None:
    """Of an output whose chip is known."""
    chip, where = output.chip, ("output", output.name)
    if not output.port.is_dpi:
        for key in ("gpio", "clock_gpio"):
            if getattr(output, key) is not None:
                document.mistake((*where, key), 'this key is for device = "dpi". Remove it.')
        return
    if output.gpio is None:
        document.mistake(
            (*where, "gpio"), "an output on the display port needs this key: its pin, from 4 to 27."
        )
    if not chip.timing:
        if output.clock_gpio is None:
            document.mistake(
                (*where, "clock_gpio"), f"{chip.name} needs a clock: give its pin, from 4 to 27."
            )
        if chip.max_speed_hz < dpi_scan.BIT_HZ:
            text = f"{chip.name} takes {chip.max_speed_hz} Hz, and the display port sends {dpi_scan.BIT_HZ}. Use SPI."
            document.mistake((*where, "chip"), text)
        return
    if output.clock_gpio is not None:
        document.mistake((*where, "clock_gpio"), f"{chip.name} has no clock input. Remove the key.")
    if dpi_scan.pulses_for(chip.timing) is None:
        document.mistake(
            (*where, "chip"),
            f"no pulse of the display port fits the limits of {chip.name}: its bits last 1280 ns, and are high "
            "for 160 to 960 ns in steps of 160, give or take 52. Use SPI for this chip.",
        )


def check_clashes(document: Document, outputs: Sequence[Output]) -> None:
    on_header = [output for output in outputs if output.port.is_dpi or is_on_header(output.port)]
    for n, output in enumerate(on_header):
        if output.port.is_dpi:
            # Of two on the display port, the later one is at fault.
            others = [*on_header[:n], *(other for other in on_header[n:] if not other.port.is_dpi)]
            rivals = [other for other in others if other.is_on(output.node) or output.node is None]
            for key, text in _clashes(output, rivals):
                document.mistake(("output", output.name, key), text)


def check_rows(document: Document, output: Output) -> None:
    if (rows := dpi_scan.rows_for([(output.chip, output.pixels)])) > dpi_scan.MAX_ROWS:
        document.mistake(
            ("output", output.name),
            f"its {output.pixels} pixels take {rows} rows of the display port's picture; the limit is "
            f"{dpi_scan.MAX_ROWS}. Share the pixels among more outputs.",
        )


def _clashes(output: Output, rivals: Sequence[Output]) -> Iterator[tuple[str, str]]:
    for key, gpio in (("gpio", output.gpio), ("clock_gpio", output.clock_gpio)):
        if gpio is None:
            continue
        taken = f"{pin_name(gpio)} is taken"
        if key == "clock_gpio" and gpio == output.gpio:
            yield key, f"{taken} by this output's own data. Choose another."
        for other in rivals:
            if gpio == other.gpio or (gpio == other.clock_gpio and key == "gpio"):
                role = "data" if gpio == other.gpio else "clock"
                yield key, f'{taken} by the {role} of output "{other.name}". Choose another.'
            elif gpio in (gpios := _gpios_of(other.port)):
                owner = f'{other.port.device} of output "{other.name}"'
                yield key, f"{taken} by {owner}, which has GPIO {gpios[0]} to {gpios[-1]}. Choose another."


def _gpios_of(port: Port) -> range:
    if port.spi:
        bus, select = port.spi
        gpios = _SPI_GPIOS.get(bus, range(0))
        # The other selects of bus 1 lie below its first.
        return range(gpios.start - min(select, 2), gpios.stop) if bus == 1 else gpios
    return _UART_GPIOS if port.device in HEADER_UARTS else range(0)
