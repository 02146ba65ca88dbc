"""From levels to the bytes on the wire, and back as the far end would read them."""

from collections.abc import Sequence

from bridge.render.encoders.base import Encoder
from bridge.render.encoders.dpi import Parallel
from bridge.render.encoders.network import Network
from bridge.render.encoders.serial import SERIAL_ENCODERS
from bridge.render.encoders.spi import SingleWire, clocked_encoder
from bridge.show.parts import Output


def encoder_for(outputs: Sequence[Output]) -> Encoder:
    """The encoder of a line: the outputs that share one device."""
    first = outputs[0]
    if first.port.controller:
        return Network(outputs)
    if first.port.protocol:
        return SERIAL_ENCODERS[first.port.protocol](outputs)
    if first.gpio is not None:
        return Parallel(outputs)
    return SingleWire(outputs) if first.chip.timing else clocked_encoder(outputs)
