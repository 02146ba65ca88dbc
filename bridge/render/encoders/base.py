"""What all encoders have in common."""

from abc import ABC, abstractmethod
from collections.abc import Sequence

from bridge.show.parts import Output

REPEAT_S = 1.0  # heals a replugged string, and keeps WLED from going back to its own effects

_INVERTED = bytes(range(255, -1, -1))


class Encoder(ABC):
    """A frame holds one string of levels for each output of the line. Most lines have one output."""

    repeat_s = REPEAT_S

    def __init__(self, outputs: Sequence[Output], byte_s: float, rest_s: float = 0.0) -> None:
        self.outputs = outputs
        self.byte_s = byte_s  # on the wire
        self.rest_s = rest_s  # after a frame, before the next may start
        self.scan_s = 0.0  # how often the device repeats a frame by itself, if it does
        self._inverts = any(output.invert for output in outputs)

    def encode(self, strings: Sequence[bytes]) -> bytes:
        return self.frame(self._polarised(strings) if self._inverts else strings)

    def decode(self, wire: bytes) -> Sequence[bytes]:
        """The levels that the LEDs would show for these bytes."""
        return self._polarised(self.unframe(wire))

    def black(self) -> list[bytes]:
        return [bytes(output.pixels * output.chip.channels) for output in self.outputs]

    def frame_s(self) -> float:
        """The shortest time from one frame's start to the next."""
        return len(self.encode(self.black())) * self.byte_s + self.rest_s

    def _polarised(self, strings: Sequence[bytes]) -> list[bytes]:
        pairs = zip(self.outputs, strings, strict=True)
        return [string.translate(_INVERTED) if output.invert else string for output, string in pairs]

    @abstractmethod
    def frame(self, strings: Sequence[bytes]) -> bytes: ...

    @abstractmethod
    def unframe(self, wire: bytes) -> list[bytes]: ...
