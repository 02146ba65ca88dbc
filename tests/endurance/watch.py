"""Holds every frame of a string to what was sent to it, or to what is scheduled."""

import time
from collections import Counter

from tests.endurance.dimmer import undimmed
from tests.endurance.timetable import BLACK, RECORDING, SCENE, SCENE_PIXEL
from tests.endurance.traffic import payload

_LOSS_S = 2.4  # a source times out after 2.5 s, counted from a packet that came before its frame went out
_SCHEDULE_LEEWAY_S, _STUCK_S = 0.25, 1.0


class Watch:
    def __init__(self, wire, universes, consoles, timetable):
        self.wire, self.universes, self.timetable = wire, universes, timetable
        self.consoles = {console.source: console for console in consoles}
        self.counts = Counter()
        self.latest = (0, 0)  # the source and the frame that a console last had on the string
        self.whole = set()  # those that have been shown whole, until somebody clears it
        self.faults = []
        self.chosen = set()  # the looks that somebody has asked for, which may show in the place of any other
        self.chosen_shown = None  # the one of them that shows
        self.may_be_dimmed, self.level = False, 1.0
        self._data, self._changed_at = None, 0.0
        self._scheduled = None

    def look(self):
        for frame in self.wire.read():
            self.counts["frames"] += 1
            data = self._at_full(frame.data) if self.may_be_dimmed else frame.data
            self.chosen_shown = data if data in self.chosen else None
            if self.chosen_shown:
                self.counts["chosen"] += 1
            elif data != self._data:
                self._data = data
                self._check(data, frame.start_ns / 1e9)
        if not self.consoles and self._scheduled is not None and not self._is_due(time.monotonic(), _STUCK_S):
            self.faults.append(f"the schedule is stuck on {self._scheduled}")
            self._scheduled = None

    def _parts(self, data):
        return dict(zip(self.universes, (data[n : n + 510] for n in range(0, len(data), 510)), strict=True))

    def _at_full(self, data):
        """What the frame was before the dimmer. A universe that is no dimmed look stays as it is, and is a fault."""
        found = [undimmed(part, self._looks(universe)) for universe, part in self._parts(data).items()]
        self.level = found[0][1]
        self.counts["dimmed"] += self.level < 0.99
        return b"".join(look for look, _ in found)

    def _looks(self, universe):
        """All that the universe may show now, the likeliest first."""
        for console in self.consoles.values():
            yield from console.latest_levels(universe) if console.is_on else ()
        yield self._parts(self._data)[universe] if self._data else bytes(510)
        yield from self.timetable.looks(universe)

    def _check(self, data, at):
        parts = self._parts(data)
        self._scheduled = _as_scheduled(parts)
        if self._scheduled is None:
            self._check_sent(parts, at)
            self._changed_at = at
        elif at - self._changed_at < _LOSS_S:
            self.faults.append(f"{self._scheduled} in the place of a live console")
        elif self.consoles or self._is_due(at, _SCHEDULE_LEEWAY_S):
            self.counts["scheduled"] += 1
        else:
            self.faults.append(f"{self._scheduled} shows, and {self._due(at, 0)} is scheduled")

    def _is_due(self, at, leeway_s):
        return self._scheduled in self._due(at, leeway_s)

    def _due(self, at, leeway_s):
        # Being set aside between the two readings makes their difference smaller, and a frame seem early.
        wall = at + max(time.time() - time.monotonic() for _ in range(3))
        return self.timetable.due(wall - leeway_s, wall)

    def _newness(self, label):
        source, frame = label
        return frame, self.consoles[source].priority if frame >= 0 else 0

    def _check_sent(self, parts, at):
        """A universe that still has what was scheduled counts as one that is missing from the frame."""
        labels = {universe: _label(part) for universe, part in parts.items()}
        for universe, (source, frame) in list(labels.items()):
            if _as_scheduled({universe: parts[universe]}) is not None:
                labels[universe] = (source, -1)
                continue
            console = self.consoles.get(source)
            if not (console and frame in console.sent and parts[universe] == console.levels(frame, universe)):
                self.faults.append(f"a wrong frame: {labels}")
                return
        source, frame = newest = max(labels.values(), key=self._newness)
        if frame < 0:
            self.faults.append(f"a mix of scheduled looks: {labels}")
            return
        missing = {universe for universe, label in labels.items() if label != newest}
        if not missing:
            self.whole.add(newest)
        elif excuse := self.consoles[source].excuse(frame, labels.keys() - missing, missing):
            self.counts[excuse] += 1
        else:
            self.faults.append(f"a mixed frame: {labels}, {self.consoles[source].story(frame, at)}")
        if source == self.latest[0] and frame < self.latest[1]:
            self.faults.append(f"back from {self.latest} to {labels}")
        self.latest = newest


def _label(part):
    return part[0], int.from_bytes(part[1:5])


def _as_scheduled(parts):
    """None for what no schedule shows."""
    data = b"".join(parts.values())
    if not any(data):
        return BLACK
    if data == SCENE_PIXEL * (len(data) // 3):
        return SCENE
    source, frame = _label(data)
    is_recorded = source == RECORDING and all(part == payload(source, frame, u) for u, part in parts.items())
    return frame if is_recorded else None
