import itertools
import logging

import pytest

from bridge.control.faders.desk import Faders
from bridge.inputs.sources.file_source import FileSource
from bridge.inputs.sources.flat_map import FlatMap
from bridge.protocols.route import Route
from tests.helpers import packets
from tests.helpers.engine import EngineBox
from tests.helpers.shows import ONE_PIXEL, scene

COLOURS = {"red": "#ff0000", "green": "#00ff00", "blue": "#0000ff"}


def show(universe=9, address=1, names=COLOURS):
    faders = f"[faders]\nuniverse = {universe}\naddress = {address}\n" if universe else ""
    return faders + ONE_PIXEL + "".join(scene(n, f'colour = "{COLOURS[n]}"; fade_seconds = 0') for n in names)


class FaderBox(EngineBox):
    faders = None

    def load(self, text):
        super().load(text)
        self.faders = self.faders or Faders(self.engine)
        self.faders.follow_reload()
        return self.wait(0.2)

    def put(self, *levels, ranks=None):
        return self.send(9, levels, ranks and bytes(ranks)).wait(0.2)

    def stream(self, looks):
        """At 50 Hz. Gives each scene that was chosen on the way."""
        choices = [self.send(9, levels).engine.layers.scene.choice for levels in looks]
        return [choice and choice.scene.name for choice, _ in itertools.groupby(choices)]

    @property
    def light(self):
        light = self.status()["light"]
        return round(light["dimmer"] * 255), light["scene"]

    @property
    def faults(self):
        return [p["code"] for p in self.status()["problems"] if p["severity"] != "note"]


@pytest.fixture
def box(tmp_path, monkeypatch):
    box = FaderBox(tmp_path, monkeypatch)
    yield box.start(show())
    box.close()


def test_each_five_levels_are_a_scene_and_past_the_last_is_none(box):
    expected = [None] * 5 + ["red"] * 5 + ["green"] * 5 + ["blue"] * 5 + [None] * 3
    assert [box.put(255, level).wait(1).light[1] for level in [*range(22), 255]] == expected


def test_the_first_dims_at_once_and_the_wire_shows_it(box):
    assert box.put(255, 15).levels == [0, 0, 255]
    assert box.send(9, [51, 15]).levels == [0, 0, 51]


def test_when_the_desk_goes_the_dimmer_returns_and_its_scene_ends(box):
    box.act("dim", level=0.4)
    assert box.put(255, 5).light == (255, "red")
    assert box.leave(9).light == (102, None)


def test_others_work_beside_a_desk_that_stands_still_and_keep_their_scene_when_it_goes(box):
    box.put(200, 5).act("scene", "blue")
    box.act("dim", level=0.4)
    assert box.wait(5).light == (102, "blue")
    assert box.put(190, 5).light == (190, "blue")
    assert box.leave(9).light == (102, "blue")


def test_a_desk_that_goes_lets_the_fade_of_another_run_on(box):
    box.put(255, 5).act("dim", level=0.0, fade_seconds=10.0)
    assert box.leave(9).engine.layers.dimmer.shown > 0.9


def test_no_scene_ends_only_the_faders_own(box):
    box.act("scene", "blue")
    assert [box.put(255, level).light[1] for level in (0, 200, 5, 0)] == ["blue", "blue", "red", None]


def test_a_move_takes_back_what_another_has_taken_and_a_tremble_does_not(box):
    box.put(200, 5).act("scene", "blue")
    box.act("dim", level=0.4)
    assert box.stream([(199, 6), (202, 7), (200, 5)] * 50) == ["blue"]
    assert box.light == (102, "blue")
    assert box.put(197, 8).light == (197, "red")


def test_a_pull_through_the_scenes_starts_only_the_last(box, caplog):
    box.put(255, 0)
    with caplog.at_level(logging.INFO, "pixelbridge"):
        assert box.stream([(255, level) for level in [*range(18), *[17] * 10]]) == [None, "blue"]
    assert caplog.messages == ['The scene "blue" is on.']


@pytest.mark.parametrize("packets_each", [1, 7, 40])
def test_a_fader_that_trembles_on_a_boundary_keeps_its_scene(box, packets_each):
    box.put(255, 9)
    assert box.stream(([(255, 10)] * packets_each + [(255, 9)] * packets_each) * 10) == ["red"]


def test_one_that_arrives_trembling_still_gets_a_scene(box):
    assert box.stream([(255, 9), (255, 10)] * 100) in ([None, "red"], [None, "green"])


