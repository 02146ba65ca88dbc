"""From levels to the bytes on the wire, and back as the far end would read them."""

from collections.abc import Sequence

from bridge.encoders.base import Encoder
from bridge.encoders.serial import SERIAL_ENCODERS
from bridge.encoders.spi import Clocked, Framed, SingleWire
from bridge.show.model import Output


def encoder_for(outputs: Sequence[Output]) -> Encoder:
    """The encoder of a line: the outputs that share one device."""
    first = outputs[0]
    if first.port.protocol:
        return SERIAL_ENCODERS[first.port.protocol](outputs)
    if first.chip.timing:
        return SingleWire(outputs)
    return Clocked(outputs) if first.chip.framing == "plain" else Framed(outputs)
