"""Real olad as the console."""

import contextlib
import subprocess
from functools import partial

import pytest

from tests.helpers.controllers import sent_to
from tests.helpers.namespaces import CONSOLE
from tests.helpers.needs import needs_program
from tests.helpers.ola import olad_command
from tests.helpers.sequences import fseq
from tests.helpers.shows import ONE_PIXEL, pattern, scene, string, timecode
from tests.helpers.waiting import wait_for


@contextlib.contextmanager
def patched_olad(cable, folder, plugin, settings, *direction):
    needs_program("olad", "ola")

    def ola(*words):
        return subprocess.run([*cable.console.enter, *words], capture_output=True, text=True)

    command = olad_command(folder / "ola", {plugin: f"enabled = true\nip = {CONSOLE}\n{settings}"})
    olad = subprocess.Popen([*cable.console.enter, *command], stderr=subprocess.DEVNULL)
    try:
        # A client that finds no daemon starts one of its own, so wait for the port first.
        wait_for(lambda: ola("ss", "-Htln", "sport = :9010").stdout)
        wait_for(lambda: "Device 1" in ola("ola_dev_info").stdout)
        ola("ola_patch", "-d", "1", "-p", "0", "-u", "1", *direction)
        yield ola
    finally:
        olad.kill()
        olad.wait()


@pytest.mark.parametrize(
    ("plugin", "settings", "universe"),
    [
        ("artnet", "", 2),  # OLA's universe 1 is Art-Net 1
        ("artnet", "net = 1\nsubnet = 2", 0x121 + 1),
        ("e131", "", 1),
    ],
)
def test_it_finds_the_node_and_lights_it(cable, cabled_box, plugin, settings, universe):
    """OLA sends ArtDmx only to a node whose ArtPollReply lists the universe."""
    cabled_box.run(string("ws2801", f"pixels = 170; universe = {universe}"))
    with patched_olad(cable, cabled_box.dir, plugin, settings) as ola:
        cabled_box.until(
            pattern(510), lambda: ola("ola_set_dmx", "-u", "1", "-d", ",".join(map(str, pattern(510))))
        )


def test_it_discovers_two_fixtures_and_lights_one_at_a_new_address(cable, cabled_box):
    cabled_box.run(
        "[artnet]\nconfigurable = true\n"
        + string("ws2801", 'name = "T"; pixels = 1; count = 2; universe = 2')
    )
    with patched_olad(cable, cabled_box.dir, "artnet", "") as ola:
        uids = ola("ola_rdm_discover", "-u", "1", "-f").stdout.split()
        labels = {
            ola("ola_rdm_get", "-u", "1", "--uid", uid, "device_label").stdout.split(": ")[-1].strip(): uid
            for uid in uids
        }
        assert sorted(labels) == ["T 1", "T 2"]
        ola("ola_rdm_set", "-u", "1", "--uid", labels["T 1"], "dmx_start_address", "7")
        cabled_box.until(
            bytes([7, 8, 9, 4, 5, 6]), lambda: ola("ola_set_dmx", "-u", "1", "-d", "1,2,3,4,5,6,7,8,9,10")
        )


@pytest.mark.parametrize(
    ("plugin", "device", "to_universe"),
    [("e131", "sacn://multicast", 1), ("e131", f"sacn://{CONSOLE}", 1), ("artnet", f"artnet://{CONSOLE}", 2)],
)
def test_it_receives_what_an_output_sends_on(cable, cabled_box, plugin, device, to_universe):
    """The second universe brings a sync with it, which OLA does not know."""
    keys = f"to_universe = {to_universe}; to_universe_size = 512"
    cabled_box.run(sent_to(device, "pixels = 200; universe = 9; universe_size = 512", keys))
    recording = cabled_box.dir / "ola.txt"
    with patched_olad(cable, cabled_box.dir, plugin, "", "--input"):
        recorder = subprocess.Popen([*cable.console.enter, "ola_recorder", "--record", recording, "-u", "1"])
        try:
            line = "1 " + ",".join(map(str, pattern(512)))
            wait_for(
                lambda: (
                    cabled_box.sacn(9, pattern(512)) or (recording.exists() and line in recording.read_text())
                )
            )
        finally:
            recorder.kill()
            recorder.wait()


def test_its_time_code_moves_a_recording_at_each_rate(cable, cabled_box):
    """The recording's frames last 10 ms, and hold their own number."""
    frames = [n.to_bytes(3) for n in range(1000)]
    (cabled_box.dir / "a.fseq").write_bytes(fseq(frames, step_ms=10))
    song = scene("song", 'play = "a.fseq"; fade_seconds = 0') + timecode("01:00:55:00", "song")
    cabled_box.run(ONE_PIXEL + song)
    with patched_olad(cable, cabled_box.dir, "artnet", "") as ola:
        for rate, code, number in (
            ("EBU", "1:1:2:10", 740),
            ("FILM", "1:0:57:12", 250),
            ("DF", "1:1:0:2", 500),  # 150 frames of 1001/30000 s, as two labels are left out
            ("SMPTE", "1:1:0:2", 506),
        ):
            cabled_box.until(frames[number], partial(ola, "ola_timecode", "-f", rate, code))
