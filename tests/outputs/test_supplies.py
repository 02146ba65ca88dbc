import itertools
import math
import random
from types import SimpleNamespace

import pytest
from click.testing import CliRunner

from bridge.cli.live.status import status
from bridge.control.status import status as status_steps
from bridge.outputs.supplies import Supplies
from bridge.render.pipeline import Pipeline
from bridge.show.parts import Supply
from bridge.support.threads import at_once
from bridge.web.metrics import metrics
from tests.helpers.engine import EngineBox
from tests.helpers.shows import lane, lines, load, mistakes, string

MAIN = Supply("main", 10, 1)


class Line:
    """A frame takes some milliseconds, and until it has latched the string may show it or the last."""

    def __init__(self, supplies, frame_ms):
        self.supplies, self.frame_ms = supplies, frame_ms
        self.wanted, self.lit, self.next, self.latches_at, self.due_at, self.frames = 0, 0, 0, -1, 0, 0
        supplies.join(self.redo, {MAIN: 8}, 0)

    def redo(self, at):
        self.due_at = min(self.due_at, at)

    def most(self, now):
        return self.next if now >= self.latches_at else max(self.lit, self.next)

    def step(self, now):
        if now == self.latches_at - 1:
            self.supplies.written(self.redo, {MAIN: 8}, self.latches_at, now)
        if now >= self.latches_at:
            self.lit = self.next
            if now >= self.due_at:
                self.due_at, self.latches_at, self.frames = math.inf, now + self.frame_ms, self.frames + 1
                self.next = self.supplies.ask(self.redo, {MAIN: self.wanted}, now)[MAIN]


@pytest.mark.parametrize("seed", range(30))
def test_the_sum_is_never_over_and_comes_to_rest_in_proportion(seed):
    chance, supplies = random.Random(seed), Supplies()
    all_lines = [Line(supplies, chance.choice([2, 7, 25])) for _ in range(chance.randint(2, 5))]
    for now in range(3000):
        for line in chance.sample(all_lines, len(all_lines)):
            if now < 2000 and chance.random() < 0.03:
                line.wanted, line.due_at = chance.choice([0, 0.1, 8, chance.uniform(0, 8)]), now
            line.step(now)
            assert sum(each.most(now) for each in all_lines) <= 9 + 1e-9
        if now == 2600:
            frames = [line.frames for line in all_lines]
    share = min(1, 9 / (sum(line.wanted for line in all_lines) or 1))
    assert all(line.lit >= 0.96 * line.wanted * share for line in all_lines)
    assert frames == [line.frames for line in all_lines]


def shared(max_amps, keys="", chip="ws2818b"):
    """Either string draws 6 A at full white, and nothing when dark."""
    own = f'supply = "Main"; channel_ma = 20; {keys}'
    strings = (string(chip, f"pixels = 100; universe = {bus + 1}", own, bus) for bus in range(2))
    return lines(f"[supply.main]; max_amps = {max_amps}") + "".join(strings)


@pytest.fixture
def box(tmp_path, monkeypatch):
    box = EngineBox(tmp_path, monkeypatch)
    yield box
    box.close()


def amps(box):
    return [output["amps"] for output in box.wait(0.3).status()["outputs"]]


def test_one_string_may_take_all_that_the_other_leaves(box):
    box.start(shared(6)).send(1, [255] * 300).send(2, [0] * 300)
    assert amps(box) == [6, 0]
    assert amps(box.send(2, [255] * 300)) == pytest.approx([3, 3], abs=0.03)
    assert amps(box.send(1, [255, 0, 0] * 100)) == pytest.approx([1.5, 4.5], abs=0.03)
    assert amps(box.send(1, [0] * 300)) == [0, 6]
    assert box.status()["supplies"] == [{"name": "main", "amps": 6, "max_amps": 6, "outputs": ["o0", "o1"]}]


