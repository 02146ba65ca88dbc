"""Universes that arrive but that no fixture reads: the usual sign of a number that is off by one."""

from collections.abc import Container, Mapping, Sized
from dataclasses import dataclass

MAX_UNPATCHED = 256
_FORGET_S = 30.0
_SETTLE_S = 0.3  # the rest of the sender's frame has come by then
_FRESH_S = 2.2  # QLC+ repeats within this; any older, and the silent universe may just have gone with it


@dataclass
class Stray:
    protocol: str
    wire_number: int
    universe: int  # as the show file would count it
    address: str
    first_at: float
    heard_at: float
    packets: int = 0


class Unpatched:
    def __init__(self) -> None:
        self.strays: dict[tuple[str, int], Stray] = {}
        self.optional: Container[int] = ()  # patched, but their silence says nothing

    def note(
        self, protocol: str, wire_number: int, universe: int, address: str, now: float, near: bool
    ) -> None:
        """Those `near` the patch explain a dark string, so they push others out of a full list."""
        stray = self.strays.get((protocol, wire_number))
        if stray is None:
            if len(self.strays) >= MAX_UNPATCHED:
                if not near:
                    return
                del self.strays[next(iter(self.strays))]
            stray = self.strays[protocol, wire_number] = Stray(
                protocol, wire_number, universe, address, now, now
            )
        stray.address, stray.heard_at = address, now
        stray.packets += 1

    def forget_old(self, now: float) -> None:
        self.strays = {key: s for key, s in self.strays.items() if now - s.heard_at < _FORGET_S}

    def off_by_one(
        self, streams: Mapping[int, Sized], now: float, meant: Container[int] = ()
    ) -> tuple[Stray, int] | None:
        """A stray at one end of a run of patched universes, and the silent one at its other end.

        A universe that is `meant` for another box proves nothing.
        """
        for stray in (stray for stray in self.strays.values() if stray.universe not in meant):
            for step in (
                (1, -1) if now - stray.first_at >= _SETTLE_S and now - stray.heard_at < _FRESH_S else ()
            ):
                end = stray.universe
                while end + step in streams and end + step not in self.optional:
                    end += step
                if end != stray.universe and not streams[end]:
                    return stray, end
        return None
