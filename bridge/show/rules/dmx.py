"""The rules for the chip "dmx". Its levels pass unchanged, so it refuses each key that would work on them."""

from collections.abc import Collection

from bridge.show.chips.serial_protocols import SERIAL_PROTOCOLS
from bridge.show.modes import MODES, PLAIN
from bridge.show.parts import Port
from bridge.show.rules.document import Document
from bridge.show.rules.line_numbers import Where
from bridge.show.rules.schema import SettingKeys
from bridge.support.text import either

_ADAPTERS = [name for name, protocol in SERIAL_PROTOCOLS.items() if 1 in protocol.channels]
_REFUSED: dict[str, Collection[str]] = {
    "passes each level unchanged": {*SettingKeys.model_fields, "invert"} - {"on_loss", "fade_seconds"},
    "counts single channels, in one row": ("bits", "dimmer", "group", "zigzag", "map"),
    "is for lamps with their own power": ("max_amps", "supply", "channel_ma"),
    "has no clock to set": ("speed_hz",),
}


def check_keys(document: Document, where: Where, keys: SettingKeys) -> None:
    """Of an output or a fixture. A key at its default changes nothing, and a patch sheet has many of those."""
    fields = type(keys).model_fields
    for why, refused in _REFUSED.items():
        for key in sorted(keys.model_fields_set.intersection(refused)):
            if getattr(keys, key) != fields[key].default:
                document.mistake((*where, key), f"dmx {why}. Remove the key.")


def check_port(document: Document, name: str, port: Port) -> None:
    where = ("output", name)
    adapters = either(f'"{protocol}"' for protocol in _ADAPTERS)
    if port.spi or port.is_dpi:
        document.mistake(
            (*where, "device"),
            f"{'SPI' if port.spi else 'DPI'} cannot send DMX. Name the port of a DMX adapter, with "
            f'protocol = {adapters}, or a network output such as "artnet://HOST".',
        )
    elif port.protocol and port.protocol not in _ADAPTERS:
        document.mistake((*where, "protocol"), f"{port.protocol} carries pixels, not DMX. Use {adapters}.")


def check_whole_lamps(document: Document, where: Where, channels: int, mode: str) -> None:
    if channels % (width := len(MODES[mode])):
        document.mistake(
            (*where, "pixels"),
            f'found {channels}; with dmx this counts channels, and each lamp of the mode "{mode}" has {width}. '
            f'Give a multiple of {width}, and make other channels a fixture of the mode "{PLAIN}".',
        )
