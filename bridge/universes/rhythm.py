"""Learns how a sender without sync paces its universes, to tell where its frames begin and end.

Most send a frame in one burst, and then it is enough to count the universes. Some spread them
out, even evenly over the whole frame time. For those, two things are learnt from each cycle
(every universe once, up to the first repeat):

- how long to wait for the next universe before showing an incomplete frame;
- which universe opens a frame, for when a lost packet or a late start has put the count out of step.
"""

import math
from itertools import pairwise

from bridge.universes.stream import Stream

# With the 1 ms steps of the loop's timer, this gets a lone universe out within 10 ms.
LONE_WAIT_S = 0.007
BURST_S = 0.001
STEADY_BURSTS = 16

_MAX_SPACING_S = 0.06  # universes further apart than this are separate changes, not one frame
_HICCUP_S = 0.015  # the stall that is forgiven a steady sender in the middle of a frame
_PAUSE_S = 0.25  # a longer rest counts as part of a rhythm only when it comes twice
_CLEARLY = 1.3  # how much longer than the others a gap must be to mark the end of a frame
_TRUST = 3  # cycles
_MAX_SCORE = 16
_FORGETTING = (
    0.97  # a cycle's share of the longest spacing seen, since a changing order shows it only now and then
)
SELF_HEALING_REST_S = (
    LONE_WAIT_S + BURST_S
)  # after a longer rest, waiting in vain has put the count back in step


class _Ballot:
    """A single stall looks like the end of a frame too, so a stream wins only by several votes in a row."""

    def __init__(self) -> None:
        self.winner: Stream | None = None
        self._candidate: Stream | None = None
        self._votes = 0

    def vote(self, stream: Stream) -> bool:
        """True if this stream is the winner."""
        self._votes = self._votes + 1 if stream is self._candidate else 1
        self._candidate = stream
        if self._votes >= _TRUST:
            self.winner = stream
        return stream is self.winner


class Rhythm:
    def __init__(self) -> None:
        self.opener: Stream | None = None  # set only where no pause could put the count back in step
        self.first_heard: Stream | None = None  # set if the sender began while we were listening
        self.bursts = 0  # cycles in a row that have come as one
        self._spacing_s = 0.0  # between the universes of a frame
        self._latest_spacing_s = 0.0
        self._doubts = 0
        self._rest_s = 0.0  # between frames
        self._last_rest_s = math.inf
        self._whole_cycles = 0
        self._broken_cycles = 0
        self._same_order = 0  # rises while the order stays the same, and falls fast when it does not
        self._after_pause = _Ballot()
        self._believed = _Ballot()

    def patience_s(self, gathered: int) -> float:
        """How long after its latest universe an incomplete frame is shown."""
        patience_s = 2 * self._spacing_s
        if gathered > 1 and self._whole_cycles >= _TRUST:
            patience_s += _HICCUP_S
        if self._rest_s > self._latest_spacing_s * _CLEARLY:
            # Give up before the next frame begins, so that a lost packet spoils one frame only.
            patience_s = min(patience_s, 0.3 * self._latest_spacing_s + 0.7 * self._rest_s)
        return max(patience_s, LONE_WAIT_S)

    def learn(
        self, cycle: dict[Stream, float], last_at: float, repeated: Stream, live: int, now: float
    ) -> None:
        """`cycle` holds each stream's time of arrival, in order; `repeated` has just come again."""
        rest_s = now - last_at
        if len(cycle) < live:
            self.bursts = 0
            self._learn_from_broken(rest_s)
            return
        self._whole_cycles += 1
        self._broken_cycles = 0
        if len(cycle) == 1 or (rest_s > SELF_HEALING_REST_S and last_at - min(cycle.values()) < BURST_S):
            self.bursts += 1
            self._latest_spacing_s = self._doubts = 0
            self._spacing_s = self._spacing_s * _FORGETTING if self.bursts < STEADY_BURSTS else 0.0
            self.opener = None
        else:
            self.bursts = 0
            gaps = [later - earlier for earlier, later in pairwise([*cycle.values(), now])]
            if self._is_two_halves(gaps):
                return
            rest_s = self._learn_spread([*cycle, repeated], gaps)
        # The shorter of two, as losing a frame's first packet makes one rest look longer.
        self._rest_s, self._last_rest_s = min(rest_s, self._last_rest_s), rest_s

    def _is_two_halves(self, gaps: list[float]) -> bool:
        """With packets lost from two frames in a row, their remains can make up one cycle, with a rest inside it."""
        has_two_rests = 2 * self._latest_spacing_s < self._rest_s < sorted(gaps)[-2] * _CLEARLY
        self._doubts = self._doubts + 1 if has_two_rests else 0
        return 0 < self._doubts < _TRUST

    def _learn_spread(self, order: list[Stream], gaps: list[float]) -> float:
        """`gaps` lie between the streams of `order`. Returns the one that is the rest between two frames."""
        same = order[0] is order[-1]
        self._same_order = max(-_MAX_SCORE, min(_MAX_SCORE, self._same_order + (1 if same else -4)))
        second_s, longest_s = sorted(gaps)[-2:]
        rest_at = gaps.index(longest_s)
        after_pause = self._after_pause.winner  # what it showed last holds while the pauses are all alike
        if longest_s > second_s * _CLEARLY + BURST_S / 2:
            self._after_pause.vote(after_pause := order[rest_at + 1])
        likeliest = self._likeliest_opener(order[1:], after_pause)
        if same and self._believed.vote(likeliest) and self._same_order >= _TRUST:
            rest_at = order.index(likeliest, 1) - 1
        rest_s = gaps.pop(rest_at)
        spacing_s = max(gaps)
        is_streaming = rest_s < _PAUSE_S or math.isclose(rest_s, self._last_rest_s, rel_tol=0.1)
        if spacing_s > _MAX_SPACING_S or not is_streaming:
            spacing_s = min(spacing_s, LONE_WAIT_S / 2)
        self._spacing_s, self._latest_spacing_s = max(spacing_s, self._spacing_s * _FORGETTING), spacing_s
        heals_itself = min(rest_s, self._last_rest_s) > max(spacing_s * _CLEARLY**2, SELF_HEALING_REST_S)
        self.opener = None if heals_itself or self._same_order < _TRUST else self._believed.winner
        return rest_s

    def _likeliest_opener(self, order: list[Stream], after_pause: Stream | None) -> Stream:
        """No one sign is sure. The longest pause, say, may be where the sender sends other lines' universes."""
        weights = dict.fromkeys(order, 0.0)
        for stream, weight in (
            (after_pause, 3.0),
            (_first_of_new_number(order), 2.0),
            (self.first_heard, 1.5),
            (min(order, key=lambda stream: stream.universe), 1.2),
        ):
            if stream in weights:
                weights[stream] += weight
        return max(order, key=weights.__getitem__)

    def _learn_from_broken(self, pause_s: float) -> None:
        """One broken cycle is a lost packet. More mean that the sender skips unchanged universes."""
        self._whole_cycles = 0
        self._broken_cycles += 1
        if self._broken_cycles > 2 or pause_s > _MAX_SPACING_S * 2:
            self._spacing_s, self._same_order, self.opener = 0.0, 0, None


def _first_of_new_number(order: list[Stream]) -> Stream | None:
    """Most senders give all universes of a frame the same sequence number."""
    steps = [(later.sequence - earlier.sequence) % 256 for earlier, later in pairwise(order)]
    if sum(steps) == 1:
        return order[steps.index(1) + 1]
    return order[0] if sum(steps) == 0 and order[0].sequence else None
