"""The rules for [output.NAME]: can this chip be driven from this device?"""

import os
import re
from collections import defaultdict
from dataclasses import replace

from bridge.show.chips.profiles import LETTERS, Chip, find_chip, load_chip
from bridge.show.chips.serial_protocols import DMX_BAUD, SERIAL_PROTOCOLS
from bridge.show.controllers import Placement
from bridge.show.parts import DPI, VIRTUAL, Output, Port
from bridge.show.rules import controllers, dmx
from bridge.show.rules.document import Document, ShowError
from bridge.show.rules.pins import check_keys, check_rows
from bridge.show.rules.schema import MAX_PIXELS, ArtNetKeys, NetworkKeys, OutputKeys
from bridge.support.errors import UserError
from bridge.support.text import either, suggestion

MAX_TRANSFER_BYTES = 65532  # above this the kernel cuts a transfer in two, and the pause latches the string
DEFAULT_BUFSIZ = 4096
LARGE_BUFSIZ = "spidev.bufsiz=65536"
BOOT_FOLDER = "/boot/firmware"


def bufsiz_fix(boot_folder: str = BOOT_FOLDER) -> str:
    return f"add {LARGE_BUFSIZ} to the one line of {boot_folder}/cmdline.txt and reboot"


class OutputReader:
    """Reads the outputs of one show file, each profile only once."""

    def __init__(self, document: Document, network: NetworkKeys, artnet: ArtNetKeys) -> None:
        self._document, self._network, self._artnet = document, network, artnet
        self._chips: dict[str, Chip] = {}
        self._users: dict[int | str, list[Output]] = defaultdict(list)  # of each bus and port

    def read(self, name: str, keys: OutputKeys) -> Output | None:
        """The output, still without fixtures; None where its chip is unknown."""
        port = self._port(name, keys)
        chip = self._chip(name, keys.chip)
        if chip and keys.channel_ma and not chip.idle_always:
            chip = replace(chip, idle_ma=0)
        controllers.check_keys(self._document, name, keys, port.controller)
        placement = None
        if chip and port.controller:
            placement = Placement(
                keys.to_universe, keys.to_channel, keys.to_universe_size, keys.to_priority, chip.order
            )
            chip = replace(
                chip, order="".join(sorted(chip.order, key=LETTERS.find))
            )  # the controller reorders
        channel_ma = keys.channel_ma or (chip.channel_ma if chip else None)
        output = Output(
            name,
            chip or _STAND_IN,
            port,
            keys.channel,
            keys.invert,
            keys.max_amps,
            channel_ma,
            keys.node,
            keys.gather,
            keys.gpio,
            keys.clock_gpio,
            placement=placement,
        )
        self._claim(output)
        if chip is None:
            return None
        if chip.is_dmx:
            dmx.check_port(self._document, name, port)
            if port.spi or port.is_dpi:
                return None
        else:
            self._check_speed(output)
            self._check_serial_protocol(output)
        check_keys(self._document, output)
        if port.protocol == "opendmx" and port.baud != DMX_BAUD:
            self._mistake(name, "baud", f"DMX always runs at {DMX_BAUD}. Remove the key.")
        return output

    def _mistake(self, name: str, key: str, text: str) -> None:
        self._document.mistake(("output", name, key), text)

    def _chip(self, name: str, typed: str) -> Chip | None:
        if chip := self._chips.get(typed):
            return chip
        try:
            self._chips[typed] = load_chip(find_chip(typed, self._document.resolve))
        except ShowError as error:
            self._document.mistakes += [m for m in error.mistakes if m not in self._document.mistakes]
        except UserError as error:
            self._mistake(name, "chip", str(error))
        return self._chips.get(typed)

    def _port(self, name: str, keys: OutputKeys) -> Port:
        if controllers.names_a_controller(keys.device):
            self._check_channel(name, keys)
            controller = controllers.read_controller(self._document, name, keys, self._network, self._artnet)
            return Port(controller.device, controller=controller)
        word = keys.device.lower()
        device = word if word in (VIRTUAL, DPI) else os.path.normpath(keys.device)
        bare = Port(device)
        if not (bare.spi or bare.is_virtual or bare.is_dpi):
            if not device.startswith("/") or device.lower().startswith("/dev/spi"):
                hint = suggestion(
                    device, [_spi_like(device)] if "spi" in device.lower() else [VIRTUAL, DPI, "/dev/ttyUSB0"]
                )
                if pin := re.fullmatch(r"gpio ?([0-9]{1,2})", device.lower()):
                    hint = f' For that pin, set device = "dpi" and gpio = {pin[1]}; SPI is on GPIO 10.'
                if re.fullmatch(r"[0-9.]{7,15}|[\w-]+\.local", device):
                    hint = f' For a controller such as WLED, write "ddp://{device}".'
                allowed = OutputKeys.model_fields["device"].description
                self._mistake(name, "device", f'found "{keys.device}"; allowed: {allowed}.{hint}')
            elif keys.protocol is None:
                self._mistake(name, "protocol", f"a serial port needs this key: {either(SERIAL_PROTOCOLS)}.")
        self._check_channel(name, keys)
        if bare.is_dpi:
            for key in sorted(keys.model_fields_set & {"speed_hz", "protocol", "baud"}):
                self._mistake(name, key, "DPI has one fixed speed, and no protocol. Remove the key.")
            return bare
        if keys.protocol and not bare.spi:
            if keys.speed_hz:
                self._mistake(name, "speed_hz", "this is the SPI clock; on a serial port set baud instead.")
            return Port(
                device, protocol=keys.protocol, baud=keys.baud or SERIAL_PROTOCOLS[keys.protocol].baud
            )
        for key in ("protocol", "baud"):
            if key in keys.model_fields_set and (bare.spi or bare.is_virtual):
                self._mistake(name, key, "this key is for serial outputs, and this one is SPI. Remove it.")
        return Port(device, speed_hz=keys.speed_hz)

    def _check_channel(self, name: str, keys: OutputKeys) -> None:
        is_unsure = self._document.has_mistake(("output", name, "protocol"))
        if keys.channel and keys.protocol != "pixelblaze" and not is_unsure:
            self._mistake(name, "channel", 'this key is for protocol = "pixelblaze". Remove it.')

    def _claim(self, output: Output) -> None:
        port, name = output.port, output.name
        if not port.is_hardware or port.is_dpi or self._document.has_mistake(("output", name, "device")):
            return
        # A port may be named twice: by its stable link, and as ttyUSB0.
        wire = port.spi[0] if port.spi else os.path.realpath(port.device)
        rivals = [other for other in self._users[wire] if other.is_on(output.node) or output.node is None]
        self._users[wire].append(output)
        if (
            port.protocol
            and SERIAL_PROTOCOLS[port.protocol].is_shared
            and all(other.port == port for other in rivals)
        ):
            for owner in (other for other in rivals if other.channel == output.channel):
                self._mistake(
                    name, "channel", f'output "{owner.name}" has channel {output.channel} of this port.'
                )
        elif rivals and port.spi:
            self._mistake(
                name,
                "device",
                f'output "{rivals[0].name}" is on SPI bus {wire} already. Strings have no chip select, so both '
                "would show all the data. Use another bus, or chain the strings as fixtures of one output.",
            )
        elif rivals:
            sharing = "Only pixelblaze outputs can share one, with the same device and baud."
            self._mistake(name, "device", f'output "{rivals[0].name}" uses this port already. {sharing}')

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

    def _check_serial_protocol(self, output: Output) -> None:
        chip, protocol = output.chip, output.port.protocol
        able = [
            n
            for n, c in SERIAL_PROTOCOLS.items()
            if chip.channels in c.channels and (chip.timing or c.clocked_chips)
        ]
        if protocol and protocol not in able:
            is_clocked = chip.channels in SERIAL_PROTOCOLS[protocol].channels
            why = "needs a clock wire" if is_clocked else f"has {chip.channels} channels a pixel"
            self._mistake(
                output.name,
                "protocol",
                f"{protocol} cannot carry {chip.name}, which {why}. Use {either(able)}.",
            )


