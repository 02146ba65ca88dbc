import itertools
import subprocess

from tests.support import packets
from tests.support.box import COMMAND
from tests.support.sequences import fseq
from tests.support.shows import string
from tests.support.waiting import PATIENCE_S, wait_for

# File order is not the order of the universes.
SHOW = string("ws2801", 'pixels = 1; universe = 5; order = "bgr"') + string(
    "ws2801", "pixels = 1; universe = 2", bus=1
)


def start(box, *words, limit=()):
    process = subprocess.Popen(
        [*limit, *COMMAND, *words],
        env=box.env,
        cwd=box.dir,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
    )
    assert "Ctrl-C stops" in process.stdout.readline()
    return process


def looks(frames):
    return [frame for frame, _ in itertools.groupby(frames)]


def test_record_and_then_play_gives_the_same_frames(box):
    box.run(SHOW)
    recorder, file = start(box, "record", "new.fseq", "--step-ms", "100"), box.dir / "new.fseq"
    for n in range(1, 6):
        box.sacn(5, bytes([n, 0, 9])), box.sacn(2, bytes([9, n, n]))
        wait_for(lambda n=n: file.exists() and file.read_bytes().endswith(bytes([n, 0, 9, 9, n, n])))
    recorder.terminate()
    assert "Wrote new.fseq" in recorder.communicate(timeout=PATIENCE_S)[0]
    live = [looks(box.frames(bus=bus))[-5:] for bus in (0, 1)]
    box.stop()
    box.run(SHOW)
    assert box.cli("play", "new.fseq").returncode == 0
    assert [looks(box.frames(bus=bus))[-5:] for bus in (0, 1)] == live
    assert live[0] == [bytes([9, 0, n]) for n in range(1, 6)]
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
    recorder = start(box, "record", "new.fseq", limit=["prlimit", "--fsize=100"])
    assert "What it holds so far will play" in recorder.communicate(timeout=PATIENCE_S)[0]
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
    assert "a reload has changed its patch" in player.communicate(timeout=PATIENCE_S)[0]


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
