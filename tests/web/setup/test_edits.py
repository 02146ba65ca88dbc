import json
import re
import tomllib

from click.testing import CliRunner

from bridge.cli import cli
from tests.helpers.page import ALLOWED, JSON, TOKEN, fetch, run
from tests.helpers.sequences import fseq
from tests.helpers.set_up import edit, listing, saved, undo
from tests.helpers.shows import fixture, string

TUBES = string("ws2801", 'pixels = 1; name = "Tube"; count = 3') + fixture('pixels = 1; name = "End"')
TIMES = "".join(f'[[schedule]]\nfrom = "0{n}:00"\nuntil = "0{n}:30"\nplay = "black"\n' for n in (1, 2, 3))

STEPS = [
    (("output", "add"), {"name": "b", "chip": "ws2801", "device": "/dev/spidev1.0"},
     "output add b --chip ws2801 --device /dev/spidev1.0"),
    (("fixture", "add"), {"name": "Bar", "output": "b", "pixels": "2", "reverse": "yes"},
     "fixture add Bar --output b --pixels 2 --reverse"),
    (("fixture", "move", "Tube 3", 1), {}, "fixture set Tube_3 --position 1"),
    (("fixture", "change", "Tube 2"), {"output": "b"}, "fixture set Tube_2 --output b"),
    (("fixture", "change", "Tube"), {"gamma": "2,2"}, "fixture set Tube --gamma 2.2"),
    (("fixture", "change", "Bar"), {"reverse": "", "name": "Rod"}, "fixture set Bar --unset reverse --name Rod"),
    (("fixture", "remove", "Tube 1"), {}, "fixture remove Tube_1"),
    (("scene", "add"), {"name": "dim", "level": "20%", "fixtures": "End, b"},
     "scene add dim --level 0.2 --fixtures End,b"),
    (("schedule", "change", "2"), {"play": "dim", "days": "sat, sun"}, "schedule set 2 --play dim --days sat,sun"),
    (("schedule", "move", "3", 1), {}, "schedule set 3 --first"),
    (("scene", "change", "dim"), {"name": "low"}, "scene set dim --name low"),
    (("schedule", "remove", "2"), {}, "schedule remove 2"),
]  # fmt: skip


def test_each_edit_does_what_its_command_does_and_is_told_and_can_be_undone(box, tmp_path):
    run(box, f"# Mine\n{TUBES}{TIMES}", TOKEN)
    (twin := tmp_path / "twin.toml").write_bytes(box.file.read_bytes())
    states = []
    for order, keys, command in STEPS:
        states.append((box.file.read_bytes(), box.status()["show_version"]))
        status, text = edit(box, *order, **keys)
        group, verb, *words = (word.replace("_", " ") for word in command.split())
        assert CliRunner().invoke(cli, [group, verb, str(twin), *words]).exit_code == 0
        assert (status, saved(box)) == (200, tomllib.loads(twin.read_text())), text
    for state in reversed(states):
        assert undo(box)[0] == 200
        assert (box.file.read_bytes(), box.status()["show_version"]) == state
    assert listing(box)["undo"] is None
    told = [e["text"] for e in json.loads(fetch(box, "/page/history")[1])["events"] if e["code"] == "edit"]
    assert len(told) == 2 * len(STEPS)
    assert told[2] == 'By HTTP from 127.0.0.1: moved the fixture "Tube 3" from place 3 to 1.'
    assert told[-1] == 'By HTTP from 127.0.0.1: undid the change that added the output "b".'


def test_outputs_scenes_and_supplies_are_moved_renamed_and_removed(box):
    show = string("ws2801", "pixels = 1", 'supply = "a"; channel_ma = 20') + "[supply.a]\nmax_amps = 1\n"
    run(box, show + '[output.spare]\nchip = "ws2801"\ndevice = "virtual"\n[scene.x]\n[scene.y]\n', TOKEN)
    assert edit(box, "output", "move", "spare", 1)[0] == edit(box, "scene", "move", "x", 2)[0] == 200
    assert edit(box, "output", "change", "o0", name="cove")[0] == 200
    assert edit(box, "supply", "change", "a", name="main", max_amps="2")[0] == 200
    assert edit(box, "place", "change", "place", latitude="-33.9", longitude="18.4")[0] == 200
    file = saved(box)
    assert (list(file["output"]), list(file["scene"])) == (["spare", "cove"], ["y", "x"])
    assert (file["supply"], file["output"]["cove"]["supply"]) == ({"main": {"max_amps": 2}}, "main")
    assert file["place"] == {"latitude": -33.9, "longitude": 18.4}
    assert edit(box, "output", "remove", "spare")[0] == edit(box, "scene", "remove", "x")[0] == 200
    assert (list(saved(box)["output"]), list(saved(box)["scene"])) == (["cove"], ["y"])


