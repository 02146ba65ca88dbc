"""What users have stored, and what programs rely on, stays as it is."""

import json
import shutil
import tomllib
from dataclasses import asdict
from pathlib import Path

import click
import pytest
from click.testing import CliRunner
from prometheus_client.parser import text_string_to_metric_families

from bridge.cli import cli
from bridge.exchange.sheets.importer import import_sheet
from bridge.playback.reader import read_frames
from bridge.playback.stored_patch import patch_of
from bridge.show.editing.editor import Editor
from bridge.show.load import load_show
from bridge.show.rules import schema
from bridge.show.schedule import Scene, Trigger
from bridge.support.textfile import TextFile
from bridge.support.threads import at_once
from bridge.web.metrics import metrics
from tests.helpers import page
from tests.helpers.shows import entry, fixture, load, pattern, scene, string
from tests.helpers.waiting import wait_for

SAMPLES = Path(__file__).with_name("samples")


def test_a_show_of_the_first_release_opens_whole():
    show, stored = load_show(SAMPLES / "show-1.toml"), tomllib.loads((SAMPLES / "show-1.toml").read_text())
    assert (show.name, show.on_exit) == ("Stage left", "hold")
    for table in ("network", "artnet", "sacn", "ddp", "web"):
        assert stored[table].items() <= getattr(show, table).model_dump().items()
    for output in show.outputs:
        loaded = asdict(output) | asdict(output.port)
        assert all(
            loaded[key] == value
            for key, value in stored["output"][output.name].items()
            if key not in ("chip", "gamma", "on_loss")
        )
    truss, cove = show.fixtures
    loaded, own = asdict(cove) | asdict(cove.settings), stored["fixture"][1]
    placed = ("universe", "address", "universe_size", "balance", "on_loss")
    assert all(loaded[key] == value for key, value in own.items() if key not in placed)
    assert (cove.spans, cove.settings.gamma) == (((3, 500, 11), (4, 1, 26)), 2.2)
    assert (cove.settings.balance, cove.settings.on_loss) == (
        (1, 0.9, 0.8, 0.7, 0.6),
        (255, 255, 128, 128, 0, 0),
    )
    assert truss.settings.on_loss == SAMPLES / "recording-1.fseq"


def test_so_do_its_chip_profiles():
    clocked, single_wire = (output.chip for output in load_show(SAMPLES / "show-1.toml").outputs)
    assert (clocked.order, clocked.framing, clocked.max_speed_hz, clocked.latch_us) == (
        "bgr",
        "apa102",
        8_000_000,
        10,
    )
    assert (single_wire.order, single_wire.channel_ma, single_wire.idle_ma) == ("grbcw", 12.5, 0.5)
    assert tuple(asdict(single_wire.timing).values()) == (
        (220, 380),
        (580, 1000),
        (580, 1000),
        (580, 1000),
        1250,
        300,
    )


def test_and_its_recording():
    assert list(read_frames(SAMPLES / "recording-1.fseq", [(0, 3)])) == [
        (b"abc", 0.02),
        (b"abc", 0.02),
        (b"def", 0.02),
    ]


def names(value, prefix=""):
    if isinstance(value, list):
        return {name for item in value for name in names(item, prefix)}
    if isinstance(value, dict):
        return {
            name for key, item in value.items() for name in {prefix + key, *names(item, f"{prefix}{key}.")}
        }
    return set()


def test_no_name_of_the_json_or_the_metrics_has_gone(box):
    box.run(string("ws2805", "pixels = 1"))
    box.cli("blackout")
    box.artnet(0, b"abc"), box.artnet(9, b"abc")
    report = wait_for(lambda: (report := box.status())["unpatched"] and report)
    series = {
        line.split("{")[0].split()[0]
        for line in at_once(metrics(report)).decode().splitlines()
        if line[0] != "#"
    }
    assert set((SAMPLES / "names-1.txt").read_text().split()) <= names(report) | series


def names_of_a_busy_box(box):
    """The keys of /api/status, each metric with the names of its labels, and the problems' codes."""
    show = string("ws2805", "pixels = 1") + scene("warm", "kelvin = 2700")
    page.run(box, show + entry("00:00", "12:00", "warm") + entry("12:00", "00:00", "black"))
    assert box.cli("blackout").returncode == 0

    def status_with_sources():
        box.artnet(0, b"abc"), box.artnet(9, b"abc")
        report = json.loads(page.fetch(box, "/api/status")[1])
        return report["unpatched"] and report["outputs"][0]["delay_seconds"] and report

    found = names(wait_for(status_with_sources))
    for family in text_string_to_metric_families(page.fetch(box, "/metrics")[1]):
        for sample in family.samples:
            found.add(f"{family.type}:{sample.name}{{{','.join(sorted(sample.labels))}}}")
            found |= {f"code:{sample.labels['code']}"} if "code" in sample.labels else set()
    return found


