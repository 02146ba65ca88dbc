"""Makes one line's frames from the layers. It has no state of its own but what spares it work."""

import math
import time

import numpy as np

from bridge.inputs.merge.priority import Drive
from bridge.layers.box_channels import Mask, Section
from bridge.layers.compositor import Compositor
from bridge.layers.fader import STEP_S, Fader
from bridge.layers.fixture_state import NOTHING
from bridge.render.colour.renderer import CLEAR

# A console's frames carry a fade along. Steps between them would double the work, and take their place on the wire.
_CONSOLE_FRAME_S = 0.035


class Painter:
    def __init__(self, compositor: Compositor, line: Section) -> None:
        self.shows_only_sources = False
        self.hides_sources = False  # other layers cover all of the line
        self.passed_through: bytes | None = None  # then each frame is only noted here
        self.is_waiting = True  # for the first source of all its fixtures
        self.due_at = math.inf
        self.overlay: bytes | None = None  # of the overrides
        self._compositor, self._line = compositor, line
        self._fader = Fader(compositor.state, line)
        self._is_live: Mask | bool = False
        self._held, self._shown = (
            levels[line.of_channels] for levels in (compositor.state.held, compositor.state.shown)
        )

    def catch_up(self) -> None:
        """Before anybody reads the state."""
        if self.passed_through is not None:
            self._held[:] = self._shown[:] = np.frombuffer(self.passed_through, np.uint8)
            self.passed_through = None

    def take(self, channels: bytes, drive: bytes | None) -> None:
        """The sources' levels, and if that has changed, a Drive for each channel."""
        self.catch_up()
        is_taken = self._is_live
        if drive is not None:
            codes = np.frombuffer(drive, np.uint8)
            self._is_live = self._compositor.layers.sources.take_drive(self._line, codes)
            # The levels of a universe that has just been lost are those to be held.
            is_taken = self._is_live | (is_taken & (codes == Drive.LOST.value))
        np.copyto(self._held, np.frombuffer(channels, np.uint8), where=is_taken)

    def reassign(self, now: float) -> None:
        """After a new drive."""
        self._compositor.assign(self._line, now)

    def paint_overrides(self) -> None:
        self.overlay = None
        for picture in filter(
            None, (layer.picture(self._line) for layer in self._compositor.layers.overrides)
        ):
            over, under = (np.frombuffer(each, np.uint8) for each in (self.overlay or picture, picture))
            self.overlay = np.where(over == CLEAR, under, over).tobytes()

    def paint(self, now: float, is_for_sources: bool = False) -> bytes:
        compositor, sources = self._compositor, self._compositor.layers.sources.rank
        ranks = compositor.ranks_in(compositor.state.owner[self._line.of_channels])
        still_s = compositor.copy_levels(self._line, ranks, self._shown, now)
        self.due_at = time.monotonic() + still_s
        if (is_fading := self._fader.mix(self._shown, now)) and still_s == math.inf:
            self.due_at = now + (_CONSOLE_FRAME_S if is_for_sources else STEP_S)
        compositor.on_due(self.due_at)
        self.hides_sources, is_all_sources = (
            sources not in ranks,
            ranks == {sources} and self._is_live is True,
        )
        self.shows_only_sources = is_all_sources and not is_fading and self.overlay is None
        self.is_waiting = self.overlay is None and ranks == {NOTHING}
        return self._shown.tobytes()
