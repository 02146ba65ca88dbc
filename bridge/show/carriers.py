"""What each serial protocol can carry."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Carrier:
    baud: int
    channels: tuple[int, ...]  # of a pixel
    max_bytes: int = 2**31
    max_pixels: int = 2**31
    boots: bool = False  # opening the port resets an Arduino or ESP board, which is then deaf for a while

    def most_pixels(self, channels: int) -> int:
        return min(self.max_pixels, self.max_bytes // channels)


CARRIERS = {
    "tpm2": Carrier(115_200, (3, 4, 5), max_bytes=65535, boots=True),
    "adalight": Carrier(115_200, (3,), max_pixels=65536, boots=True),
}
