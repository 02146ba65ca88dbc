"""The real daemon, with no console or beside one."""

import datetime
import socket
from pathlib import Path

import pytest

from bridge.support.threads import at_once
from bridge.web.metrics import metrics
from tests.helpers import packets
from tests.helpers.box import COMMAND
from tests.helpers.namespaces import CONSOLE, NODE
from tests.helpers.needs import needs_root
from tests.helpers.sequences import fseq
from tests.helpers.shows import ONE_PIXEL, entry, string
from tests.helpers.waiting import TIMEOUT_S, wait_for

SCENES = '[scene.red]\ncolour = "#ff0000"\nfade_seconds = 0.1\n'
COUNTING = [(n + 1).to_bytes(3) for n in range(4000)]


def all_day(play, settings=""):
    return entry("00:00", "00:00", play, f"fade_seconds = 0.1; {settings}")


def severities(box):
    return {problem["severity"] for problem in box.status()["problems"] if problem["code"] != "clock"}


def test_the_schedule_yields_to_a_console_whose_last_look_does_not_outlast_it(box):
    box.run(SCENES + all_day("red") + ONE_PIXEL)
    box.until(b"\xff\0\0")
    box.until(b"abc", lambda: box.sacn(1, b"abc"))
    shown = box.frames()
    assert shown[shown.index(b"abc") - 1] == b"\xff\0\0"
    box.sacn(1, b"", options=packets.TERMINATED)
    box.until(b"\xff\0\0")
    assert (severities(box), box.status()["playback"]["now"]["play"]) == ({"note"}, ["red"])
    found = at_once(metrics(box.status())).decode()
    assert 'pixelbridge_universe_lost{universe="1"} 0' in found
    assert 'pixelbridge_playing{kind="schedule",name="red"} 1' in found
    assert 'pixelbridge_schedule_next_timestamp_seconds{play="red"}' in found
    box.write_show(ONE_PIXEL)
    box.cli("reload")
    box.until(bytes(3))


@pytest.mark.parametrize("play", ["a.fseq", "missing.fseq"])
def test_no_console_is_seen_in_a_curfew(box, play):
    (box.dir / "a.fseq").write_bytes(fseq([b"one"]))
    box.run(all_day(play, "over_console = true") + ONE_PIXEL)
    box.until(b"one" if play == "a.fseq" else bytes(3), lambda: box.sacn(1, b"abc", priority=200))
    assert "The schedule wins" in box.cli("scene", "--colour", "ffffff").stdout
    assert b"abc" not in box.frames()
    assert ("recording" in box.codes()) == (play != "a.fseq")


def test_a_new_time_zone_of_the_box_is_followed(box):
    needs_root()
    hour = datetime.datetime.now(datetime.UTC).hour
    around_now = entry(f"{(hour - 2) % 24}:00", f"{(hour + 3) % 24}:00", "red", "fade_seconds = 0")
    for folder in ("etc", "work"):
        (box.dir / folder).mkdir()
    (box.dir / "etc/localtime").symlink_to("/usr/share/zoneinfo/UTC")
    own_etc = 'mount -t overlay -o lowerdir=/etc,upperdir=etc,workdir=work overlay /etc && exec "$@"'
    box.write_show(SCENES + around_now + ONE_PIXEL)
    box.start("env", "-u", "TZ", "unshare", "--mount", "sh", "-c", own_etc, "sh", *COMMAND, "run", box.file)
    box.until(b"\xff\0\0")
    zone = Path(f"/proc/{box.process.pid}/root/etc/localtime")
    zone.unlink()
    zone.symlink_to("/usr/share/zoneinfo/Etc/GMT-12")
    box.until(bytes(3))
    assert box.status()["playback"]["next"]["from"].endswith("+12:00")


def test_a_list_plays_in_turn(box):
    (box.dir / "a.fseq").write_bytes(fseq([b"one"] * 16))
    box.run(SCENES + all_day(["red", "a.fseq"], "scene_seconds = 0.4; over_console = true") + ONE_PIXEL)
    for expected in (b"one", b"\xff\0\0", b"one"):
        box.until(expected)


def test_a_scene_is_over_the_console_until_released(box):
    box.run(SCENES + ONE_PIXEL)
    assert 'Did you mean "red"' in box.cli("scene", "rde").stderr
    box.cli("scene", "RED", "--level", 0.2)
    box.until(b"\x33\0\0")
    assert severities(box) == {"note"}
    box.artnet(0, b"abc")
    wait_for(lambda: "hides what a console sends" in box.problems())
    assert b"abc" not in box.frames()
    box.cli("scene", "--release")
    box.until(b"abc", lambda: box.artnet(0, b"abc"))


