"""The rules for [output.NAME]: can this chip be driven from this device?"""

import os
from pathlib import Path

from bridge.errors import UserError
from bridge.show.carriers import CARRIERS
from bridge.show.chips import Chip, load_chip, shipped
from bridge.show.document import Document, ShowError
from bridge.show.model import VIRTUAL, Output, Port
from bridge.show.schema import MAX_PIXELS, OutputKeys
from bridge.text import either, suggestion

MAX_TRANSFER_BYTES = 65532  # above this the kernel cuts a transfer in two, and the pause latches the string
DEFAULT_BUFSIZ = 4096
BUFSIZ_FIX = "add spidev.bufsiz=65536 to the one line of /boot/firmware/cmdline.txt and reboot"


class OutputReader:
    """Reads the outputs of one show file, each profile only once."""

    def __init__(self, document: Document) -> None:
        self._document = document
        self._chips: dict[str, Chip | None] = {}
        self._owners: dict[tuple[object, ...], Output] = {}

    def read(self, name: str, keys: OutputKeys) -> Output | None:
        """The output, still without fixtures; None where its chip is unknown."""
        port = self._port(name, keys)
        chip = self._chip(name, keys.chip)
        output = Output(name, chip or _STAND_IN, port, keys.invert)
        self._claim(output)
        if chip is None:
            return None
        self._check_speed(output)
        self._check_carrier(output)
        return output

    def _mistake(self, name: str, key: str, text: str) -> None:
        self._document.mistake(("output", name, key), text)

    def _chip(self, name: str, typed: str) -> Chip | None:
        if chip := self._chips.get(typed):
            return chip
        profiles = shipped("chips")
        if "/" in typed or typed.lower().endswith(".toml"):
            path = self._document.path.parent / Path(os.path.expanduser(typed))
        elif typed.lower() in profiles:
            path = profiles[typed.lower()]
        else:
            allowed = f"{', '.join(profiles)}, or the path of a profile"
            self._mistake(
                name, "chip", f'unknown chip "{typed}".{suggestion(typed, profiles)} Allowed: {allowed}.'
            )
            return None
        try:
            self._chips[typed] = load_chip(path)
        except ShowError as error:
            self._document.mistakes += [m for m in error.mistakes if m not in self._document.mistakes]
        except UserError as error:
            self._mistake(name, "chip", str(error))
        return self._chips.get(typed)

    def _port(self, name: str, keys: OutputKeys) -> Port:
        device = VIRTUAL if keys.device.lower() == VIRTUAL else os.path.normpath(keys.device)
        bare = Port(device)
        if not (bare.spi or bare.is_virtual):
            if not device.startswith("/") or device.lower().startswith("/dev/spi"):
                hint = suggestion(device, ["/dev/spidev0.0", "/dev/ttyUSB0", VIRTUAL])
                allowed = OutputKeys.model_fields["device"].description
                self._mistake(name, "device", f'found "{keys.device}"; allowed: {allowed}.{hint}')
            elif keys.protocol is None:
                self._mistake(name, "protocol", f"a serial port needs this key: {either(CARRIERS)}.")
        if keys.protocol and not bare.spi:
            if keys.speed_hz:
                self._mistake(name, "speed_hz", "this is the SPI clock; on a serial port set baud instead.")
            return Port(device, protocol=keys.protocol, baud=keys.baud or CARRIERS[keys.protocol].baud)
        for key in ("protocol", "baud"):
            if key in keys.model_fields_set and (bare.spi or bare.is_virtual):
                self._mistake(name, key, "this key is for serial outputs, and this one is SPI. Remove it.")
        return Port(device, speed_hz=keys.speed_hz)

    def _claim(self, output: Output) -> None:
        port, name = output.port, output.name
        if port.is_virtual or self._document.faulted(("output", name, "device")):
            return
        # A port may be named twice: by its stable link, and as ttyUSB0.
        wire = port.spi[0] if port.spi else os.path.realpath(port.device)
        owner = self._owners.setdefault((wire,), output)
        if owner is output:
            return
        if port.spi:
            self._mistake(
                name,
                "device",
                f'output "{owner.name}" is on SPI bus {wire} already. Strings have no chip select, so both '
                "would show all the data. Use another bus, or chain the strings as fixtures of one output.",
            )
        else:
            self._mistake(name, "device", f'output "{owner.name}" uses this port already. Use another.')

    def _check_speed(self, output: Output) -> None:
        chip, windows = output.chip, output.chip.speed_windows_hz()
        if not any(low <= output.speed_hz <= high for low, high in windows):
            allowed = either(f"{low} to {high}" for low, high in windows)
            why = " (a Pi rounds the clock down, which is allowed for)" if chip.timing else ""
            self._mistake(
                output.name,
                "speed_hz",
                f"found {output.speed_hz}; {chip.name} allows {allowed} Hz{why}. "
                f"Remove the key to get {chip.speed_hz / 1e6:g} MHz.",
            )

    def _check_carrier(self, output: Output) -> None:
        chip, protocol = output.chip, output.port.protocol
        able = [name for name, carrier in CARRIERS.items() if chip.channels in carrier.channels]
        if protocol and protocol not in able:
            self._mistake(
                output.name,
                "protocol",
                f"{protocol} cannot carry {chip.name}, which has {chip.channels} channels a pixel. "
                f"Use {either(able)}.",
            )


def check_length(document: Document, output: Output, bufsiz: int | None) -> None:
    """Does a frame fit? `bufsiz` is that of this box's spidev, if it has one."""
    where, port, pixels = ("output", output.name), output.port, output.pixels
    split = "Share the pixels among more outputs"
    if pixels > MAX_PIXELS:
        document.mistake(where, f"it has {pixels} pixels; the limit is {MAX_PIXELS}. {split}.")
    elif port.protocol:
        most = CARRIERS[port.protocol].most_pixels(output.chip.channels)
        if pixels > most:
            document.mistake(
                where, f"it has {pixels} pixels; {port.protocol} carries {most} of these. {split}."
            )
    elif port.spi:
        size = output.spi_frame_bytes
        found = f"a frame of {pixels} pixels takes {size} bytes, and must be one SPI transfer"
        if size > MAX_TRANSFER_BYTES:
            document.mistake(where, f"{found}; the kernel's limit is {MAX_TRANSFER_BYTES}. {split}.")
        elif bufsiz is not None and size > bufsiz:
            document.mistake(where, f"{found}; spidev.bufsiz is {bufsiz} here. To raise it, {BUFSIZ_FIX}.")


# Lets an output whose chip is misspelt still claim its device, so that a clash is reported in the same run.
_STAND_IN = Chip("", "", "", "rgb", None, 0, 1)
