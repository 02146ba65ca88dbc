from collections.abc import Callable, Iterator, Sequence
from typing import Any, Generic, TypeVar

from bridge.protocols.route import Route

BATCH_DATAGRAMS: int

S = TypeVar("S", bound=StreamState)

class Reader:
    """Reads a socket's datagrams in batches, each with the time at which the kernel got it."""

    first_at: float  # of the latest batch
    last_at: float
    skip_before: float  # older datagrams are only counted
    skipped: int
    def __init__(
        self, fd: int, clock: Callable[[], float], new_route: Callable[[int, int, int], Route | None]
    ) -> None:
        """`new_route` gets the sender's address as a number, the interface and the port. None drops the datagram."""

    def read(
        self, receive: Callable[[bytes, Route, float], bool], keep: Callable[[bytes, Route, bool], None]
    ) -> int:
        """One batch, without waiting. `keep` gets those that `receive` returns True for, and if they were broadcast."""

class StreamState:
    """The part of a stream that each of its packets touches, with the fingerprints of its last 256."""

    universe: int
    levels: bytes  # every slot that it has sent, as it last sent it
    heard_at: float
    sequence: int
    doubts: int  # packets since the last whose number led on
    priority: int
    has_news: bool  # of which the stream table's listener has yet to hear
    route: Route | None  # of its latest packet
    kin: tuple[Any, ...]  # the streams that differ from it only in their route
    copying: Any

    # Set by those who take its levels.
    sinks: tuple[Any, ...]  # none while it cannot win: then they are only stored
    is_sole: bool  # there is nothing to merge them with
    equals: tuple[Any, ...]  # with itself, if the highest of their levels is all that there is to the merge
    reach: int  # the highest address that a fixture reads

    @property
    def packets(self) -> int: ...
    @property
    def latest_fingerprint(self) -> int: ...
    def fingerprint(self, sequence: int, slots: bytes) -> int: ...
    def age_s(self, fingerprint: int, now: float) -> float:
        """How long ago such a packet last came. Infinite if none has."""

    def recent_times(self) -> list[float]: ...
    def note(self, fingerprint: int, now: float) -> None:
        """Counts a packet."""

    def pass_on(self, piece: int, now: float) -> None:
        """Gives its levels to its sinks."""

    def forget_header(self) -> None:
        """Takes it out of the steady streams."""

class SteadyStreams(Generic[S]):
    """The streams of one protocol, by their latest header. A steady sender changes only the sequence number."""

    packets: int
    previous: S | None  # that of the latest levels
    def __init__(
        self,
        sequence_at: int,
        slots_at: int,
        longest_step: int,
        unnumbered_s: float,
        parse: Callable[[bytes, Route, float], bool],
        deliver: Callable[[S, bytes, float], None],
    ) -> None:
        """A packet is taken if its number leads on by up to `longest_step`, or stays 0 after `unnumbered_s`.

        `parse` gets all others. `deliver` gets those that are taken but bring news, or may be a copy.
        """

    def add(self, stream: S, datagram: bytes) -> None:
        """This packet has passed every check."""

    def __iter__(self) -> Iterator[S]: ...
    def clear(self) -> None: ...
    def __call__(self, datagram: bytes, route: Route, now: float) -> bool:
        """Receives a datagram. A `Reader` that is given this object does the same without making one."""

class Silence:
    """The part of a sender's idle times that each of its packets touches."""

    heard_at: float
    readers: int  # without any, a packet need only set `heard_at`

class Burst:
    """Counts a frame's pieces. The subclass has `pass_on`, which gets any packet that does not fit."""

    pieces: dict[int, Any]  # of a whole frame, each with its stream
    missing: dict[int, Any]
    arrived: list[int]
    frame: dict[Any, bytes]
    frames: int  # that it has released
    heard_at: float
    pause_s: float  # before the latest frame
    longest_gap_s: float  # inside a frame; the pause before one must be longer
    is_held: bool  # a whole frame waits for `release`, and gaps do not count
    on_frame: Callable[[dict[Any, bytes], float], None]
    gathering: set[Any]  # has it while a frame is on its way
    idle_times: Any  # a Silence with `hear`
    def release(self, now: float) -> None: ...

def merge_frame(
    frame: dict[S, bytes], shown: dict[S, bytes], levels: dict[int, bytes], rest: list[S]
) -> bool:
    """Puts the frame into `shown`, and into `levels` for streams that are sole or have equals. `rest` gets the others.

    True if that is worth a transfer.
    """

class SlotMap:
    """The way from a sender's channels to one universe."""

    def __init__(self, channels: Sequence[int]) -> None:
        """The channel of each of the 512 slots."""

    def levels(self, buffer: bytearray) -> bytes:
        """A slot whose channel is not in the buffer is 0."""

def take_pieces(
    pieces: Sequence[tuple[StreamState, int, SlotMap]], buffer: bytearray, sequence: int, now: float
) -> bool:
    """Passes on the universes that a DDP packet has written to, each with its piece of the frame.

    False, and nothing is done, if one of the streams has news, may have a copy, or has ended.
    """
