"""Who has lately sent packets that we refuse, for `status` to explain."""

from dataclasses import dataclass

from bridge.protocols.drops import Drop

MAX_REFUSALS = 64
LATELY_S = 10.0


@dataclass
class Refusal:
    protocol: str
    reason: Drop
    address: str
    detail: int = 0  # of the latest packet: its universe, or in DDP its id or its first channel
    packets: int = 0
    heard_at: float = 0.0


class Refusals:
    def __init__(self) -> None:
        self._known: dict[tuple[str, Drop, str], Refusal] = {}  # the latest last

    def note(self, protocol: str, reason: Drop, address: str, detail: int, now: float) -> None:
        key = (protocol, reason, address)
        refusal = self._known.pop(key, None)
        if refusal is None or now - refusal.heard_at >= LATELY_S:
            refusal = Refusal(*key)
        if len(self._known) >= MAX_REFUSALS:
            del self._known[next(iter(self._known))]
        refusal.detail, refusal.packets, refusal.heard_at = detail, refusal.packets + 1, now
        self._known[key] = refusal

    def lately(self, now: float) -> list[Refusal]:
        return [self._known[key] for key in sorted(self._known) if now - self._known[key].heard_at < LATELY_S]

    def clear(self) -> None:
        self._known.clear()