def test_nor_has_a_name_a_label_or_a_code_of_the_second_release(box):
    assert set((SAMPLES / "names-2.txt").read_text().split()) - names_of_a_busy_box(box) == set()


def test_every_chip_and_mode_of_the_second_release_has_the_same_wire(box):
    """The sample is what that release wrote. A colour may be a step apart, and a chip's own mode not a bit."""
    colour, *raw = [line.split() for line in (SAMPLES / "wire-2.txt").read_text().splitlines()]
    for bus in range(1 + len(raw)):
        box.plug_spi(bus)
    box.run((SAMPLES / "show-2-chips.toml").read_text())
    wait_for(lambda: box.sacn(1, pattern(512)) or any(box.showing("ws2805") or b""))
    assert max(abs(a - b) for a, b in zip(box.showing("ws2805"), bytes.fromhex(colour[1]), strict=True)) <= 1

    def changed():
        box.sacn(1, pattern(512))
        return [
            chip
            for bus, (chip, *stored) in enumerate(raw, 1)
            if [[str(t.hz), str(t.mode), t.data.hex()] for t in box.transfers(bus)[-1:]] != [stored]
        ]

    wait_for(lambda: not changed(), changed)


def test_a_show_of_the_second_version_opens_whole():
    show = load_show(SAMPLES / "show-2.toml")
    assert [(f.name, f.start, f.pixels) for f in show.fixtures] == [
        ("Tube 3", (1, 1), 100),
        ("Tube 4", (2, 1), 100),
        ("Twin", (2, 1), 100),
        ("Star", (2, 301), 2),
    ]
    assert (show.ssh_target("left"), show.place.latitude, str(show.place.zone)) == (
        "pi@10.0.0.5",
        52.52,
        "Europe/Berlin",
    )
    assert show.scenes["warm"] == Scene("warm", (255, 128, 0), 2700, 0.5, ("Tube *",), 2)
    assert (show.artnet.rdm, show.artnet.configurable, show.artnet.short_name) == (False, True, "Left")
    assert show.by_identity["flake"].label == "*"
    (entry,) = show.schedule
    assert (entry.start, entry.end, entry.days, entry.dates) == (
        ("dusk", -900),
        (None, 1800),
        {4, 5},
        (((12, 1), (1, 6)),),
    )
    assert (str(entry), entry.over_console, entry.scene_seconds, entry.fade_seconds) == (
        "recording-2.fseq, warm, black",
        True,
        5,
        3,
    )
    assert tuple(show.multisync.model_dump().values()) == (True, "songs", 4, 90)


def test_and_so_does_a_compressed_recording():
    assert list(read_frames(SAMPLES / "recording-2.fseq", [(0, 3)])) == [(b"abc", 0.02)] * 150 + [
        (b"def", 0.02)
    ]


@pytest.mark.parametrize("name", ["recording-2-recorded.fseq", "recording-3.fseq"])
def test_and_what_record_has_made(name):
    """Of a console that sent abc to "A" and defghi to "B". The second file remembers that patch."""
    fixtures = [
        fixture('name = "A"; pixels = 1; universe = 1'),
        fixture('name = "B"; pixels = 2; universe = 2'),
    ]
    for order, expected in ((1, b"abcdefghi"), (-1, b"defghiabc" if "3" in name else b"abcdefghi")):
        patch = patch_of(
            load('[output.o0]\nchip = "ws2801"\ndevice = "virtual"\n' + "".join(fixtures[::order]))
        )
        assert list(read_frames(SAMPLES / name, [(0, 9)], patch)) == [(expected, 0.02)] * 11


def test_and_a_clocked_chip_on_the_display_port_with_an_xlights_model():
    (output,) = load_show(SAMPLES / "show-2-clocked.toml").outputs
    assert (output.gpio, output.clock_gpio, output.channel_ma, output.idle_amps) == (5, 6, 10, 0)
    grid = output.fixtures[0].grid
    assert (grid.width, grid.leds) == (2, (2, 1, -1, 0))


def test_and_a_map_whose_gaps_take_no_channels():
    star, door = load_show(SAMPLES / "show-3-gaps.toml").fixtures
    assert (star.gaps, star.channels, door.start) == (False, 9, (1, 10))


def test_and_effects_triggers_and_the_ways_in():
    show = load_show(SAMPLES / "show-3-control.toml")
    party, chime = show.scenes.values()
    assert party == Scene("party", effect="wave", colours=((255, 128, 0), 2700), speed=-2, size=12, angle=90)
    assert chime == Scene(
        "chime", play=SAMPLES / "recording-2.fseq", from_seconds=1, until_seconds=2.5, loop=False
    )
    assert (show.remember, show.schedule[0].every_s) == (True, 5400)
    assert show.triggers == (Trigger("door", (party, None), 30, 17, "left", "sensor"),)
    assert [tuple(keys.model_dump().values()) for keys in (show.osc, show.mqtt, show.faders)] == [
        (True, 9001),
        ("broker.local", 8883, "lights", "secret", True, "garden/lights"),
        (9, 11),
    ]


