"""Mixes the levels of several sources, slot by slot.

A source drives the slots that it has sent, at its priority; with per-address priorities
(start code 0xDD), only those where that is above 0. The highest priority takes each slot.
Among equals the highest level wins (HTP), or the latest packet (LTP). A slot that nobody drives is 0.
"""

from collections.abc import Sequence
from enum import IntEnum
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from bridge.show.rules.schema import SLOTS


class Drive(IntEnum):
    """How an address stands with the sources."""

    LOST = 0  # its universe has none
    AWAITED = 1  # its universe is new, and still has time to arrive
    NOT_DRIVEN = 2  # each source gives it priority 0
    DRIVEN = 3


_AS_DRIVE = bytes([Drive.NOT_DRIVEN] + [Drive.DRIVEN] * 255)


class Offer(NamedTuple):
    levels: bytes
    priority: int
    slot_priorities: bytes | None = None
    kept: bytes | None = None  # of a source that has gone: 1 for each slot that it still drives


def merge(offers: Sequence[Offer], ltp: bool) -> bytes:
    """`offers` stand in the order of their arrival."""
    # Nearly always each source drives all the slots, and then whole packets win or lose.
    merged, top, _, _ = offers[0]
    for levels, priority, slot_priorities, kept in offers:
        if slot_priorities is not None or kept is not None or len(levels) != len(merged):
            return _merge_by_slot(offers, ltp)
        if priority > top or (priority == top and ltp):
            merged, top = levels, priority
        elif priority == top and levels != merged:
            merged = np.maximum(np.frombuffer(merged, np.uint8), np.frombuffer(levels, np.uint8)).tobytes()
    return merged


def _merge_by_slot(offers: Sequence[Offer], ltp: bool) -> bytes:
    merged: NDArray[np.uint8] = (_rows([offer.levels for offer in offers]) * _wins(offers, ltp)).max(axis=0)
    return merged.tobytes()


def driven_levels(offers: Sequence[Offer], ltp: bool, slots: int) -> list[int | None]:
    """The merge of the first so many slots, with None for one that nobody drives."""
    if not offers:
        return [None] * slots
    levels, wins = _merge_by_slot(offers, ltp), _wins(offers, ltp)
    return [levels[slot] if wins[:, slot].any() else None for slot in range(slots)]


def drive_of(offers: Sequence[Offer]) -> bytes | None:
    """A Drive for each slot, or None if all are driven. What a short packet leaves out counts as driven, at 0."""
    bits = 0
    for levels, _, slot_priorities, kept in offers:
        if (ranks := kept or slot_priorities) is None:
            return None
        bits |= int.from_bytes(ranks[: len(levels)].ljust(SLOTS, b"\0").translate(_AS_DRIVE))
    return bits.to_bytes(SLOTS)


def winning(offers: Sequence[Offer], ltp: bool, reach: int = SLOTS) -> list[bool]:
    """Which of the offers have a say in at least one of the first so many slots."""
    if ltp or any(o.slot_priorities is not None or o.kept or len(o.levels) < reach for o in offers):
        return [bool(row[:reach].any()) for row in _wins(offers, ltp)] if offers else []
    top = max((offer.priority for offer in offers), default=0)
    return [offer.priority == top for offer in offers]


def outranking(offer: Offer, others: Sequence[Offer]) -> bytes:
    """1 for each slot that would go to a lower priority, or to nobody, without this offer."""
    wins = _wins([offer, *others], False)
    return bytes((wins[0] & ~wins[1:].any(axis=0)).tobytes())


def _wins(offers: Sequence[Offer], ltp: bool) -> NDArray[np.bool_]:
    per_address = any(offer.slot_priorities is not None for offer in offers)
    ranks = _rows([_ranks(offer, per_address) for offer in offers]).astype(np.int32)
    for row, offer in zip(ranks, offers, strict=True):
        if offer.kept is not None:
            row *= np.frombuffer(offer.kept, np.uint8)
    driven = ranks > 0
    if ltp:
        ranks = ranks * len(offers) + np.arange(len(offers))[:, None]
    wins: NDArray[np.bool_] = driven & (ranks == ranks.max(axis=0))
    return wins


def _ranks(offer: Offer, per_address: bool) -> bytes:
    """Each slot's standing, with 0 for not driven."""
    levels, priority, slot_priorities, _ = offer
    if slot_priorities is not None:
        return slot_priorities[: len(levels)]
    # Per-address priorities run from 1, so beside them a packet priority of 0 counts as 1.
    rank = max(priority, 1) if per_address else priority + 1
    return bytes([rank]) * len(levels)


def _rows(rows: list[bytes]) -> NDArray[np.uint8]:
    return np.frombuffer(b"".join(row.ljust(SLOTS, b"\0") for row in rows), np.uint8).reshape(-1, SLOTS)
