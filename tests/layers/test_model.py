"""Every frame of a random evening, against the rules of docs/showing.md. `SEEDS=1000 pytest` tries more."""

import math
import os
import random
from collections import deque
from dataclasses import dataclass, field

import numpy as np
import pytest

from tests.helpers import packets
from tests.helpers.engine import time_of_day
from tests.helpers.shows import entry, fixture, lines, output

SECONDS = 45
BLACK, RED, GREEN, BLUE, LOOP, SONG, FILM = map(
    np.array, [(0, 0, 0), (200, 0, 0), (0, 200, 0), (0, 0, 200), (0, 120, 120), (120, 0, 120), (120, 120, 0)]
)
STRONGEST_FIRST = ["curfew", "scene", "sources", "schedule", "loss"]
SCENES = {
    "red": (RED, 2, False),
    "green": (GREEN, 0, False),
    "blue": (BLUE, 3, True),
}  # the last lights a part
PLAYS = {name: colour for name, (colour, *_) in SCENES.items()} | {"film.fseq": FILM}
CURFEWS = {"black": BLACK, "dark.fseq": BLACK}
LOSSES = {"hold": None, "black": 0, "fade": 2, "loop.fseq": None}  # with the length of the fade to each
LATE_S = 0.045  # a fade's step, a file's opening, and the wait for a console's other universes
FADE_ERROR = 10  # levels that the fastest fade makes in twice that time
START, STOP = 0, 1


@dataclass
class Lamp:
    first_name: str
    name: str
    bus: int
    universe: int
    address: int
    on_loss: str
    pixels: int = 1
    layer: str = "loss"
    is_driven: bool = False
    held: np.ndarray = field(default_factory=BLACK.copy)
    look: np.ndarray = field(default_factory=BLACK.copy)
    fade: tuple = (BLACK, -math.inf, 0)  # from what, since when, and how long
    lately: deque = field(default_factory=deque)  # what it may have shown

    def at(self, now):
        start, began, length_s = self.fade
        share = min(max(now - began, 0) / length_s, 1) if length_s else 1
        return start + (self.look - start) * share


