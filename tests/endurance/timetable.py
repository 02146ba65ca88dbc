"""A schedule that turns over all through the run, and what it should show when."""

import functools
import time

from tests.endurance.traffic import payload
from tests.helpers.sequences import fseq
from tests.helpers.shows import entry, lines

RECORDING = 99  # in the place of a source's number
BLACK, SCENE = "black", "scene"
SCENE_PIXEL = b"\x08\x10\x18"
_STEP_S, _FRAMES, _ENTRIES = 0.025, 80, 96
_LOOP_S = _STEP_S * _FRAMES
_PLAYS = ["still", "loop.fseq", ["still", "loop.fseq"], None]


class Timetable:
    def __init__(self, seconds):
        self._began, self._slot_s = int(time.time()), max(10, int(seconds / _ENTRIES) + 1)

    def text(self, scene_fixture):
        def clock(slot):
            return time.strftime("%H:%M:%S", time.gmtime(self._began + slot * self._slot_s))

        text = lines('[place]; timezone = "UTC"')
        text += lines(f'[scene.still]; colour = "#{SCENE_PIXEL.hex()}"; fixtures = "{scene_fixture}"')
        for slot in range(_ENTRIES):
            if play := _PLAYS[slot % len(_PLAYS)]:
                text += entry(
                    clock(slot), clock(slot + 1), play, f"fade_seconds = 0; scene_seconds = {_LOOP_S}"
                )
        return text

    @staticmethod
    def recording(universes):
        frames = [b"".join(payload(RECORDING, n, u) for u in universes) for n in range(_FRAMES)]
        return fseq(frames, 1, step_ms=round(_STEP_S * 1000), frames_per_block=20)

    @staticmethod
    @functools.cache
    def looks(universe):
        """All that it ever shows there, but black."""
        return [SCENE_PIXEL * 170, *(payload(RECORDING, n, universe) for n in range(_FRAMES))]

    def due(self, since, until):
        """All that is to be shown between these times: a scene, black, or the numbers of recorded frames."""
        steps = round((until - since) / _STEP_S * 2)
        return {self._at(until - n * _STEP_S / 2) for n in range(steps + 1)}

    def _at(self, at):
        slot, within_s = divmod(at - self._began, self._slot_s)
        play = _PLAYS[int(slot) % len(_PLAYS)] if slot < _ENTRIES else None
        if play is None:
            return BLACK
        if play == "still" or (isinstance(play, list) and within_s // _LOOP_S % 2 == 0):
            return SCENE
        return int(within_s / _STEP_S) % _FRAMES
