import contextlib
import itertools
import os
import re
import subprocess

import pytest

from bridge.playback.reader import read_frames
from bridge.playback.stored_patch import pack, patch_of
from bridge.protocols.fseq import build_header
from bridge.support.errors import UserError
from tests.helpers import packets
from tests.helpers.box import COMMAND
from tests.helpers.sequences import fseq
from tests.helpers.shows import entry, fixture, load, string
from tests.helpers.waiting import TIMEOUT_S, wait_for

# File order is not the order of the universes.
SHOW = string("ws2801", 'pixels = 1; universe = 5; order = "bgr"') + string(
    "ws2801", "pixels = 1; universe = 2", bus=1
)


ONE_FRAME_BYTES = len(build_header([(0, 6)], 20, 0, 0, [], pack(patch_of(load(SHOW)).fixtures))) + 32


def start(box, *words, limit=()):
    process = subprocess.Popen(
        [*limit, *COMMAND, *words],
        env=box.env,
        cwd=box.dir,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
    )
    said = b""
    while not said.endswith(b"Ctrl-C stops.\n"):  # byte by byte, as `communicate` would miss what is buffered
        byte = os.read(process.stdout.fileno(), 1)
        assert byte, said
        said += byte
    return process


def last_frame(path):
    with contextlib.suppress(UserError):
        return [frame for frame, _ in read_frames(path, [(0, 6)])][-1]


def looks(frames):
    return [frame for frame, _ in itertools.groupby(frames)]


def test_record_and_then_play_gives_the_same_frames(box):
    box.run(SHOW)
    recorder, file = start(box, "record", "new.fseq", "--step-ms", "100"), box.dir / "new.fseq"
    for n in range(1, 4):
        box.sacn(5, bytes([n, 0, 9])), box.sacn(2, bytes([9, n, n]))
        wait_for(lambda n=n: last_frame(file) == bytes([n, 0, 9, 9, n, n]))
    recorder.terminate()
    assert "Wrote new.fseq" in recorder.communicate(timeout=TIMEOUT_S)[0]
    live = [looks(box.frames(bus=bus))[-3:] for bus in (0, 1)]
    box.stop()
    box.run(SHOW)
    assert box.cli("play", "new.fseq").returncode == 0
    assert [looks(box.frames(bus=bus))[-3:] for bus in (0, 1)] == live
    assert live[0] == [bytes([9, 0, n]) for n in range(1, 4)]
    wait_for(lambda: box.status()["universes"][0]["sources"] == [])


def test_seconds_sets_the_length_and_nothing_is_overwritten_unasked(box):
    box.run(SHOW)
    (box.dir / "new.fseq").write_text("precious")
    assert "--force" in box.cli("record", "new.fseq").stderr
    assert "No console" in box.cli("record", "new.fseq", "--force", "--seconds", 0.1).stderr
    assert (box.dir / "new.fseq").read_text() == "precious"
    box.artnet(4, b"abc")
    assert "26 frames" in box.cli("record", "new.fseq", "--force", "--seconds", 0.5).stdout


def test_a_full_disk_is_one_line_and_the_file_plays(box):
    box.run(SHOW)
    box.artnet(4, b"abc")
    recorder = start(box, "record", "new.fseq", limit=["prlimit", f"--fsize={ONE_FRAME_BYTES}"])
    assert "are kept as new.fseq, and will play" in recorder.communicate(timeout=TIMEOUT_S)[0]
    assert (recorder.returncode, box.cli("play", "new.fseq").returncode) == (1, 0)


def test_a_loop_outlives_a_reload_and_ends_when_the_patch_changes(box):
    box.run(SHOW)
    (box.dir / "xlights.fseq").write_bytes(fseq([b"abcdef", b"uvwxyz"], compression=1))
    player = start(box, "play", "xlights.fseq", "--loop")
    box.write_show(SHOW.replace("bgr", "grb"))
    box.cli("reload")
    wait_for(lambda: looks(box.frames()).count(b"bac") > 2)
    box.write_show(SHOW.replace("universe = 5", "universe = 6"))
    box.cli("reload")
    assert "A reload has changed the patch" in player.communicate(timeout=TIMEOUT_S)[0]