class Model:
    def __init__(self, choose):
        self.lamps = [
            Lamp(n, n, k % 2, k + 1, 1 + 30 * k, choose(list(LOSSES))) for k, n in enumerate("ABCD")
        ]
        self.consoles, self.awaited_until, self.master_until = {}, {}, -math.inf
        self.blackouts, self.tested, self.scene, self.fades_s = {}, set(), None, {}
        self.entries, start = [], 4
        while start < SECONDS:
            end, play = start + choose([2, 4, 7]), choose([*PLAYS, *PLAYS, *CURFEWS])
            self.entries.append((start, end, play, choose([0, 2, 3])))
            start = end + choose([0, 0, 3])

    def text(self):
        text = (
            lines('[multisync]; enabled = true; folder = "."; priority = 50')
            + output("ws2801")
            + output("ws2801", bus=1)
        )
        for name, (colour, fade_s, is_part) in SCENES.items():
            lit = [lamp.name for lamp in self.lamps[1:3]] if is_part else ["*"]
            text += lines(f'[scene.{name}]; colour = "#{bytes([*colour]).hex()}"; fade_seconds = {fade_s}')
            text += f"fixtures = {lit}\n"
        for start, end, play, fade_s in self.entries:
            keys = f"fade_seconds = {fade_s}; over_console = {str(play in CURFEWS).lower()}"
            text += entry(time_of_day(start), time_of_day(end), play, keys)
        for lamp in self.lamps:
            keys = f'name = "{lamp.name}"; uid_from = "{lamp.first_name}"; pixels = {lamp.pixels}; fade_seconds = 2'
            keys += f'; universe = {lamp.universe}; address = {lamp.address}; on_loss = "{lamp.on_loss}"'
            text += fixture(keys, lamp.bus)
        return text

    def settle(self, now):
        """After anything has happened."""
        play, fade_s = next(((p, f) for start, end, p, f in self.entries if start <= now < end), (None, None))
        self.fades_s |= {"curfew": fade_s, "schedule": fade_s} if play else {}
        for lamp in self.lamps:
            source = self.consoles.get(lamp.universe, SONG if now < self.master_until else None)
            if source is not None:
                lamp.held, lamp.is_driven = source, True
                self.awaited_until.pop(lamp.universe, None)
            elif now >= self.awaited_until.get(lamp.universe, 0):
                lamp.is_driven = False
            looks = {
                "curfew": CURFEWS.get(play),
                "scene": PLAYS[self.scene] if self._lights(self.scene, lamp) else None,
                "sources": lamp.held if lamp.is_driven else None,
                "schedule": PLAYS[play] if self._lights(play, lamp) else None,
            }
            if not lamp.is_driven:
                is_replaced = looks["curfew"] is not None or looks["schedule"] is not None
                lamp.held = BLACK if is_replaced or lamp.on_loss in ("black", "fade") else lamp.held
                lamp.held = LOOP if lamp.on_loss == "loop.fseq" else lamp.held
            shown = ((layer, look) for layer, look in looks.items() if look is not None)
            self._show(lamp, *next(shown, ("loss", lamp.held)), now)

    def _lights(self, play, lamp):
        return play in PLAYS and (play != "blue" or any(lamp is part for part in self.lamps[1:3]))

    def _show(self, lamp, layer, look, now):
        stronger, length_s = min(layer, lamp.layer, key=STRONGEST_FIRST.index), None
        if layer == lamp.layer:
            length_s = self.fades_s.get(layer) if (look != lamp.look).any() else None
        elif stronger != "sources":
            length_s = self.fades_s[stronger]
        else:
            length_s = {"sources": 0, "loss": LOSSES[lamp.on_loss], "schedule": self.fades_s.get("schedule")}[
                layer
            ]
        lamp.fade = lamp.fade if length_s is None else (lamp.at(now), now, length_s)
        lamp.layer, lamp.look = layer, look

    def override(self, lamp):
        if any(lamp.first_name in names for names in self.blackouts.values()):
            return "blackout", BLACK
        count = np.array((0, 24, 0) if lamp.pixels > 1 else (96, 96, 96))
        return ("test", count) if lamp.first_name in self.tested else None

    def bounds(self, lamp, now):
        """Of its first pixel, which may still show what it should have a moment ago."""
        override = self.override(lamp)
        error = FADE_ERROR * (not override and now < sum(lamp.fade[1:]) + 2 * LATE_S and lamp.fade[2] > 0)
        level = override[1] if override else lamp.at(now)
        lamp.lately.append((now, level - error, level + error))
        while lamp.lately[0][0] < now - LATE_S or (override and len(lamp.lately) > 1):
            lamp.lately.popleft()
        _, least, most = zip(*lamp.lately, strict=True)
        return np.min(least, axis=0), np.max(most, axis=0)