def test_a_healthy_loop_is_a_note_that_names_the_file(box):
    (box.dir / "loop.fseq").write_bytes(fseq([b"one"]))
    box.run(string("ws2801", 'pixels = 1; on_loss = "loop.fseq"'))
    box.until(b"abc", lambda: box.sacn(1, b"abc"))
    box.sacn(1, b"", options=packets.TERMINATED)
    box.until(b"one")
    assert (severities(box), "loop.fseq" in box.problems()) == ({"note"}, True)


def test_it_follows_a_master_and_opens_only_plain_files(cable, cabled_box):
    box, master = cabled_box, cable.console.socket(CONSOLE, 32320)
    (box.dir / "songs").mkdir()
    (box.dir / "songs/a.fseq").write_bytes(
        fseq([b"..." + frame for frame in COUNTING], 1, frames_per_block=100)
    )
    (box.dir / "private.fseq").write_bytes(fseq([b"secret"] * 4000))
    (box.dir / "songs/link.fseq").symlink_to("../private.fseq")
    box.run('[multisync]\nenabled = true\nfolder = "songs"\nfirst_channel = 4\n' + ONE_PIXEL)

    def send(datagram):
        master.sendto(datagram, ("239.70.80.80", 32320))

    for name, words in [
        (b"../private.fseq", "not the plain name"),
        (b"link.fseq", "A symbolic link does not work"),
    ]:
        wait_for(lambda name=name, words=words: send(packets.multisync(name, 0)) or words in box.problems())
    assert box.frames() == []
    send(packets.multisync(b"a.fseq", 2, 30))
    wait_for(lambda: len(box.frames()) > 3)
    assert 1200 < int.from_bytes(box.frames()[0]) < 1200 + 40 * TIMEOUT_S
    assert "Playing a.fseq with the MultiSync master at 192.0.2.2" in box.problems()
    wait_for(
        lambda: (
            send(packets.multisync(b"a.fseq", 2, 500))
            or "this box's copy of a.fseq has ended" in box.problems()
        )
    )
    assert "Playing" not in box.problems()
    send(packets.multisync(b"a.fseq", 2, 10))
    wait_for(lambda: int.from_bytes(box.showing()) < 1200)
    send(packets.multisync(b"a.fseq", 1))
    wait_for(lambda: "has stopped" in box.problems())
    assert (severities(box), box.showing() != bytes(3)) == ({"note"}, True)
    send(b"FPPD\3\0\0")
    box.until(bytes(3))

    send(b"FPPD\4\xc8\0\2\1".ljust(207, b"\0"))
    master.settimeout(TIMEOUT_S)
    ping, (address, _) = master.recvfrom(1000)
    assert (address, ping[15:19], ping[166:170]) == (NODE, socket.inet_aton(NODE), b"3-5\0")


FOLLOW = '[multisync]\nenabled = true\nfolder = "songs"\n'


def test_it_announces_itself_at_its_start(cable, cabled_box):
    master = cable.console.socket("0.0.0.0", 32320)
    group = socket.inet_aton("239.70.80.80") + socket.inet_aton(CONSOLE)
    master.setsockopt(socket.IPPROTO_IP, socket.IP_ADD_MEMBERSHIP, group)
    master.settimeout(TIMEOUT_S)
    cabled_box.run(FOLLOW + ONE_PIXEL)
    ping = master.recv(1000)
    assert (ping[:5], ping[8], ping[14], ping[15:19]) == (b"FPPD\4", 0, 8, socket.inet_aton(NODE))


def test_it_plays_the_best_file_for_a_song_as_the_files_arrive(cable, cabled_box):
    box, master = cabled_box, cable.console.socket(CONSOLE, 32320)
    (songs := box.dir / "songs").mkdir()
    (songs / "fallback.fseq").write_bytes(fseq([b"fallba"] * 2))
    box.run(FOLLOW + string("ws2801", 'name = "A"; pixels = 2', 'node = "left"'), "--node=left")

    def sync():
        master.sendto(packets.multisync("Caf\u00e9.fseq".encode(), 2, 30), ("239.70.80.80", 32320))

    box.until(b"fallba", sync)
    assert "which this box lacks, so it plays fallback.fseq" in box.problems()
    (songs / "cafe\u0301.fseq").write_bytes(fseq([b"own"] * 4000, ranges=[(0, 3)]))
    box.until(b"own\0\0\0", sync)
    wait_for(lambda: 'lacks channels of "A", which stay dark. Copy the whole sequence' in box.problems())
    assert 'lacks channels of "A"' in box.cli("check", box.file).stdout
    whole = fseq([b"hostly"] * 4000)
    (songs / "Caf\u00e9-left.fseq").write_bytes(whole[:600])
    wait_for(lambda: sync() or "is cut short" in box.problems(), box.problems)
    (songs / "Caf\u00e9-left.fseq").write_bytes(whole)
    box.until(b"hostly", sync)
    wait_for(lambda: severities(box) == {"note"}, box.problems)
    assert "fseq" not in box.cli("check", box.file).stdout
