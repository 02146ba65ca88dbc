"""Boxes that tell each other of triggers, each with a wall clock of its own, on a network and a clock moved by hand."""

import asyncio
import heapq
import time
from functools import partial

from bridge.control.osc import news
from bridge.control.osc.teller import Teller
from bridge.layers.box_channels import BoxChannels
from bridge.layers.scene import Choice, SceneLayer
from bridge.layers.triggers import Triggers
from bridge.playback.remap import Remap
from bridge.playback.scheduler import Scheduler
from bridge.protocols import osc
from tests.helpers.engine import NOON, Loop
from tests.helpers.osc import NODES, SITE
from tests.helpers.shows import load


class SiteBox:
    def __init__(self, site, node):
        self.site, self.show, self.ahead_s = site, site.show.for_node(node), 0.0
        self.starts, self.teller = [], None  # when each scene began, by the true time
        self.restart()

    @property
    def scene(self):
        return self.scenes.scene and self.scenes.scene.name

    def restart(self):
        if self.teller:
            self.teller.close()
        scheduler = Scheduler()
        scheduler.configure(self.show)
        self.scenes = SceneLayer("scene", lambda lines: None, scheduler)
        self.triggers = Triggers("triggers", lambda lines: None, self.scenes)
        for layer in (self.scenes, self.triggers):
            layer.configure(BoxChannels(self.show), Remap(None, self.show), self.site.now)
        self.teller = Teller(self.triggers, partial(self.site.send, self))
        self.triggers.tell_others = self.teller.tell

    def fire(self, name="cycle", seconds=None):
        self.site.run(self, lambda: self.triggers.fire(self.show.trigger(name), seconds, self.site.now))

    def prolong(self, name, seconds):
        self.site.run(self, lambda: self.triggers.prolong(self.show.trigger(name), seconds, self.site.now))

    def choose(self, name):
        """As a person does, on this box alone."""
        self.triggers.cancel()
        self.site.run(self, lambda: self.scenes.choose(name and Choice(self.show.scene(name))))

    def hear(self, datagram):
        (message,) = osc.messages(datagram)
        _, firing = news.parse(osc.arguments(message.body))
        self.triggers.hear(firing, self.site.now)
        self.teller.note(firing)

    def tick(self):
        before = self.scenes.choice
        for layer in (self.triggers, self.scenes):
            if layer.due_at <= self.site.now:
                layer.tick(self.site.now)
        if self.scenes.choice not in (before, None):
            self.starts.append(self.site.now)


class TriggerSite(Loop):
    def __init__(self, monkeypatch):
        super().__init__()
        self.show, self.sent, self._box = load(SITE), 0, None
        self.way_s = lambda sender, box: 0.001  # or None, for a datagram that is lost
        self.boxes = [SiteBox(self, node) for node in NODES]
        monkeypatch.setattr(time, "monotonic", lambda: self.now)
        monkeypatch.setattr(time, "time", lambda: NOON + self.now + self._box.ahead_s)
        monkeypatch.setattr(asyncio, "get_running_loop", lambda: self)
        self._box = self.boxes[0]

    @property
    def scenes(self):
        return [box.scene for box in self.boxes]

    def cut_off(self, lost):
        self.way_s = lambda sender, box: None if lost in (sender, box) else 0.001

    def call_later(self, seconds, callback):
        return super().call_later(seconds, partial(self.run, self._box, callback))

    def run(self, box, work):
        self._box = box
        work()

    def send(self, sender, firing):
        self.sent += 1
        datagram = news.build(sender.show.node, firing)
        for box in self.boxes:
            if box is not sender and (way_s := self.way_s(sender, box)) is not None:
                self.call_at(self.now + way_s, partial(self.run, box, partial(box.hear, datagram)))

    def wait(self, seconds):
        end = self.now + seconds
        while True:
            dues = [layer.due_at for box in self.boxes for layer in (box.triggers, box.scenes)]
            if (at := min(dues + [timer[0] for timer in self.timers[:1]])) > end:
                break
            self.now = max(self.now, at)
            if self.timers and self.timers[0][0] <= at and (callback := heapq.heappop(self.timers)[2]):
                callback()
            for box in self.boxes:
                self.run(box, box.tick)
        self.now = end
        return self
