"""Is a packet whose number does not lead on from the last a late one, a copy, or a sender that has started again?

E1.31 6.7.2 drops a packet that is 0 to 19 behind. That alone would ignore a script that is run twice, a
counter that is stuck, and one counter that is shared among 240 universes. So the filter watches its own
verdicts, and gives way when it doubts one packet after another.
"""

import math
from enum import Enum, auto

from bridge.inputs.sources.stream import Stream

LONGEST_STEP = 128  # forward; any longer is a step back
LATE_STEPS = range(256 - 19, 256)
FIRST_NUMBERS = (0, 1)
ECHO_S = 0.002  # a switch, or a sender, has sent one packet twice

_FORGET_S = 1.0
_RESTART_PAUSE_S = 0.1
_LATEST_S = 0.4  # no packet is overtaken by more, with nothing in between
# So many doubts in a row overrule the filter, if they come at the pace of frames and not in one bunch.
_DOUBTS, _DOUBTS_S = 3, 0.04


class Verdict(Enum):
    TAKE = auto()
    OVERRULED = auto()  # taken, though by its number it is late
    COPY = auto()
    LATE = auto()


def leads_on(last: int, sequence: int) -> bool:
    return 0 < (sequence - last) % 256 <= LONGEST_STEP


def judge(stream: Stream, sequence: int, slots: bytes, is_late: bool, now: float) -> Verdict:
    """`is_late` is what the protocol makes of the number alone."""
    suspicion, fingerprint = stream.suspicion, stream.fingerprint(sequence, slots)
    pause_s = now - stream.heard_at
    is_forgotten = min(pause_s, now - suspicion.latest_at) >= _FORGET_S
    suspicion.latest_at = now
    is_repeat = fingerprint == stream.latest_fingerprint
    if _is_overruled(stream, now) and not (is_repeat and pause_s < ECHO_S):
        return Verdict.OVERRULED if is_late else Verdict.TAKE
    # Copies that have been coming between the originals go on for a while after those have stopped.
    has_echo = now - suspicion.copied_at < _FORGET_S and stream.packets > suspicion.copies_from
    begins_anew = sequence in FIRST_NUMBERS and pause_s >= _RESTART_PAUSE_S and not (has_echo or is_repeat)
    if is_forgotten or begins_anew:
        return restart(stream, now)
    is_copy = is_repeat or (
        sequence != stream.sequence and stream.age_s(fingerprint, now) <= now - _memory_from(stream)
    )
    if is_copy:
        if now - suspicion.copied_at >= _FORGET_S:
            suspicion.copies_from = stream.packets
        suspicion.copied_at = now
    if not is_copy or not (has_echo or stream.levels.startswith(slots)):
        if not stream.doubts:
            suspicion.since = now
        stream.doubts += 1
        if _is_overruled(stream, now) or (pause_s >= _LATEST_S and not (is_copy or has_echo)):
            suspicion.restarted_at, suspicion.copied_at = now, -math.inf
            return Verdict.OVERRULED if is_late else Verdict.TAKE
    return Verdict.COPY if is_copy else Verdict.LATE if is_late or has_echo else Verdict.TAKE


def restart(stream: Stream, now: float) -> Verdict:
    stream.suspicion.restarted_at = now
    return Verdict.TAKE


def _is_overruled(stream: Stream, now: float) -> bool:
    return stream.doubts >= _DOUBTS and now - stream.suspicion.since >= _DOUBTS_S


def _memory_from(stream: Stream) -> float:
    """What an earlier run of a script has sent is no original."""
    return max(stream.began_at, stream.suspicion.restarted_at)