def test_an_installation_plays_when_the_console_leaves_and_yields_when_it_returns(box):
    (box.dir / "idle.fseq").write_bytes(fseq([b"one", b"two"], compression=2))
    box.run(string("ws2801", 'pixels = 1; on_loss = "idle.fseq"'))
    wait_for(lambda: looks(box.frames())[-4:] == [b"one", b"two"] * 2)
    box.until(b"abc", lambda: box.sacn(1, b"abc"))
    box.until(b"def", lambda: box.sacn(1, b"def"))
    box.sacn(1, b"", options=packets.TERMINATED)
    wait_for(lambda: looks(box.frames())[-2:] == [b"one", b"two"])
    shown = looks(box.frames())
    assert shown[shown.index(b"abc") :][:3] == [b"abc", b"def", b"one"]


def test_a_recording_that_cannot_play_fails_the_check_but_not_the_show(box):
    (box.dir / "idle.fseq").write_text("not a sequence, though long enough to be one")
    box.run(string("ws2801", 'pixels = 1; on_loss = "idle.fseq"'))
    for words in (["check", box.file], ["play", "idle.fseq"]):
        result = box.cli(*words)
        assert (result.returncode, result.stderr.count("\n"), "not an FSEQ file" in result.stderr) == (
            1,
            1,
            True,
        )
    box.until(b"abc", lambda: box.sacn(1, b"abc"))
    box.sacn(1, b"", options=packets.TERMINATED)
    wait_for(lambda: "not an FSEQ file" in box.problems())
    assert box.showing() == b"abc"


def test_on_a_full_disk_the_old_recording_survives(box):
    box.run(SHOW)
    box.artnet(4, b"abc")
    (box.dir / "new.fseq").write_text("precious")
    for most_bytes in (100, ONE_FRAME_BYTES):
        recorder = start(box, "record", "new.fseq", "--force", limit=["prlimit", f"--fsize={most_bytes}"])
        assert "new.fseq is as it was" in recorder.communicate(timeout=TIMEOUT_S)[0]
        assert (box.dir / "new.fseq").read_text() == "precious"
    assert [last_frame(path) for path in box.dir.glob("new.*.fseq")] == [b"abc\0\0\0"]


def test_a_whole_site_is_recorded_without_a_daemon(box):
    box.write_show(
        string("ws2801", "pixels = 1; universe = 5", 'node = "left"')
        + string("ws2801", "pixels = 1; universe = 2", 'node = "right"', bus=1)
    )
    recorder = start(box, "record", "site", "--show", box.file)

    def recorded():
        box.sacn(5, b"abc"), box.artnet(1, b"def")
        return last_frame(box.dir / "site.fseq") == b"abcdef"

    wait_for(recorded)
    recorder.terminate()
    assert "Wrote site.fseq" in recorder.communicate(timeout=TIMEOUT_S)[0]


def test_check_reads_to_the_end_and_holds_the_channels_to_each_box(box):
    looks = 'on_loss = "a.fseq"'
    box.write_show(
        string("ws2801", "pixels = 1", f'node = "left"; {looks}')
        + string("ws2801", 'pixels = 2; name = "Far"', f'node = "right"; {looks}', bus=1)
    )
    whole = fseq([b"abcdefghi"] * 9, compression=1)
    for data, status, words in [
        (whole, 0, "is good"),
        (whole[:-24] + bytes(24), 1, "damaged"),
        (fseq([b"abc"]), 1, "On right: on_loss"),
        (fseq([b"abcdef"]), 0, 'Warning: On right: a.fseq lacks channels of "Far"'),
        (fseq([bytes(30)]), 0, "a.fseq has 30 channels and the patch has 9"),
    ]:
        (box.dir / "a.fseq").write_bytes(data)
        result = box.cli("check", box.file)
        assert (result.returncode, words in result.stdout + result.stderr) == (status, True), result


def test_a_recording_that_is_cut_off_says_why_and_what_is_kept(box):
    box.run(SHOW)
    recorder = start(box, "record", "new")
    wait_for(lambda: box.sacn(5, b"abc") or last_frame(box.dir / "new.fseq"))
    box.stop()
    said = recorder.communicate(timeout=TIMEOUT_S)[0]
    assert said.startswith("The daemon has stopped. The first ") and "s are kept as new.fseq" in said


def test_a_file_that_appears_while_no_console_sends_is_kept(box):
    box.run(SHOW)
    recorder = start(box, "record", "new.fseq")
    (box.dir / "new.fseq").write_text("precious")
    wait_for(lambda: box.sacn(5, b"abc") or [path for path in box.dir.glob("new.*.fseq") if last_frame(path)])
    recorder.terminate()
    assert "another program has just made that file" in recorder.communicate(timeout=TIMEOUT_S)[0]
    assert (box.dir / "new.fseq").read_text() == "precious"