def _spi_like(typed: str) -> str:
    bus, select, *_ = [*re.findall(r"[0-9]{1,3}", typed), "0", "0"]
    return f"/dev/spidev{bus}.{select}"


def check_power(document: Document, output: Output) -> None:
    where = ("output", output.name, "max_amps")
    if output.max_amps is None or output.chip.is_dmx:
        return
    if document.has_mistake(("output", output.name, "channel_ma")):
        return
    if output.channel_ma is None:
        text = f"the current of {output.chip.name} depends on its board. Give channel_ma too: one channel at full."
        document.mistake(where, text)
    elif output.max_amps <= output.idle_amps:
        document.mistake(
            where, f"found {output.max_amps:g}; the chips draw {output.idle_amps:g} A even when dark."
        )


def check_length(document: Document, output: Output, bufsiz: int | None) -> None:
    """Does a frame fit? `bufsiz` is that of this box's spidev, if it has one."""
    where, port, pixels = ("output", output.name), output.port, output.pixels
    units = f"{output.chip.unit}s"
    split = f"Share the {units} among more outputs"
    if pixels > MAX_PIXELS:
        document.mistake(where, f"it has {pixels} {units}; the limit is {MAX_PIXELS}. {split}.")
    elif port.protocol:
        most = SERIAL_PROTOCOLS[port.protocol].most_pixels(output.chip.channels)
        if pixels > most:
            document.mistake(
                where, f"it has {pixels} {units}; {port.protocol} carries {most} of these. {split}."
            )
    elif port.is_dpi:
        check_rows(document, output)
    elif port.spi:
        size = output.spi_frame_bytes
        found = f"a frame of {pixels} pixels takes {size} bytes, and must be one SPI transfer"
        if size > MAX_TRANSFER_BYTES:
            document.mistake(where, f"{found}; the kernel's limit is {MAX_TRANSFER_BYTES}. {split}.")
        elif bufsiz is not None and size > bufsiz:
            document.mistake(where, f"{found}; spidev.bufsiz is {bufsiz} here. To raise it, {bufsiz_fix()}.")


# Lets an output whose chip is misspelt still claim its device, so that a clash is reported in the same run.
_STAND_IN = Chip("", "", "", "rgb", None, 0, 1)
