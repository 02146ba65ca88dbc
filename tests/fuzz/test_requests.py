"""Odd requests to the running daemon. `REQUESTS=5000 pytest tests/fuzz/test_requests.py` sends more.

pydantic reads their JSON, where atheris sees no coverage. So they are made of the right keys, with values at and
past the edges, and reach the code that acts on them: first each value alone, then several at random.
"""

import itertools
import json
import math
import os
import random
import tomllib
from collections import Counter

from bridge.control.actions import ACTIONS
from tests.helpers.page import JSON, TOKEN, post, run
from tests.helpers.shows import fixture, lines, output, string

REQUESTS = int(os.environ.get("REQUESTS", "100"))

SHOW = (
    string("ws2801", 'name = "Door"; pixels = 2')
    + output("ws2805", "max_amps = 0.1", bus=1)
    + fixture('name = "Tube"; pixels = 3; count = 2; universe = 2; mode = "rgb+cct"; bits = 16', bus=1)
    + fixture('name = "Café *"; pixels = 4; mode = "cct"; dimmer = true; gamma = 2.2', bus=1)
    + fixture('name = "Twin"; mirror = "Tube 1"', bus=1)
    + lines("[scene.warm]; kelvin = 2700; fade_seconds = 0.05")
    + lines('[[trigger]]; name = "Door"; scene = "warm"')
)
NAMES = [
    "Door",
    "DOOR",
    "Tube",
    "tube 2",
    "Tube *",
    "*",
    "Café *",
    "Twin",
    "o1",
    "warm",
    "black",
    "[",
    "\0\n\x1b",
]
ODD = [None, True, "", "1", "x" * 73, "\ud800", [], {}, -1, 0, 2**63, 10**40, 1e308, math.nan, math.inf]
ACTION_KEYS = {
    "target": NAMES,
    "name": NAMES,
    "on": [False, True],
    "default_kelvin": [1000, 15000],
    "until_next": [False, True],
    "fade_seconds": [0, 5e-324, 0.05, 3600],
    "pattern": ["order", "whites", "count"],
    "seconds": [5e-324, 0.001, 1, 31_536_000],
    "release": [False, True],
    "colour": ["#000000", "FFFFFF", "#01ff80", "#ff0000\n"],
    "kelvin": [1000, 2700.5, 15000],
    "level": [0, 5e-324, 0.5, 1],
}
EDIT_KEYS = {
    "pixels": [1, 3, 171, 65536],
    "order": ["rgb", "GRB", "rgbwc", "cwbgr", "rrr"],
    "reverse": [False, True],
    "universe": [1, 2, 32768, 63999],
    "address": [1, 2, 510, 512],
    "brightness": [0, 5e-324, 0.5, 1],
}


def each_key(values):
    return [{key: value} for key in values for value in (*values[key], *ODD)]


def some_keys(chance, values):
    keys = chance.sample(list(values), chance.randint(0, min(3, len(values))))
    return {key: chance.choice(ODD if chance.random() < 0.1 else values[key]) for key in keys}


def ask(box, request):
    with box.connect() as sock, sock.makefile("rb") as answers:
        sock.sendall(json.dumps(request).encode() + b"\n")
        return json.loads(answers.readline())


def test_each_action_is_answered_and_the_console_is_back_once_they_are_released(box):
    run(box, SHOW)
    chance, kinds, statuses = random.Random(1), list(ACTIONS), Counter()
    for kind, keys in itertools.product(kinds, each_key(ACTION_KEYS)):
        assert set(ask(box, {"command": kind, **keys})) in ({"result"}, {"error"})
    for _ in range(REQUESTS):
        kind = chance.choice(kinds)
        own_keys = {key: ACTION_KEYS[key] for key in ACTIONS[kind].model_fields}
        statuses[post(box, f"/api/{kind}", some_keys(chance, own_keys), JSON)[0]] += 1
    assert set(statuses) == {200, 400, 422}
    assert statuses[200] > REQUESTS / 5
    box.ask("scene", name="black", fade_seconds=0)  # or the last scene might take an hour to go
    box.ask("release"), box.ask("dim", level=1)
    box.until(b"abcdef", lambda: box.sacn(1, b"abcdef"))
    assert box.frames("ws2805", bus=1), "and each of them was within the datasheet"


def test_each_edit_is_saved_as_it_was_given_or_changes_nothing(box):
    run(box, SHOW, TOKEN)
    chance, statuses = random.Random(1), Counter()
    edits = [("Door", keys) for keys in each_key(EDIT_KEYS)]
    edits += [(chance.choice(NAMES), some_keys(chance, EDIT_KEYS)) for _ in range(REQUESTS)]
    for name, keys in edits:
        before, edit = box.file.read_text(), {"fixture": name, "keys": keys}
        status, text = post(box, "/page/fixture", edit)
        statuses[status] += 1
        if status == 200:
            given = {key: value for key, value in keys.items() if value is not None}
            saved = tomllib.loads(box.file.read_text())["fixture"]
            assert any(given.items() <= entry.items() for entry in saved), edit
        else:
            assert (status, box.file.read_text(), "internal error" in text) == (400, before, False), edit
        assert not box.codes() & {"reload_refused", "not_reloaded"}, edit
    assert statuses[200] > REQUESTS / 20