def test_a_recording_plays_on_while_the_fader_moves_within_its_scene(box):
    box.write("count.fseq", *(bytes([n, 0, 0]) for n in range(100)))
    box.load(scene("count", 'play = "count.fseq"; fade_seconds = 0') + show())
    reds = [box.put(255, level).levels[0] for level in (5, 9, 5, 9, 5)]
    assert reds == sorted(set(reds))


def test_a_scene_that_cannot_be_played_is_reported(box, monkeypatch):
    box.load(scene("song", 'play = "song.fseq"') + show())
    monkeypatch.setattr(box.engine.health, "fault_of", lambda path: "It is damaged.")
    assert box.put(51, 5).light == (51, None)
    assert "bad_message" in box.faults


def test_a_flood_moves_the_dimmer_fifty_times_a_second(box):
    levels = []
    box.engine.observers.append(lambda: levels.append(box.engine.layers.dimmer.level))
    for n in range(1001):
        datagram = packets.art_dmx(8, bytes([n % 251, 0]))
        box.engine.inputs.receiver.artnet.receive(datagram, Route("192.0.2.2"), box.loop.now)
        box.wait(0.001)
    assert 45 <= len(list(itertools.groupby(levels))) <= 52
    assert box.wait(0.02).light == (1000 % 251, None)


def test_a_channel_that_is_not_sent_does_nothing(box):
    box.load(show(address=3)).act("scene", "blue")
    assert box.put(0, 0).light == (255, "blue")
    assert "short_packets" in box.faults
    assert box.put(0, 0, 51).light == (51, "blue")
    assert box.put(0, 0, 51, 5).light == (51, "red")
    assert "short_packets" not in box.faults


def test_a_channel_of_priority_0_does_nothing(box):
    assert box.put(0, 5, ranks=[0, 100]).light == (255, "red")
    assert box.put(51, 5, ranks=[100, 0]).light == (51, None)
    assert box.put(51, 5, ranks=[0, 0]).light == (255, None)
    assert "not_levels" not in box.faults


def test_a_reload_moves_adds_and_removes_the_faders(box):
    assert box.put(51, 5, 102, 10).light == (51, "red")
    assert box.load(show(address=3)).light == (102, "green")
    assert box.load(show(universe=8)).light == (255, None)
    assert box.load(show()).wait(0.2).light == (51, "red")
    assert box.load(show(universe=None)).light == (255, None)


def test_a_reload_that_reorders_the_scenes_changes_only_the_faders_own(box):
    choice = box.put(255, 5).engine.layers.scene.choice
    assert box.load(show(names=["red", "blue"])).engine.layers.scene.choice.chosen_at == choice.chosen_at
    assert box.load(show(names=["blue", "red"])).light == (255, "blue")
    assert box.load(show(names=["green", "red"])).light == (255, "green")
    box.act("scene", "red")
    assert box.load(show(names=["blue", "red"])).wait(2).light == (255, "red")


def test_beside_fixtures_a_recording_does_not_move_them_nor_hide_the_desk(box):
    box.load(show(universe=1, address=4))
    source = FileSource(box.engine.inputs.receiver.stream_table, FlatMap(box.engine.show.originals), 1, 200)
    source.show(b"\xff\0\xff", box.loop.now)
    assert box.wait(0.2).levels == [255, 0, 255]
    assert box.send(1, [0, 255, 0, 51, 0]).levels == [51, 0, 51]
    source.stop(box.loop.now)
    assert box.wait(0.2).levels == [0, 51, 0]


def test_their_universe_is_listed_and_its_silence_is_no_fault(box):
    box.send(1, [1, 2, 3]).send(10, [1]).wait(1)  # one beside it, which is not off by one
    assert ([u["planned"] for u in box.status()["universes"]], box.faults) == ([False, True], [])
    status = box.put(255, 0).status()
    assert [(u["universe"], u["state"]) for u in status["universes"]] == [(1, "live"), (9, "live")]
    assert ([stray["universe"] for stray in status["unpatched"]], box.faults) == ([10], [])
    assert box.leave(9).wait(3).faults == []


def test_their_desk_is_no_console_that_their_scene_hides(box):
    assert box.put(255, 5).faults == []


def test_a_box_without_fixtures_has_a_status(box):
    assert box.load("[faders]\nuniverse = 9\n").faults == ["no_fixtures"]
