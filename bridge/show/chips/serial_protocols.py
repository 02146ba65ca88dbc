"""What each serial protocol can carry."""

from dataclasses import dataclass

DMX_BAUD = 250_000


@dataclass(frozen=True)
class SerialProtocol:
    baud: int
    channels: tuple[int, ...] = (3, 4, 5)  # of a pixel; 1 is the chip "dmx"
    max_bytes: int = 2**31
    max_pixels: int = 2**31
    boots: bool = False  # opening the port resets an Arduino or ESP board, which is then deaf for a while
    clocked_chips: bool = True
    is_shared: bool = False  # several outputs may be on one port

    def most_pixels(self, channels: int) -> int:
        return min(self.max_pixels, self.max_bytes // channels)


SERIAL_PROTOCOLS = {
    "tpm2": SerialProtocol(115_200, max_bytes=65535, boots=True),
    "adalight": SerialProtocol(115_200, (3,), max_pixels=65536, boots=True),
    "awa": SerialProtocol(2_000_000, (3, 4), max_pixels=4096, boots=True),
    "pixelblaze": SerialProtocol(2_000_000, max_bytes=4808, clocked_chips=False, is_shared=True),
    "enttec": SerialProtocol(115_200, (1, 3, 4, 5), max_bytes=512),
    "opendmx": SerialProtocol(DMX_BAUD, (1, 3, 4, 5), max_bytes=512),
}