def test_and_time_code_and_delays():
    show = load_show(SAMPLES / "show-5-timecode.toml")
    assert [(entry.at, entry.scene.name) for entry in show.timecode] == [((1, 2, 3, 4), "song")]
    assert (show.artnet.timecode_stream, [part.delay_ms for part in show.parts()]) == (2, [-40, 120])


def test_and_a_power_supply():
    (supply,) = load_show(SAMPLES / "show-3-supply.toml").supplies
    assert (supply.name, supply.max_amps) == ("main", 6.5)


def test_and_outputs_to_other_controllers():
    shelf, arch = load_show(SAMPLES / "show-5-controllers.toml").outputs
    assert (shelf.port.device, shelf.far_spans) == ("ddp://wled.local", ((0, 41, 120),))
    assert (arch.port.controller.port, arch.placement.priority) == (5569, 90)
    assert arch.far_spans == ((7, 4, 509), (8, 1, 91))


def test_and_smooth_fades():
    assert [f.settings.smooth for f in load_show(SAMPLES / "show-5-smooth.toml").fixtures] == [True, False]


def test_and_a_patch_sheet():
    editor = Editor(Path("new.toml"), TextFile("[web]\n"))
    import_sheet(editor, SAMPLES / "sheet-2.csv")
    show = editor.result()[0]
    assert [(o.name, o.node, o.chip.name, o.gpio) for o in show.outputs] == [("a", "stage1", "ws2805", 4)]
    assert [(f.name, f.pixels, f.start) for f in show.fixtures] == [
        ("Tube 1", 100, (31, 1)),
        ("Tube 2", 100, (32, 1)),
        ("Door", 7, (32, 501)),
    ]


def test_and_positions_in_a_show_and_in_its_sheet():
    editor = Editor(Path("new.toml"), TextFile("[web]\n"))
    import_sheet(editor, SAMPLES / "sheet-4.csv")
    for show in (load_show(SAMPLES / "show-4-position.toml"), editor.result()[0]):
        assert [(f.name, f.start) for f in show.outputs[0].fixtures] == [
            ("Tube 1", (1, 22)),
            ("Tube 2", (1, 112)),
            ("Door", (1, 1)),
        ]


def test_every_key_stands_in_a_stored_show():
    def keys(value):
        if isinstance(value, list):
            return set().union(*map(keys, value))
        return set(value).union(*map(keys, value.values())) if isinstance(value, dict) else set()

    shows = [tomllib.loads(path.read_text()) for path in SAMPLES.glob("show-*.toml")]
    for table, model in (
        schema.TABLES
        | schema.NAMED
        | {"schedule": schema.ScheduleKeys, "trigger": schema.TriggerKeys, "timecode": schema.TimecodeKeys}
    ).items():
        own = (
            model.model_fields.keys() - schema.SettingKeys.model_fields.keys()
            if table in ("output", "fixture")
            else model.model_fields
        )
        assert set(own) <= keys([show.get(table) for show in shows]), table
    assert {*schema.TopKeys.model_fields, *schema.SettingKeys.model_fields} <= keys(shows)


def test_no_command_or_option_has_gone():
    lines = [line for file in SAMPLES.glob("commands-*.txt") for line in file.read_text().splitlines()]
    for words in map(str.split, lines):
        command = cli
        while isinstance(command, click.Group):
            command = command.get_command(click.Context(command), words.pop(0))
        assert set(words) <= {name for p in command.params for name in (*p.opts, *p.secondary_opts)}


def test_nor_has_a_choice():
    for line in (SAMPLES / "choices-2.txt").read_text().splitlines():
        words, name, choices = line.split(": ")
        command = cli
        for word in words.split():
            command = command.get_command(click.Context(command), word)
        (parameter,) = [p for p in command.params if name in p.opts]
        assert set(choices.split()) <= set(parameter.type.choices), line


def test_the_second_releases_edits_still_make_the_show_that_they_made(tmp_path, monkeypatch):
    """So its arguments and options keep their order and their meaning."""
    monkeypatch.chdir(tmp_path)
    for name in ("ledmap-2.json", "model-2.xmodel"):
        shutil.copy(SAMPLES / name, name)
    for line in (SAMPLES / "edits-2.txt").read_text().splitlines():
        result = CliRunner().invoke(cli, line)
        assert result.exit_code == 0, (line, result.output)
    made, stored = load_show(Path("show.toml")), load_show(SAMPLES / "show-2-edits.toml")
    assert [(f.name, f.spans, f.settings) for f in made.fixtures] == [
        (f.name, f.spans, f.settings) for f in stored.fixtures
    ]
    made, stored = (tomllib.loads(show.path.read_text()) for show in (made, stored))
    for table in ("name", "output", "scene", "place", "ddp"):
        assert made[table] == stored[table]
