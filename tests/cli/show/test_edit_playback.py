"""Scenes, the schedule and triggers, by commands. tomllib says what the file then holds."""

import re
import tomllib
from pathlib import Path

import pytest
from click.shell_completion import ShellComplete

from bridge.cli import cli
from bridge.show.chips.profiles import shipped
from bridge.show.load import load_show
from tests.cli.show.test_edit import FILE, run
from tests.helpers.shows import ONE_PIXEL, entry, scene

EVENING = """
# Every evening
[[schedule]]  # the usual
from = "18:00"
until = "23:00"
play = ["Warm", "party"]
# every = "1h"
"""
NIGHT = """
# For the cat
[[schedule]]
from = "23:00"
until = "06:00"
play = "warm"
"""
SHOW = f"""{ONE_PIXEL}
[scene.warm]  # for reading
kelvin = 2700  # by eye

[scene.party]
effect = "rainbow"
{EVENING}{NIGHT}
# By the door
[[trigger]]
name = "wall"
scene = ["warm", "release"]
"""


@pytest.fixture(autouse=True)
def in_a_folder_with_a_show(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    FILE.write_text(SHOW)


def stored():
    return tomllib.loads(FILE.read_text())


def test_what_is_added_is_stored_and_can_be_removed_without_a_trace():
    run("scene add show.toml 'Sea, slow' --effect wave --colours 0000ff,6500K --speed -0.5 --level 50%")
    run("scene add show.toml amber --color 255,128,0 --fixtures 'Fixture *' --fixtures o0")
    run(
        """schedule add show.toml --from 7:00 --until 8:00 --play '["Sea, slow"]' --days mon-fri,sun --every 15m"""
    )
    run("trigger add show.toml door --scene 'amber, release' --gpio 17 --kind sensor --seconds 30")
    show = stored()
    assert show["scene"]["Sea, slow"] == {
        "effect": "wave",
        "colours": ["0000ff", "6500K"],
        "speed": -0.5,
        "level": 0.5,
    }
    assert show["scene"]["amber"] == {"colour": "#ff8000", "fixtures": ["Fixture *", "o0"]}
    assert show["schedule"][2] == {
        "from": "7:00",
        "until": "8:00",
        "play": "Sea, slow",
        "days": ["mon-fri", "sun"],
        "every": "15m",
    }
    assert show["trigger"][1] == {
        "name": "door",
        "scene": ["amber", "release"],
        "gpio": 17,
        "kind": "sensor",
        "seconds": 30,
    }
    for words in ("trigger remove show.toml DOOR", "schedule remove show.toml 3"):
        run(words)
    for pattern in ("Sea*", "amber"):
        run(f"scene remove show.toml {pattern}")
    assert FILE.read_text() == SHOW


def test_set_changes_its_lines_and_no_other():
    run("scene set show.toml WARM --kelvin 3000")
    run("schedule set show.toml 2 --until 07:00 --over-console")
    run("trigger set show.toml wall --name hall")
    run("schedule set show.toml 2 --unset over-console")
    assert FILE.read_text() == SHOW.replace("2700", "3000").replace("06:00", "07:00").replace("wall", "hall")


def test_an_entry_moves_with_its_comments():
    run("schedule set show.toml 2 --first")
    assert FILE.read_text() == SHOW.replace(EVENING + NIGHT, NIGHT + EVENING)
    run("schedule set show.toml 2 --position 1")
    assert FILE.read_text() == SHOW
    run("schedule set show.toml 1 --position 2")
    assert FILE.read_text() == SHOW.replace(EVENING, "") + EVENING


def test_an_entry_that_never_wins_is_told_of_and_can_be_put_first():
    FILE.write_text(entry("18:00", "23:00", "black") + ONE_PIXEL)
    add = "schedule add show.toml --from 19:00 --until 20:00 --play black"
    assert "always wins" not in run(f"{add} --first")
    assert "schedule[3], black, will not play within a year: an entry before it always wins" in run(add)
    assert [each["from"] for each in stored()["schedule"]] == ["19:00", "18:00", "19:00"]


def test_the_schedule_and_the_triggers_follow_a_scenes_new_name():
    run("scene set show.toml warm --name 'Soft white'")
    renamed = SHOW.replace("scene.warm", 'scene."warm"')
    assert FILE.read_text() == re.sub('"warm"', '"Soft white"', renamed, flags=re.IGNORECASE)


@pytest.mark.parametrize(
    ("words", "status", "message"),
    [
        ("scene remove show.toml warm", 1, 'entry 2 of the schedule and the trigger "wall"'),
        ("scene remove show.toml '*'", 1, "in use"),
        ("scene remove show.toml wram", 1, 'Did you mean "warm"'),
        ("scene add show.toml WARM", 1, "already"),
        ("scene add show.toml black", 1, "already"),
        ("scene add show.toml ''", 1, "1 to 64"),
        ("scene add show.toml 'a\nb'", 1, "1 to 64"),
        ("scene add show.toml x --effect rainbo", 1, 'Did you mean "rainbow"'),
        ("scene add show.toml x --effect wave --colours ,", 1, "a list of up to 16"),
        ("scene add show.toml x --speed 2", 1, "goes with effect"),
        ("scene add show.toml --effect wave", 2, "Missing argument"),
        ("scene add x show.toml", 1, "The show file comes first"),
        ("scene set show.toml warm --name Party", 1, "already"),
        ("scene set show.toml '*' --name both", 1, "already"),
        ("scene set show.toml warm --unset kelvn", 1, 'Did you mean "kelvin"'),
        ("scene set show.toml warm", 2, "at least one key"),
        ("schedule add show.toml --from 7:00 --play warm", 2, "--until"),
        ("schedule add show.toml --from dusk --until 23:00 --play warm", 1, "set show.toml place.latitude"),
        ("schedule add show.toml --from 7pm --until 23:00 --play warm", 1, 'a time such as "22:30"'),
        ("schedule add show.toml --from 7:00 --until 8:00 --play warm --position 4", 1, "its last is 3"),
        ("schedule set show.toml 1 --first --position 2", 2, "either"),
        ("schedule set show.toml '*' --first", 1, "one entry at a time"),
        ("schedule set show.toml 1 --unset play", 1, "this key is missing"),
        ("schedule remove show.toml 0", 1, "schedule list show.toml"),
        ("trigger add show.toml Wall --scene warm", 1, "already"),
        ("trigger add show.toml x --scene warm,prty", 1, 'Did you mean "party"'),
        ("trigger add show.toml x", 2, "--scene"),
        ("set show.toml remember true osc.port 0", 1, "1 to 65535"),
        ("set show.toml remember true osc.port", 2, "either a value or --unset"),
        ("set show.toml web.token x --new-token", 1, "given twice"),
        ("set show.toml trigger.hall.gpio 17", 1, 'no trigger "hall"'),
        ("set show.toml scene.warm --unset", 1, "scene remove"),
        ("set show.toml mqtt --unset", 1, "no table [mqtt]"),
    ],
)
def test_a_bad_edit_changes_nothing(words, status, message):
    assert message in run(words, status)
    assert FILE.read_text() == SHOW


@pytest.mark.parametrize(
    "words",
    [
        "scene set show.toml a --level 1",
        "schedule add show.toml --from 1:00 --until 2:00 --play a",
        "trigger remove show.toml t",
    ],
)
def test_inline_tables_are_left_alone(words):
    FILE.write_text('scene.a = {}\nschedule = []\ntrigger = [{name = "t", scene = "a"}]\n')
    assert "inline" in run(words, 1)


def test_the_lists():
    def cells(kind):
        return [re.split(r"\s{2,}", line.strip()) for line in run(f"{kind} list show.toml").splitlines()]

    assert cells("scene") == [["Name", "Kelvin", "Effect"], ["warm", "2700", "-"], ["party", "-", "rainbow"]]
    assert cells("schedule")[1:] == [["1", "18:00", "23:00", "Warm, party"], ["2", "23:00", "06:00", "warm"]]
    assert cells("trigger")[1:] == [["wall", "warm, release"]]
    assert "Scenes: warm and party (rainbow).\nTriggers: wall (warm then release).\n" in run(
        "check show.toml"
    )
    FILE.write_text(ONE_PIXEL)
    assert "`pixelbridge trigger add`" in run("trigger list show.toml")


def test_an_edit_tells_what_else_it_means():
    FILE.write_text("[faders]\nuniverse = 9\n" + scene("a", "") + scene("b", "") + ONE_PIXEL)
    assert "The scene fader now has b at other levels" in run("scene remove show.toml a")
    assert 'no fixture or output is called "Roof"' in run("scene add show.toml c --fixtures Roof")
    assert "Cannot play" in run("scene add show.toml d --play typo.fseq --no-loop")


def test_set_takes_several_keys_of_any_table():
    run(
        "set show.toml remember yes osc.enabled on mqtt.username 1234 mqtt.host broker.local faders.address 11 "
        "faders.universe 9 place.latitude -33.9 place.longitude -70.6 scene.party.colours '#ff0000, 2700K' "
        'trigger.wall.scene party,release schedule.2.dates 12-24 schedule.2.days \'["sat", "sun"]\''
    )
    show = stored()
    assert [show[key] for key in ("remember", "osc", "mqtt", "faders", "place")] == [
        True,
        {"enabled": True},
        {"username": "1234", "host": "broker.local"},
        {"address": 11, "universe": 9},
        {"latitude": -33.9, "longitude": -70.6},
    ]
    assert show["scene"]["party"]["colours"] == ["#ff0000", "2700K"]
    assert show["trigger"][0]["scene"] == ["party", "release"]
    assert (show["schedule"][1]["dates"], show["schedule"][1]["days"]) == ("12-24", ["sat", "sun"])
    run("set show.toml mqtt remember --unset")
    assert not {"mqtt", "remember"} & stored().keys()


def test_each_new_token_differs_and_is_closed_to_other_users():
    FILE.chmod(0o644)
    tokens = [re.search(r"The token is (\S{19}),", run("set show.toml --new-token"))[1] for _ in range(2)]
    assert (stored()["web"]["token"], FILE.stat().st_mode & 0o7) == (tokens[1], 0)
    assert tokens[0] != tokens[1]


@pytest.mark.parametrize(
    ("host", "keys", "ending"),
    [
        ("laptop", "", "On gate, that is http://gate:8080/"),
        ("laptop", "node.gate.address pi@192.0.2.5 web.port 81", "On gate, that is http://192.0.2.5:81/"),
        ("pond", "", "for the page at http://pond:8080/"),
    ],
)
def test_a_new_token_of_a_site_comes_with_the_page_of_a_box(monkeypatch, host, keys, ending):
    monkeypatch.setattr("socket.gethostname", lambda: host)
    run("init site.toml")
    for box in ("gate", "pond"):
        run(f"output add site.toml {box}-string --chip ws2801 --device virtual --node {box}")
    assert run(f"set site.toml web.bind 0.0.0.0 {keys} --new-token").rstrip().endswith(ending)


@pytest.mark.parametrize("ready", ["", *shipped("shows")])
def test_init_writes_scenes_when_asked(ready):
    run(f"init new.toml --scenes {f'--from {ready}' * bool(ready)}")
    assert {"warm", "bright", "night", "candle", "party"} <= load_show(Path("new.toml")).scenes.keys()


def test_and_only_then():
    run("init new.toml")
    assert not load_show(Path("new.toml")).scenes


@pytest.mark.parametrize(
    ("words", "typed", "offered"),
    [
        ("scene set show.toml", "", ["warm", "party"]),
        ("scene add show.toml x --effect", "r", ["rainbow"]),
        ("schedule add show.toml --from", "d", ["dawn", "dusk"]),
        ("schedule add show.toml --play", "p", ["party"]),
        ("trigger remove show.toml", "", ["wall"]),
        ("set show.toml remember true", "osc.e", ["osc.enabled"]),
        ("set show.toml remember", "", []),
    ],
)
def test_completion(words, typed, offered):
    found = ShellComplete(cli, {}, "pixelbridge", "").get_completions(words.split(), typed)
    assert [item.value for item in found] == offered


def test_the_commands_of_the_manual_run():
    manual = (Path(__file__).parents[3] / "docs/patching.md").read_text()
    FILE.unlink()
    for line in re.findall(r"^pixelbridge (.*)", manual, re.MULTILINE):
        assert "Warning" not in run(line), line
    assert [each["play"] for each in stored()["schedule"]] == ["disco", "warm"]