class Evening:
    def __init__(self, box, seed):
        self.box, self.random, self.story = box, random.Random(seed), []
        self.choose = self.random.choice
        self.model = Model(self.choose)
        for name, colour in {"loop": LOOP, "song": SONG, "film": FILM, "dark": BLACK}.items():
            box.write(f"{name}.fseq", *[bytes([*colour]) * 16] * 500, step_ms=200)
        box.start(self.model.text())
        self.model.settle(0)
        for lamp in self.model.lamps:
            lamp.fade = (BLACK, -math.inf, 0)
        box.on_frame = self.check

    def check(self, string):
        model, now, at = self.model, self.box.seconds, 0
        levels = np.frombuffer(string.levels, np.uint8).reshape(-1, 3)
        for lamp in (lamp for lamp in model.lamps if lamp.bus == string.bus):
            (least, most), own = model.bounds(lamp, now), levels[at : at + lamp.pixels]
            told = f"{lamp.name} shows {own.tolist()} at {now:.3f} s, and not {least} to {most}: {self.story}"
            assert ((least <= own[0]) & (own[0] <= most)).all(), told
            assert most.any() or not own.any(), told
            at += lamp.pixels
        assert not levels[at:].any(), f"dropped pixels are lit at {now:.3f} s: {self.story}"

    def run(self):
        acts = [self.console] * 4 + [self.master, self.scene, self.reload] * 2 + [self.override, self.plug]
        for second in range(3, SECONDS):
            self.wait_until(second + 0.25)
            for _ in range(self.choose([1, 1, 2])):
                self.choose(acts)(self.box.seconds)
            self.wait_until(second + 0.6)
            self.check_status()

    def wait_until(self, end):
        box, model = self.box, self.model
        while (now := box.seconds) < end:
            for string in (string for string in box.strings if string.is_plugged):
                self.check(string)
            changes = (math.ceil(now), model.master_until, *model.awaited_until.values())
            if (change := min(at for at in (*changes, math.inf) if at > now)) < now + 0.025:
                box.wait(max(change - now - 1e-6, 0))
                self.happen(change)
                box.wait(2e-6)
            else:
                box.wait(0.02)

    def check_status(self):
        model, now = self.model, self.box.seconds
        shown = {name: seen["layer"] for seen in self.box.status()["showing"] for name in seen["fixtures"]}
        for lamp in model.lamps:
            if now > model.awaited_until.get(lamp.universe, 0):
                assert shown[lamp.name] == (model.override(lamp) or [lamp.layer])[0], (lamp.name, self.story)

    def happen(self, now, *words):
        """The model is ahead of the box, which must never show a change early."""
        self.story += [(round(now, 2), *words)] * bool(words)
        for lamp in self.model.lamps:
            self.model.bounds(lamp, now)
        self.model.settle(now)

    def console(self, now):
        universe, consoles = self.choose(self.model.lamps).universe, self.model.consoles
        if universe in consoles and self.random.random() < 0.7:
            del consoles[universe]
            self.happen(now, "leave", universe)
            self.box.leave(universe)
        else:
            consoles[universe] = np.array([self.random.randrange(256) for _ in range(3)])
            self.happen(now, "send", universe, consoles[universe].tolist())
            self.box.send(universe, [*consoles[universe]] * 170)

    def master(self, now):
        is_playing, is_repeat = self.model.master_until == math.inf, self.random.random() < 0.4
        self.model.master_until = now + 0.5 if is_playing and not is_repeat else math.inf
        self.happen(now, "master", self.model.master_until)
        for action in [STOP] * is_playing + [START] * (self.model.master_until == math.inf):
            self.box.tell(packets.multisync(b"song.fseq", action))
        self.box.wait(0.02)

    def scene(self, now):
        name = self.model.scene = self.choose([*SCENES, None, None])
        self.model.fades_s |= {"scene": SCENES[name][1]} if name else {}
        self.happen(now, "scene", name)
        self.box.act("scene", name, release=name is None)

    def override(self, now):
        model, kind = self.model, self.choose(["blackout", "test"])
        lamp, is_on = (
            self.choose([*model.lamps, None]),
            bool(model.tested if kind == "test" else model.blackouts),
        )
        names = set() if is_on else {each.first_name for each in ([lamp] if lamp else model.lamps)}
        if kind == "test":
            model.tested = names
        else:
            model.blackouts = {kind: names} if names else {}
        self.happen(now, kind, names)
        pattern = {"pattern": "count"} if kind == "test" else {}
        self.box.act(kind, lamp.name if lamp and not is_on else None, release=is_on, **pattern)

    def plug(self, now):
        string = self.choose(self.box.strings)
        string.is_plugged = not string.is_plugged
        self.happen(now, "plugged", string.bus, string.is_plugged)
        self.box.wait(0)

    def reload(self, now):
        model, key = self.model, self.choose(["name", "universe", "address", "bus", "pixels", "on_loss"])
        lamp = self.choose(model.lamps[2:] if key == "bus" else model.lamps)
        patched = {each.universe for each in model.lamps}
        values = {"name": [f"{lamp.name}x"], "universe": range(1, 7), "address": [lamp.address + 3]}
        values |= {"bus": [1 - lamp.bus], "pixels": [1, 2, 3], "on_loss": list(LOSSES)}
        setattr(lamp, key, self.choose(values[key]))
        if lamp.universe not in patched:
            model.awaited_until[lamp.universe] = now + 2.5
        for gone in model.consoles.keys() - {each.universe for each in model.lamps}:
            del model.consoles[gone], self.box._consoles[gone]
        self.happen(now, "reload", lamp.first_name, key, getattr(lamp, key))
        self.box.load(model.text())


@pytest.mark.parametrize("seed", range(int(os.environ.get("SEEDS", "10"))))
def test_every_frame_follows_the_rules(box, seed):
    Evening(box, seed).run()
