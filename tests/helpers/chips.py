"""What a string of chips latches from a waveform, by the datasheets' limits."""

from dataclasses import dataclass

import numpy as np


class WireFault(AssertionError):
    """The waveform breaks a datasheet limit."""


@dataclass(frozen=True)
class Transfer:
    start_ns: int
    hz: int
    mode: int
    data: bytes

    @property
    def end_ns(self) -> float:
        return self.start_ns + len(self.data) * 8e9 / self.hz


@dataclass(frozen=True)
class Frame:
    start_ns: int
    data: bytes


@dataclass(frozen=True)
class SingleWire:
    """Limits in nanoseconds."""

    channels: int
    t0h: tuple[int, int]
    t0l: tuple[int, int]
    t1h: tuple[int, int]
    t1l: tuple[int, int]
    cycle: int
    reset: int = 280_000


SINGLE_WIRE = {
    "ws2805": SingleWire(5, (220, 380), (580, 1000), (580, 1000), (580, 1000), cycle=1250),
    # Its datasheet gives no shortest cycle, only 800 kbit/s; 5 % above that is allowed here.
    "ws2818b": SingleWire(3, (220, 380), (580, 1600), (580, 1600), (220, 420), cycle=1190),
}
WS2801_LATCH_NS = 1_000_000  # the longer of the two times that its documents give
WS2801_MAX_HZ = 25_000_000


def latched(chip: str | SingleWire, transfers: list[Transfer]) -> list[Frame]:
    """One frame a transfer: Linux promises nothing about the pause between two."""
    return _ws2801(transfers) if chip == "ws2801" else _single_wire(SINGLE_WIRE.get(chip, chip), transfers)


def _ws2801(transfers: list[Transfer]) -> list[Frame]:
    for before, t in zip([None, *transfers], transfers, strict=False):
        if t.hz > WS2801_MAX_HZ or t.mode & 3:
            raise WireFault(f"clock {t.hz} Hz in SPI mode {t.mode & 3}: it must idle low, at most 25 MHz")
        if len(t.data) % 3:
            raise WireFault(f"{len(t.data)} bytes in a transfer are no whole pixels")
        if before and t.start_ns - before.end_ns < WS2801_LATCH_NS:
            raise WireFault(f"only {(t.start_ns - before.end_ns) / 1e3:.0f} us of latch between transfers")
    return [Frame(t.start_ns, t.data) for t in transfers]


def _single_wire(chip: SingleWire, transfers: list[Transfer]) -> list[Frame]:
    frames, low_since = [], -np.inf
    for t in transfers:
        level = np.unpackbits(np.frombuffer(t.data, np.uint8))
        edges = np.flatnonzero(np.diff(level, prepend=0, append=0)) * 1e9 / t.hz
        if not edges.size:
            continue
        rises, falls = edges[0::2], edges[1::2]
        if t.start_ns + rises[0] - low_since <= chip.reset:
            raise WireFault(
                f"only {(t.start_ns + rises[0] - low_since) / 1e3:.0f} us of reset between transfers"
            )
        if level[0] or level[-1]:
            raise WireFault("a transfer starts or ends high: the controller stretches that pulse")
        frames.append(Frame(t.start_ns, read_pulses(chip, rises, falls)))
        low_since = t.start_ns + falls[-1]
    return frames


def read_pulses(chip: SingleWire, rises: np.ndarray, falls: np.ndarray) -> bytes:
    high, low = falls - rises, rises[1:] - falls[:-1]
    ones = high > chip.t0h[1]
    _within("T0H", high[~ones], chip.t0h)
    _within("T1H", high[ones], chip.t1h)
    _within("T0L", low[~ones[:-1]], chip.t0l)
    _within("T1L", low[ones[:-1]], chip.t1l)
    _within("cycle", np.diff(rises), (chip.cycle, chip.reset))
    if ones.size % (8 * chip.channels):
        raise WireFault(f"{ones.size} bits in a frame are no whole pixels")
    return np.packbits(ones).tobytes()


def _within(name: str, times: np.ndarray, limits: tuple[int, int]) -> None:
    outside = times[(times < limits[0] - 0.5) | (times > limits[1] + 0.5)]
    if outside.size:
        raise WireFault(f"{name} of {outside[0]:.0f} ns is outside {limits[0]}-{limits[1]} ns")
