"""Mixes the levels of several sources, slot by slot.

A source drives the slots that its packet holds, at its priority; with per-address priorities
(start code 0xDD), only those where that is above 0. The highest priority takes each slot.
Among equals the highest level wins (HTP), or the latest packet (LTP). A slot that nobody drives is 0.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from bridge.show.schema import SLOTS


class Offer(NamedTuple):
    levels: bytes
    priority: int
    slot_priorities: bytes | None = None


def merge(offers: Sequence[Offer], ltp: bool) -> bytes:
    """`offers` stand in the order of their arrival."""
    if all(offer.slot_priorities is None for offer in offers):
        top = max(offer.priority for offer in offers)
        winners = [offer.levels for offer in offers if offer.priority == top]
        winners = winners[-1:] if ltp else winners
        if min(map(len, winners)) == max(len(offer.levels) for offer in offers):
            return _highest(winners)
    wins = _wins(offers, ltp)
    merged: NDArray[np.uint8] = (_rows([offer.levels for offer in offers]) * wins).max(axis=0)
    return merged.tobytes()


def winning(offers: Sequence[Offer], ltp: bool) -> list[bool]:
    """Which of the offers have a say in at least one slot."""
    return [bool(row.any()) for row in _wins(offers, ltp)] if offers else []


def _highest(levels: list[bytes]) -> bytes:
    if len(levels) == 1:
        return levels[0]
    highest = np.frombuffer(levels[0], np.uint8)
    for other in levels[1:]:
        highest = np.maximum(highest, np.frombuffer(other, np.uint8))
    return highest.tobytes()


def _wins(offers: Sequence[Offer], ltp: bool) -> NDArray[np.bool_]:
    per_address = any(offer.slot_priorities is not None for offer in offers)
    ranks = _rows([_ranks(offer, per_address) for offer in offers]).astype(np.int32)
    driven = ranks > 0
    if ltp:
        ranks = ranks * len(offers) + np.arange(len(offers))[:, None]
    wins: NDArray[np.bool_] = driven & (ranks == ranks.max(axis=0))
    return wins


def _ranks(offer: Offer, per_address: bool) -> bytes:
    """Each slot's standing, with 0 for not driven."""
    if offer.slot_priorities is not None:
        return offer.slot_priorities[: len(offer.levels)]
    # Per-address priorities run from 1, so beside them a packet priority of 0 counts as 1.
    rank = max(offer.priority, 1) if per_address else offer.priority + 1
    return bytes([rank]) * len(offer.levels)


def _rows(rows: list[bytes]) -> NDArray[np.uint8]:
    return np.frombuffer(b"".join(row.ljust(SLOTS, b"\0") for row in rows), np.uint8).reshape(-1, SLOTS)
