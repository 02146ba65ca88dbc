"""The one list that decides what each fixture of the box shows."""

from bridge.layers.dimmer import Dimmer
from bridge.layers.fixture_state import State
from bridge.layers.last_lit import LastLit
from bridge.layers.layer import OnChange
from bridge.layers.loss import LossLayer
from bridge.layers.overrides import IdentifyLayer, OverrideLayer
from bridge.layers.scene import SceneLayer
from bridge.layers.schedule import CurfewLayer, ScheduleLayer
from bridge.layers.sources import SourcesLayer
from bridge.layers.timecode import TimecodeLayer
from bridge.layers.triggers import Triggers
from bridge.playback.scheduler import Scheduler


class Stack:
    def __init__(self, state: State, on_change: OnChange) -> None:
        self.scheduler = Scheduler()
        self.blackout = OverrideLayer("blackout", on_change, is_blackout=True)
        self.identify = IdentifyLayer("identify", on_change)
        self.test = OverrideLayer("test", on_change)
        self.curfew = CurfewLayer("curfew", on_change)
        self.scene = SceneLayer("scene", on_change, self.scheduler)
        self.timecode = TimecodeLayer("scene", on_change, self.scene)
        self.sources = SourcesLayer("sources", on_change, state)
        self.schedule = ScheduleLayer("schedule", on_change, state, self.scheduler, self.curfew)
        self.loss = LossLayer("loss", on_change, state)

        # The strongest first. Overrides are levels of the chips, and so are painted after the colour work.
        self.overrides = (self.blackout, self.identify, self.test)
        self.looks = (
            self.curfew,  # a schedule entry with over_console
            self.timecode,  # the recording that time code is inside, but for a scene that was chosen since
            self.scene,  # what a person, a trigger or the faders have chosen
            self.sources,  # each address that a console, a master or `play` drives
            self.schedule,  # the first entry that is in force
            self.loss,  # on_loss
        )
        # These two have no look. The dimmer comes after all the looks, and before the overrides.
        self.triggers = Triggers("triggers", on_change, self.scene)
        self.dimmer = Dimmer("dimmer", on_change)
        # In the order in which they are brought up to date. Time code goes by what the scene's layer shows.
        others = (layer for layer in self.looks if layer is not self.timecode)
        self.all = (self.triggers, *self.overrides, *others, self.timecode, self.dimmer)
        self.last_lit = LastLit(self.scene, self.schedule, self.dimmer)
        for rank, layer in enumerate(self.looks):
            layer.rank = rank
