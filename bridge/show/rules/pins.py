"""A Raspberry Pi's header, which pins each output takes, and the rules for the DPI outputs."""

from collections.abc import Collection, Iterable, Iterator, Sequence

from bridge.show.chips import dpi_scan
from bridge.show.parts import Output, Port
from bridge.show.rules.document import Document
from bridge.support.text import ranges

_HEADER = "27 28 3 5 7 29 31 26 24 21 19 23 32 33 8 10 36 11 12 35 38 40 15 16 18 22 37 13"
HEADER_PINS = dict(enumerate(map(int, _HEADER.split())))
HEADER_UARTS = ("/dev/serial0", "/dev/ttyS0", "/dev/ttyAMA0")
UART_GPIOS = (14, 15)
# What the DPI overlay takes, with or without strings on them: for 24 strings, and for 18.
DPI_GPIOS, FEWER_DPI_GPIOS = range(28), range(22)

# Each bus's data and clock, and then its selects.
_SPI_GPIOS = {
    0: ((9, 10, 11), (8, 7)),
    1: ((19, 20, 21), (18, 17, 16)),
    3: ((1, 2, 3), (0, 24)),
    4: ((5, 6, 7), (4, 25)),
    5: ((13, 14, 15), (12, 26)),
    6: ((19, 20, 21), (18, 27)),
}
_PI_5_SPI_GPIOS = {2: _SPI_GPIOS[3], 3: _SPI_GPIOS[4]}


def pin_name(gpio: int) -> str:
    return f"GPIO {gpio} (pin {HEADER_PINS[gpio]})"


def gpio_names(gpios: Iterable[int]) -> str:
    return f"GPIO {ranges(gpios, len(HEADER_PINS)).replace('-', ' to ')}"


def spi_gpios(bus: int, is_pi_5: bool) -> tuple[Sequence[int], Sequence[int]]:
    """Those of its data and clock, and those of its selects."""
    return (_SPI_GPIOS | _PI_5_SPI_GPIOS if is_pi_5 else _SPI_GPIOS).get(bus, ((), ()))


def gpios_taken_by(output: Output) -> Collection[int]:
    """With all that its overlay claims. The file does not name the board, so those of every Pi count."""
    port = output.port
    if port.is_dpi:
        highest = max(output.gpio or 0, output.clock_gpio or 0)
        return FEWER_DPI_GPIOS if highest in FEWER_DPI_GPIOS else DPI_GPIOS
    if port.spi:
        bus, select = port.spi
        last = select if bus else 1  # dtparam=spi=on enables both selects of bus 0
        boards = (spi_gpios(bus, is_pi_5) for is_pi_5 in (False, True))
        return {gpio for lines, selects in boards for gpio in (*lines, *selects[: last + 1])}
    return UART_GPIOS if port.device in HEADER_UARTS else ()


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
        document.mistake((*where, "gpio"), "a DPI output needs this key: its pin, from 4 to 27.")
    if not chip.timing:
        if output.clock_gpio is None:
            document.mistake(
                (*where, "clock_gpio"), f"{chip.name} needs a clock: give its pin, from 4 to 27."
            )
        if chip.max_speed_hz < dpi_scan.BIT_HZ:
            text = f"{chip.name} takes {chip.max_speed_hz} Hz, and DPI sends {dpi_scan.BIT_HZ}. Use SPI."
            document.mistake((*where, "chip"), text)
        return
    if output.clock_gpio is not None:
        document.mistake((*where, "clock_gpio"), f"{chip.name} has no clock input. Remove the key.")
    if dpi_scan.pulses_for(chip.timing) is None:
        document.mistake(
            (*where, "chip"),
            f"no DPI pulse fits the limits of {chip.name}: DPI's bits last 1280 ns, and are high "
            "for 160 to 960 ns in steps of 160, give or take 52. Use SPI for this chip.",
        )


def check_clashes(document: Document, outputs: Sequence[Output]) -> None:
    on_header = [output for output in outputs if output.port.is_dpi or is_on_header(output.port)]
    for n, output in enumerate(on_header):
        if output.port.is_dpi:
            # Of two DPI outputs, the later one is at fault.
            others = [*on_header[:n], *(other for other in on_header[n:] if not other.port.is_dpi)]
            rivals = [other for other in others if other.is_on(output.node) or output.node is None]
            for key, text in _clashes(output, rivals):
                document.mistake(("output", output.name, key), text)


def check_rows(document: Document, output: Output) -> None:
    if (rows := dpi_scan.rows_for([(output.chip, output.pixels)])) > dpi_scan.MAX_ROWS:
        document.mistake(
            ("output", output.name),
            f"its {output.pixels} pixels take {rows} rows of the DPI picture; the limit is "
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
            elif not other.port.is_dpi and gpio in (gpios := gpios_taken_by(other)):
                owner = f'{other.port.device} of output "{other.name}"'
                yield key, f"{taken} by {owner}, which has {gpio_names(gpios)}. Choose another."