def test_a_mistake_is_told_in_the_forms_words_and_changes_nothing(box):
    run(box, f'{TUBES}[scene."a.b"]\n[[schedule]]\nfrom = "1:00"\nuntil = "2:00"\nplay = "a.b"\n', TOKEN)
    before = box.file.read_bytes()
    for order, keys, words in [
        (("fixture", "change", "End"), {"address": "600"}, 'The fixture "End", Address: found 600;'),
        (("fixture", "change", "Tube 3"), {"count_from": "x"}, 'Count from: found "x"'),
        (("fixture", "change", "End"), {"name": ""}, "Give it a name."),
        (("fixture", "change", "End"), {"name": "tube 1"}, 'The show has the fixture "tube 1" already.'),
        (("fixture", "add"), {"name": "End"}, "already. Change it with its form."),
        (("fixture", "add"), {"name": "N", "output": "o0"}, 'The fixture "N", Pixels: this is missing'),
        (("fixture", "move", "End", 5), {}, "There is no place 5"),
        (("fixture", "remove", "Tube *"), {}, "no longer has"),
        (("output", "change", "o0"), {"warm_kelvin": "7000"}, "Warm kelvin (7000) must be below Cold kelvin"),
        (("output", "change", "o0"), {"device": "/dev/ttyUSB0"}, 'The output "o0", Protocol: a serial port'),
        (("output", "remove", "o0"), {}, "still has Tube 1"),
        (("scene", "change", "a.b"), {"speed": "2"}, 'The scene "a.b", Speed: this goes with effect.'),
        (("scene", "remove", "a.b"), {}, "in use by entry 1 of the schedule"),
        (("schedule", "change", "1"), {"from": "25:00"}, 'Entry 1 of the schedule, From: found "25:00"'),
        (("schedule", "change", "1"), {"from": "dusk"}, "under Place."),
        (("web", "change", "web"), {"token": "x"}, "cannot change"),
        (("scene", "change", "a.b"), {"x\n[web]": "1"}, "There is no key"),
    ]:
        status, text = edit(box, *order, **keys)
        assert (status, words in text) == (400, True), text
        assert not re.search(r"`|\w\[\d|\.toml|[a-z]_[a-z]", text), text
    assert (box.file.read_bytes(), listing(box)["undo"]) == (before, None)


def test_a_warning_is_in_those_words_too(box):
    run(box, TUBES, TOKEN)
    text = edit(box, "fixture", "change", "End", universe="1", address="2")[1]
    assert text.startswith('Changed the fixture "End".\nWarning: The fixture "End"'), text


def test_a_page_that_is_out_of_date_changes_nothing(box):
    run(box, TUBES + TIMES, TOKEN)
    seen = listing(box)["version"]
    assert edit(box, "schedule", "remove", "1", version=seen)[0] == 200
    step = listing(box)["undo"]["id"]
    assert edit(box, "schedule", "remove", "2", version=seen)[0] == 409
    assert edit(box, "scene", "add", name="x")[0] == 200
    assert undo(box, step)[0] == 409
    assert ([entry["from"] for entry in saved(box)["schedule"]], list(saved(box)["scene"])) == (
        ["02:00", "03:00"],
        ["x"],
    )


def test_an_undo_never_throws_away_an_edit_by_hand(box):
    run(box, TUBES, TOKEN)
    edit(box, "scene", "add", name="x")
    step = listing(box)["undo"]["id"]
    box.file.write_text(by_hand := box.file.read_text() + "# Only a comment\n")
    assert "kinds" not in listing(box)
    for _ in ("before a reload", "and after it"):
        status, text = undo(box, step)
        assert (status, "would throw that away" in text, box.file.read_text()) == (400, True, by_hand)
        box.ask("reload")
    edit(box, "scene", "add", name="y")
    assert (undo(box)[0], box.file.read_text()) == (200, by_hand)
    assert (listing(box)["undo"]["obstacle"], undo(box)[0]) == ("the show file", 400)


def test_all_but_the_exports_needs_the_token(box):
    run(box, TUBES, TOKEN)
    for route in ("edit", "undo", "may-upload", "upload?kind=map&name=a.json"):
        assert fetch(box, f"/page/setup/{route}", "{}", JSON)[0] == 401
        assert (
            fetch(box, f"/page/setup/{route}", "{}", ALLOWED | {"Origin": "http://other.example"})[0] == 403
        )
    assert [fetch(box, f"/page/setup/{route}")[0] for route in ("tables", "show")] == [401, 401]
    assert fetch(box, "/page/setup/edit", " " * 65_537, ALLOWED)[0] == 413


def test_a_time_code_entry_has_a_form_too(box):
    (box.dir / "a.fseq").write_bytes(fseq([b"abc"] * 4))
    run(box, string("ws2801", "pixels = 1") + '[scene.song]\nplay = "a.fseq"\n', TOKEN)
    status, text = edit(box, "timecode", "add", "1", at="soon", scene="song")
    assert (status, text.startswith("Entry 1 of the time code list, At: ")) == (400, True), text
    assert edit(box, "timecode", "add", "1", at="01:00:00:00", scene="song")[0] == 200
    assert tomllib.loads(box.file.read_text())["timecode"] == [{"at": "01:00:00:00", "scene": "song"}]
