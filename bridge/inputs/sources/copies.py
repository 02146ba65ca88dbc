"""One sender may be heard by two routes: from both its adapters, or on both the cable and the Wi-Fi.

Each route has a stream of its own, since at first nothing tells that from two machines with one CID. A
stream that repeats what another has sent is a copy, and stays out of the merge. When it brings only news
for a while, either the other route has failed, or they were two machines after all.
"""

import math

from bridge.inputs.sources.stream import Copying, Stream

NEWS_S = 0.12  # longer than a Wi-Fi beacon, so that one packet which the original has lost decides nothing

_LATEST_S = 5.0
_UNNUMBERED_LATEST_S = 1.0  # two consoles may well come to the same look
_JITTER_S = 0.5  # an access point holds multicast for up to three beacons


def compare(stream: Stream, slots: bytes, fingerprint: int, now: float) -> None:
    """For each packet of a stream that has kin, before it is stored. It may make the stream a copy."""
    is_change = not (stream.packets and stream.levels.startswith(slots))
    if copying := stream.copying:
        # Unnumbered or still, a packet is like many earlier ones, and only its time tells which it repeats.
        within_s = _LATEST_S if is_change and _is_numbered(stream) else 2 * copying.lag_s + _JITTER_S
        is_repeat = copying.original.age_s(fingerprint, now) <= within_s
        copying.news_at = math.inf if is_repeat else min(copying.news_at, now)
        return
    for other in stream.kin:
        if other.copying and other.copying.original is stream:
            if other.latest_fingerprint == fingerprint:
                other.copying.news_at = math.inf  # the copy was only a little ahead
        elif is_change and other.counts and (copying := _as_copy(stream, other, slots, fingerprint, now)):
            stream.copying, stream.has_news = copying, True
            hand_on(stream, other)
            return


def _as_copy(stream: Stream, other: Stream, slots: bytes, fingerprint: int, now: float) -> Copying | None:
    lag_s = other.age_s(fingerprint, now)
    if stream.source.address == other.source.address:
        if lag_s <= _LATEST_S:
            return Copying(other, lag_s)
        return None if stream.packets else Copying(other, 0.0, news_at=now)
    if not any(slots):
        return None  # all consoles begin with black
    # A still look repeats with its counter, so there a match says little, unless it is with the very beginning.
    is_still = other.levels.startswith(slots) and now - lag_s > other.began_at + _JITTER_S
    latest_s = _JITTER_S if is_still else _LATEST_S if _is_numbered(stream) else _UNNUMBERED_LATEST_S
    return Copying(other, lag_s) if lag_s <= latest_s else None


def _is_numbered(stream: Stream) -> bool:
    """DDP's four bits come round too soon to count."""
    protocol = stream.source.protocol
    return protocol == "sacn" or (protocol == "artnet" and stream.sequence != 0)


def copies_of(stream: Stream) -> list[Stream]:
    return [other for other in stream.kin if other.copying and other.copying.original is stream]


def is_replayed(stream: Stream, now: float) -> bool:
    """A copy is still working through its past, and would step the look back if it took over."""
    lags_s = (
        copy.copying.lag_s for copy in copies_of(stream) if copy.copying and copy.levels != stream.levels
    )
    return any(now < stream.heard_at + lag_s + _JITTER_S for lag_s in lags_s)


def hand_on(stream: Stream, original: Stream) -> None:
    """The copies of this stream are now those of another."""
    for copy in copies_of(stream):
        if copy.copying and copy is not original:
            copy.copying.original = original


def takes_over(copy: Stream, copying: Copying, now: float) -> bool:
    """For a copy that has brought only news: has the original fallen silent or behind, and nothing of its own?"""
    original = copying.original
    return original.heard_at <= copying.news_at or copy.age_s(original.latest_fingerprint, now) <= _JITTER_S


def trails(ended: Stream, slots: bytes, fingerprint: int, now: float) -> bool:
    """Is this packet a late copy from the past of a stream that has said goodbye?"""
    return not ended.levels.startswith(slots) and ended.age_s(fingerprint, now) <= _UNNUMBERED_LATEST_S