def test_a_recording_follows_its_fixtures_and_all_say_what_it_lacks(box):
    box.run(
        string("ws2801", 'name = "A"; pixels = 2', 'on_loss = "a.fseq"') + fixture('name = "B"; pixels = 1')
    )
    recorder = start(box, "record", "a.fseq")
    wait_for(lambda: box.sacn(1, b"aaaAAAbbb") or last_frame(box.dir / "a.fseq"))
    recorder.terminate(), recorder.communicate(timeout=TIMEOUT_S)
    assert 'Note: a.fseq has pixels of "A"' in box.cli("fixture", "remove", box.file, "A").stdout
    assert "a.fseq" not in box.cli("fixture", "add", box.file, "A", "--output", "o0", "--pixels", 2).stdout
    lack = 'a.fseq lacks channels of "B"'
    assert lack in box.cli("fixture", "set", box.file, "B", "--pixels", 2, "--universe", 7).stdout
    box.cli("reload")
    box.until(b"bbb\0\0\0aaaAAA")
    assert [lack in said for said in (box.cli("check", box.file).stdout, box.problems())] == [True, True]
    box.cli("output", "set", box.file, "o0", "--on-loss", "black"), box.cli("reload")
    box.until(bytes(12))
    player = start(box, "play", "a.fseq", "--loop")
    box.until(b"bbb\0\0\0aaaAAA")
    player.terminate(), player.communicate(timeout=TIMEOUT_S)


@pytest.mark.parametrize("way", ["play", "on_loss", "schedule"])
def test_a_file_that_is_overwritten_in_place_plays_again(box, way):
    (path := box.dir / "a.fseq").write_bytes(fseq([b"old"] * 400, compression=1))
    text = string("ws2801", "pixels = 1", 'on_loss = "a.fseq"' * (way == "on_loss"))
    box.run(text + entry("00:00", "00:00", "a.fseq", "fade_seconds = 0") * (way == "schedule"))
    player = start(box, "play", "a.fseq", "--loop") if way == "play" else None
    box.until(b"old")
    new = fseq([b"new"] * 400)
    path.write_bytes(new[:20])
    if player:
        frames = len(box.frames())
        wait_for(lambda: len(box.frames()) > frames + 1)
    else:
        wait_for(lambda: "recording" in box.codes())
        path.write_bytes(new[:200])
        wait_for(lambda: "a.fseq is cut short: it holds 1.2 s of 10.0 s" in box.problems(), box.problems)
    path.write_bytes(new)
    box.until(b"new")
    wait_for(lambda: not any(code.startswith("recording") for code in box.codes()))
    if player:
        player.terminate(), player.communicate(timeout=TIMEOUT_S)


@pytest.mark.parametrize("way", ["play", "on_loss", "schedule"])
def test_the_first_channel_serves_every_way_of_playing(box, way):
    (box.dir / "a.fseq").write_bytes(fseq([b"abc"] * 4, ranges=[(5000, 3)]))
    text = string("ws2801", "pixels = 1", 'on_loss = "a.fseq"' * (way == "on_loss"))
    box.run(
        f"[multisync]\nfirst_channel = 5001\n{text}" + entry("00:00", "00:00", "a.fseq") * (way == "schedule")
    )
    said = box.cli("play", "a.fseq") if way == "play" else box.cli("check", box.file)
    assert (said.returncode, "Warning" in said.stdout) == (0, False)
    box.until(b"abc")


def test_a_show_is_never_recorded_over(box):
    box.run(SHOW)
    result = box.cli("record", box.file, "--force", "--seconds", 1)
    assert (result.returncode, box.file.read_text().startswith(SHOW)) == (1, True)
    assert "is the name of a show" in result.stderr


def test_play_warns_of_a_recording_for_another_patch(box):
    box.run(SHOW)
    for frame, warnings in [
        (b"abcdef", []),
        (b"abc", ['a.fseq lacks channels of "Fixture 2", which stay dark']),
        (bytes(30), ["a.fseq has 30 channels and the patch has 6, so it may be for another patch"]),
    ]:
        (box.dir / "a.fseq").write_bytes(fseq([frame]))
        result = box.cli("play", "a.fseq")
        assert (result.returncode, re.findall(r"Warning: (.*?)\. ", result.stdout)) == (0, warnings)
