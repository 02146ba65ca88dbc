"""All that is remembered of the fixtures, once for the box. A reload moves it with them."""

import math

import numpy as np

from bridge.layers.box_channels import Levels, Mask
from bridge.playback.remap import Remap

NOTHING = 255  # in `owner`, of a channel that has not shown anything yet


class State:
    def __init__(self) -> None:
        # For each channel:
        self.shown: Levels = np.zeros(0, np.uint8)
        self.held: Levels = np.zeros(0, np.uint8)  # the sources' last levels, until a loss look replaces them
        self.owner: Levels = np.zeros(0, np.uint8)  # the number of the layer that is shown
        self.is_driven: Mask = np.zeros(0, bool)
        self.is_awaited: Mask = np.zeros(0, bool)  # its universe is new, and still has time to arrive
        self.fade_from: Levels = np.zeros(0, np.uint8)
        self.skips_fade: Mask = np.zeros(0, bool)  # it has no part in its fixture's fade
        # For each fixture:
        self.fade_began_at = np.zeros(0)
        self.fade_s = np.zeros(0)
        self.fades_end_at = -math.inf  # at the latest

    def move(self, remap: Remap) -> None:
        self.shown, self.held, self.fade_from = map(remap.levels, (self.shown, self.held, self.fade_from))
        self.owner = remap.channels(self.owner, NOTHING)
        self.is_driven, self.is_awaited = (remap.channels(m, True) for m in (self.is_driven, self.is_awaited))
        self.skips_fade = remap.channels(self.skips_fade, False)
        self.fade_began_at, self.fade_s = map(remap.fixtures, (self.fade_began_at, self.fade_s))