def test_status_and_the_metrics_give_each_supplys_current(box, monkeypatch):
    report = box.start(shared(8)).send(1, [255] * 300).wait(0.3).status()
    monkeypatch.setattr("bridge.cli.live.status.Client", lambda _: SimpleNamespace(ask=lambda _: report))
    assert "main o0 and o1 6.00 A 8 A" in " ".join(CliRunner().invoke(status).output.split())
    series = at_once(metrics(report)).decode().splitlines()
    assert 'pixelbridge_supply_current_amperes{supply="main"} 6.0' in series
    assert 'pixelbridge_supply_limit_amperes{supply="main"} 8.0' in series


def test_frames_that_come_while_the_status_is_made_do_not_add_up_to_more_than_the_limit(box):
    box.start(shared(6))
    for first in range(2):
        steps, lit = status_steps(box.engine), itertools.count(first)
        with pytest.raises(StopIteration) as end:
            while True:
                bright = next(lit) % 2
                box.send(2 - bright, [0] * 300).send(1 + bright, [255] * 300).wait(0.1)
                next(steps)
        assert end.value.value["supplies"][0]["amps"] == 6


def test_an_outputs_own_limit_holds_too_and_a_reload_takes_a_new_one(box):
    box.start(shared(20, "max_amps = 4")).send(1, [255] * 300).send(2, [255] * 300)
    assert amps(box) == pytest.approx([4, 4], abs=0.03)
    assert amps(box.load(shared(2, "max_amps = 4"))) == pytest.approx([1, 1], abs=0.03)
    assert amps(box.load(shared(20))) == [6, 6]


def test_a_supply_that_a_reload_renames_is_not_overdrawn_for_a_frame(box):
    box.start(shared(6, chip="ws2801")).send(1, [255] * 300).send(2, [255] * 300).wait(0.3)
    drawn = []
    box.on_frame = lambda _: drawn.append(sum(sum(each.levels) for each in box.strings) / 255 * 0.02)
    box.load(shared(6, chip="ws2801").replace("main", "other").replace("Main", "other"))
    assert amps(box) == pytest.approx([3, 3], abs=0.03) and max(drawn) <= 6


def test_a_string_that_is_unplugged_while_lit_keeps_its_share_and_one_that_never_was_there_has_none(box):
    box.strings[1].is_plugged = False
    box.start(shared(6)).send(1, [255] * 300).send(2, [255] * 300)
    assert amps(box)[0] == 6
    box.strings[1].is_plugged = True
    box.wait(2).strings[1].is_plugged = False
    assert amps(box.send(2, [0] * 300))[0] == pytest.approx(3, abs=0.03)


def test_the_strings_of_the_display_port_have_their_own_supplies():
    text = lines("[supply.a]; max_amps = 3; [supply.b]; max_amps = 100")
    for gpio, name in zip((4, 5, 6), "aba", strict=True):
        text += lane("ws2818b", gpio, "pixels = 100", f'supply = "{name}"; channel_ma = 20')
    pipeline, supplies, white = Pipeline(load(text).outputs), Supplies(), b"\xff" * 900
    pipeline.share(white, None, 1, lambda wanted: supplies.ask(print, wanted, 0))
    assert [set(levels) for levels in pipeline.strings(white)] == [{63}, {255}, {63}]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (shared(6).replace('"Main"', '"mian"', 1), 'Did you mean "main"'),
        (string("ws2801", "pixels = 1", 'supply = "x"'), "Add [supply.x]"),
        (shared(6).replace("channel_ma", 'node = "a"\nchannel_ma', 1), "boxes cannot share"),
        (
            lines("[supply.x]; max_amps = 0.05") + string("ws2805", "pixels = 100", 'supply = "x"'),
            "0.06 A even when",
        ),
        ("[supply.x]\n", "max_amps: this key is missing"),
    ],
)
def test_mistakes(text, words):
    (told,) = mistakes(text)
    assert words in told
