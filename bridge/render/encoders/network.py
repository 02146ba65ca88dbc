"""Frames for another controller. `outputs/network` cuts them into datagrams."""

from collections.abc import Sequence

from bridge.render.encoders.base import Encoder
from bridge.show.channel_index import slices
from bridge.show.parts import Output
from bridge.show.rules.schema import SLOTS

# Nine tenths of a controller's 100 Mbit/s port, of which sACN's, IP's and Ethernet's headers take 192 bytes in 704.
NETWORK_BYTE_S = 8 / 90e6
_HEADERS = (SLOTS + 192) / SLOTS
_SHORTEST_FRAME_S = 0.01  # no controller draws much faster, and dithering must not flood the network
_DMX_FRAME_S = 1 / 44  # a gateway passes a universe on no faster than a DMX cable carries it


class Network(Encoder):
    """Its wire bytes are the outputs' levels, end to end."""

    repeat_s = 0.9  # E1.31 6.6.2 and Art-Net both ask for a still look every 800 to 1000 ms

    def __init__(self, outputs: Sequence[Output]) -> None:
        self.places = slices(output.pixels * output.chip.channels for output in outputs)
        byte_s = NETWORK_BYTE_S * _HEADERS
        frame_s = _DMX_FRAME_S if any(output.chip.is_dmx for output in outputs) else _SHORTEST_FRAME_S
        super().__init__(outputs, byte_s, max(0.0, frame_s - self.places[-1].stop * byte_s))

    def frame(self, strings: Sequence[bytes]) -> bytes:
        return b"".join(strings)

    def unframe(self, wire: bytes) -> list[bytes]:
        return [wire[place] for place in self.places]
