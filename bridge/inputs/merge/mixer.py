"""The current levels of one line's universes, changed only by whole frames."""

from collections.abc import Callable, Container, Iterable

from bridge.inputs.compiled import merge_frame
from bridge.inputs.frames.assembler import Frame
from bridge.inputs.merge.priority import Drive, drive_of, merge
from bridge.inputs.merge.universe import Universe
from bridge.inputs.sources.stream import Stream
from bridge.show.rules.schema import SLOTS

_LOST, _AWAITED, _DRIVEN = (bytes([drive]) * SLOTS for drive in (Drive.LOST, Drive.AWAITED, Drive.DRIVEN))


class Mixer:
    def __init__(self) -> None:
        self.on_frame: Callable[[float], None] = lambda now: None
        self.universes: dict[int, Universe] = {}
        self.levels: dict[int, bytes] = {}  # at least as far as the patch reads; kept when the source goes
        self.has_new_drive = False
        self._undriven: dict[
            int, bytes
        ] = {}  # a Drive for each slot, of the universes that are not wholly driven
        self._shown: Frame = {}  # each contender's latest whole frame
        self._stale: set[int] = set()
        self._emptied: set[int] = set()  # those of the stale that have been without a source
        self._has_changed = False

    def patch(self, universes: Iterable[Universe], changed: Container[int]) -> None:
        """It passes nothing on: whoever has a new patch asks for its levels."""
        self.universes = {universe.number: universe for universe in universes}
        streams = (stream for universe in self.universes.values() for stream in universe.contenders)
        self._shown = {stream: self._shown.get(stream, stream.levels) for stream in streams}
        kept = {number for number in self.levels if number in self.universes and number not in changed}
        self.levels = {number: self.levels[number] for number in kept}
        self._undriven = {number: drive for number, drive in self._undriven.items() if number in kept}
        self._stale = set()
        for number, universe in self.universes.items():
            if number not in kept:
                self.levels[number] = universe.held
                is_awaited = universe.awaited_until and not universe.was_heard
                self._undriven[number] = _AWAITED if is_awaited else _LOST
                self._mix(universe)
        self.has_new_drive = True

    def take_drive(self) -> dict[int, bytes]:
        """A Drive for each slot of each universe."""
        self.has_new_drive = False
        return dict.fromkeys(self.universes, _DRIVEN) | self._undriven

    def show(self, frame: Frame, now: float) -> None:
        """Take in one sender's frame, and pass the result on."""
        rest: list[Stream] = []
        changed = merge_frame(frame, self._shown, self.levels, rest)
        for stream in rest:
            if (universe := self.universes.get(stream.universe)) is None:
                del self._shown[stream]  # a reload has just moved it to another line
            else:
                if universe.heard_from(stream):
                    changed |= self._take_over(stream)
                changed |= self._mix(universe, frame[stream])
        if self._undriven:
            for stream in frame:
                if stream.universe in self._undriven and (stream.is_sole or stream.equals):
                    changed |= self._set_drive(stream.universe, None)
        if changed:
            self.on_frame(now)

    def promote(self, stream: Stream) -> None:
        """Its levels, which have only been stored, count from now on."""
        self._shown[stream] = stream.levels

    def forget(self, stream: Stream) -> None:
        self._shown.pop(stream, None)

    def mark_stale(self, number: int) -> None:
        """Who drives this universe has changed, though no levels have come."""
        self._stale.add(number)
        if not self.universes[number].streams:
            self._emptied.add(number)

    def settle(self, number: int) -> None:
        """Mix it now, to be passed on with the next `remix`."""
        if number in self._stale:
            self._has_changed |= self._mix(self.universes[number])

    def remix(self, now: float) -> None:
        for number in self._stale:
            self.settle(number)
            universe = self.universes[number]
            # A new source does not count before its first whole frame, or only a part of the line would be lost.
            if any(stream in self._shown for stream in universe.contenders):
                continue
            is_lost = number in self._emptied or not universe.streams
            if self._undriven.get(number) is _AWAITED:
                is_lost = universe.awaited_until is None
            if is_lost:
                universe.held = self.levels[number].ljust(SLOTS, b"\0")
                self._has_changed |= self._set_drive(number, _LOST)
        self._stale.clear()
        self._emptied.clear()
        changed, self._has_changed = self._has_changed, False
        if changed:
            self.on_frame(now)

    def _take_over(self, heard: Stream) -> bool:
        """The backup takes the whole line in one frame, though it may have been heard in a part of it."""
        changed = False
        for universe in self.universes.values():
            for stream in universe.contenders if universe.leftovers else ():
                if stream.source == heard.source and universe.heard_from(stream):
                    changed |= self._mix(universe)
        return changed

    def _mix(self, universe: Universe, fresh: bytes | None = None) -> bool:
        """True if patched levels have changed or the `fresh` ones have won. A loser's frame is not worth a transfer."""
        if not (offers := universe.offers(self._shown)):
            return False
        number, mixed = universe.number, merge(offers, universe.ltp)
        before, self.levels[number] = self.levels[number][: universe.reach], mixed.ljust(SLOTS, b"\0")
        has_new_drive = self._set_drive(number, drive_of(offers))
        return has_new_drive or mixed is fresh or not self.levels[number].startswith(before)

    def _set_drive(self, number: int, drive: bytes | None) -> bool:
        """True if that is new."""
        if drive == self._undriven.get(number):
            return False
        if drive is None:
            del self._undriven[number]
        else:
            self._undriven[number] = drive
        self.has_new_drive = True
        return True
