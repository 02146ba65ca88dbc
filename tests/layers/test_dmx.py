"""What reaches a DMX line's lamps, and what its plain channels."""

import pytest

from bridge.control.console.changes import address_change
from bridge.playback.patch_matching import match
from bridge.playback.stored_patch import stored_fixtures
from bridge.protocols.artnet import Command, parse
from bridge.show.editing.editor import Editor
from bridge.show.rdm_devices import RdmDevices
from bridge.support.errors import UserError
from tests.helpers import packets
from tests.helpers.engine import between
from tests.helpers.shows import fixture, load, scene, string

# A head of two plain channels, a dimmer and an RGB lamp.
RIG = (
    string("dmx", 'name = "Head"; pixels = 2', 'device = "virtual"')
    + fixture('name = "Pack"; pixels = 1; mode = "intensity"')
    + fixture('name = "Par"; pixels = 3; mode = "rgb"')
)
SENT = [10, 200, 100, 20, 40, 60]


def shown(box):
    (line,) = box.engine.lines.values()
    return list(line.strings()[0][1])


def test_skip_reverse_count_and_mirror_count_in_channels(box):
    text = string("dmx", 'name = "A"; pixels = 2; count = 2; skip = 1; reverse = true', 'device = "virtual"')
    text += fixture('pixels = 6; mode = "rgb"; reverse = true') + fixture('mirror = "A 1"')
    box.start(text).send(1, range(1, 11))
    assert shown(box) == [0, 2, 1, 0, 4, 3, 8, 9, 10, 5, 6, 7, 1, 2]


@pytest.mark.parametrize("names", ['"*"', '"o0"', '["H*", "P*"]'])
def test_a_scene_for_many_lights_the_lamps_and_leaves_plain_channels_to_the_console(box, names):
    box.start(RIG + scene("on", f'colour = "#ff8040"; fixtures = {names}')).send(1, SENT).act("scene", "on")
    assert shown(box.wait(2).send(1, [11, 201, 1, 1, 1, 1])) == [11, 201, 64, 255, 128, 64]


def test_an_effect_moves_only_the_lamps(box):
    box.start(RIG + scene("on", 'effect = "rainbow"')).send(1, SENT).act("scene", "on")
    first, later = shown(box.wait(2)), shown(box.wait(1))
    assert first[:2] == later[:2] == SENT[:2] and first[3:] != later[3:]


def test_a_scene_that_names_plain_channels_sets_them_at_once(box):
    box.start(RIG + scene("puff", 'fixtures = "head"; level = 0.2')).send(1, SENT).act("scene", "puff")
    assert shown(box) == [51, 51, *SENT[2:]]
    box.act("release")
    assert shown(box) == SENT


def test_black_cuts_plain_channels_and_fades_the_lamps(box):
    box.start(RIG).send(1, SENT).act("scene", "black")
    assert shown(box.wait(0.5)) == pytest.approx([0, 0, 50, 10, 20, 30], abs=2)


def test_black_at_another_level_is_no_way_to_plain_channels(box):
    box.start(RIG).send(1, SENT).act("scene", "black", level=1.0)
    assert shown(box.wait(1))[:3] == [10, 200, 255]


def test_a_curfew_takes_plain_channels_from_the_console(box):
    box.start(RIG + between(10, 100, "black", "over_console = true")).send(1, SENT)
    assert shown(box.wait(20)) == [0] * 6


def test_the_dimmer_takes_only_the_lamps(box):
    assert "leaves plain DMX channels alone" in box.start(RIG).send(1, SENT).act("dim", level=0.5)
    assert shown(box) == [10, 200, 50, 10, 20, 30]


def test_a_blackout_takes_all(box):
    box.start(RIG).send(1, SENT).act("blackout")
    assert shown(box) == [0] * 6


@pytest.mark.parametrize(("action", "lamps"), [("identify", [96, 96, 96, 96]), ("test", [96, 96, 0, 0])])
def test_identify_and_test_spare_plain_channels_and_say_so(box, action, lamps):
    box.start(RIG).send(1, SENT)
    with pytest.raises(UserError, match="leaves plain DMX channels alone: Head"):
        box.act(action, "Head")
    assert shown(box) == SENT
    assert "alone: Head" in box.act(action)
    assert shown(box) == SENT[:2] + lamps
    assert box.status()["showing"][0]["fixtures"] == ["Pack", "Par"]


@pytest.mark.parametrize(
    ("look", "levels"), [('"hold"', [10, 200]), ('"black"', [0, 0]), ("[7]", [7, 7]), ('"fade"', [5, 100])]
)
def test_on_loss(box, look, levels):
    box.start(string("dmx", f"pixels = 2; on_loss = {look}", 'device = "virtual"')).send(1, SENT).leave(1)
    assert shown(box.wait(1.48)) == pytest.approx(levels, abs=2 * (look == '"fade"'))


def test_a_lamps_master_is_held_open_for_scenes_by_on_loss(box):
    text = string("dmx", "pixels = 1; on_loss = [255]", 'device = "virtual"') + fixture(
        'pixels = 3; mode = "rgb"'
    )
    box.start(text + scene("red", 'colour = "#ff0000"'))
    for name, levels in [("red", [255, 255, 0, 0]), ("black", [0] * 4), ("red", [255, 255, 0, 0])]:
        box.act("scene", name)
        assert shown(box.wait(2)) == levels


def test_a_recording_plays_on_plain_channels_whatever_its_scenes_level(box):
    box.write("a.fseq", bytes(SENT))
    box.start(RIG + scene("a", 'play = "a.fseq"; level = 0.5')).act("scene", "a")
    assert shown(box.wait(2)) == [10, 200, 50, 10, 20, 30]


def test_a_recording_of_plain_channels_still_fits_when_they_get_a_mode():
    shows = [
        load(string("dmx", f'name = "A"; pixels = 6; mode = "{m}"', 'device = "virtual"'))
        for m in ("dmx", "rgb")
    ]
    found = match(*(stored_fixtures(show, show.fixtures) for show in shows))
    assert (found.channels.tolist(), found.other_mode, found.unused) == ([0, 1, 2, 3, 4, 5], [], [])


def test_rdm_lists_only_pixels():
    devices = RdmDevices(load(RIG + string("ws2801", 'name = "Strip"; pixels = 1', bus=1)), "box")
    assert [devices.show.by_identity[each].name for each in devices.identities.values()] == ["Strip"]


def test_a_consoles_fail_to_full_passes_plain_channels_by(tmp_path):
    (path := tmp_path / "show.toml").write_text(RIG)
    editor, packet = Editor(path), parse(packets.art_address(command=Command.FAILSAFE_FULL))
    for edit in address_change(packet, editor.before, [0]).edits:
        edit(editor, editor.before)
    assert [f.settings.on_loss for f in editor.result()[0].fixtures] == ["hold", (255,), (255, 255, 255)]
