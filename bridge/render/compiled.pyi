from enum import IntEnum

import numpy as np
from numpy.typing import NDArray

class White(IntEnum):
    """Where a cell's white comes from."""

    NONE = 0
    DIRECT = 1  # its last two channels are warm and cold
    TEMPERATURE = 2  # they are a level and a temperature
    SINGLE = 3  # its last channel
    ADD = 4  # its colours
    EXTRACT = 5  # its colours, from which it is then taken

def join_runs(levels: dict[int, bytes], runs: memoryview, size: int) -> bytes:
    """Each run is a universe, a first slot from 0, and a count. A slot that its universe lacks is 0."""

def repeat_flags(flags: NDArray[np.uint8], sizes: NDArray[np.intp], result: NDArray[np.uint8]) -> None:
    """Gives each fixture's flag to all its channels. `np.repeat` would copy them one by one."""

def gather_flags(flags: NDArray[np.uint8], sizes: NDArray[np.intp], result: NDArray[np.uint8]) -> None:
    """Sets a fixture's flag if that of any of its channels is set."""

def cross_fade(
    fixtures: NDArray[np.void],
    shares: NDArray[np.float64],
    old: NDArray[np.uint8],
    skips: NDArray[np.uint8],
    levels: NDArray[np.uint8],
) -> bool:
    """Takes `levels` back to each fixture's share of the way from `old`. True if any channel is still on its way.

    The fixtures' channels lie end to end. Those with `skips` have arrived.
    """

class Ramps:
    """Takes each level of some fixtures from one frame to the next, by the rules in smoothing.py."""

    def __init__(
        self,
        fixtures: NDArray[np.void],
        starts: NDArray[np.int32],
        ramps: NDArray[np.void],
        between: NDArray[np.int32],
        gap_s: float,
    ) -> None:
        """`starts` has each fixture's first channel. `ramps` and `between` have a place for each channel."""

    def aim(self, channels: bytes, now: float, cuts: bool) -> None:
        """Takes a new frame. With `cuts`, none of its changes is blended."""

    def move(self, now: float) -> bool:
        """Fills in `between`, with -1 for a level that has arrived. True if any has not."""

class Blender:
    """From channels to linear light, for fixtures that take the same steps."""

    def __init__(
        self,
        fixtures: NDArray[np.void],
        cells: NDArray[np.int32],
        curve: NDArray[np.float32],
        dimmer_curve: NDArray[np.float32] | None,
        fine_curve: NDArray[np.float32] | None,
        roles: int,
        white: White,
        chip_channels: int,
    ) -> None:
        """`cells` has that of each of their pixels, or a negative one for a pixel that stays dark.

        Only smooth fixtures have a `fine_curve`, which is for 16 bits.
        """

    def blend(
        self, channels: bytes, light: NDArray[np.float32], gain: float, between: NDArray[np.int32] | None
    ) -> None:
        """Puts their levels, from 0 to 255 and in wire order, at their places in `light`. `gain` follows the curve.

        For smooth fixtures, what `Ramps` has put in `between` takes the place of the channels.
        """

class Quantiser:
    """The power limit, and then one rounding or dithering to the chip's levels."""

    def __init__(
        self,
        strings: NDArray[np.int64],
        dithered: NDArray[np.uint16],
        carry: NDArray[np.uint16],
        level_bits: int,
    ) -> None:
        """A string is its first level, the one after its last, the most that they may add up to, and a place for
        what they would add up to without that limit. `set` fills that in, and the limit may change between its calls.

        For each level, `dithered` is 15 or 0, and `carry` its first phase, from 0 to 15.
        """

    @property
    def is_dithering(self) -> bool: ...
    def set(self, light: NDArray[np.float32], overlay: bytes | None) -> None:
        """Takes a new picture. The overlay's levels, but for 255, are put into it first."""

    def next_levels(self) -> bytes:
        """Each call carries what it could not show into the next."""

def spi_pulses(levels: bytes, symbols: NDArray[np.uint8], reset_bytes: int) -> bytes:
    """The 4 or 8 bytes that `symbols` has for each level, between two resets."""

def draw_lanes(
    lanes: NDArray[np.uint8],
    active: NDArray[np.uint32],
    steps: NDArray[np.uint32],
    picture: NDArray[np.uint32],
    row_bytes: int,
) -> None:
    """Draws 24 lanes of bytes as pulses, from the picture's second row on, and leaves all else low.

    `active` has a bit for each lane that still pulses at that byte. `steps` has two rows, with a word for each
    step of a bit: the lanes that are always high in it, and those whose data stands in it.
    """
