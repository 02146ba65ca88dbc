"""The real daemon, set up from the other end of a cable."""

import json
import signal
from pathlib import Path

import pytest

from bridge.show.editing.editor import editing
from bridge.show.load import load_show
from tests.helpers import packets
from tests.helpers.console import ACK, NACK, OVERFLOW, POLL_REPLY, TOD_DATA, Console, uids_of
from tests.helpers.namespaces import BROADCAST, CONSOLE, NODE
from tests.helpers.sequences import fseq
from tests.helpers.shows import fixture, string
from tests.helpers.waiting import TIMEOUT_S, wait_for
from tests.helpers.wireshark import dissect

OPEN = "# kept\n[artnet]\nconfigurable = true\n"
THREE = string("ws2801", 'name = "T"; pixels = 1; count = 3')
LABEL, MODE, ADDRESS, IDENTIFY, PIXELS = 0x0082, 0x00E0, 0x00F0, 0x1000, 0x8001
DONE, PROTECTED, OUT_OF_RANGE = (ACK, b""), (NACK, b"\0\4"), (NACK, b"\0\6")


@pytest.fixture
def desk(cable):
    return Console(cable)


def starts(box):
    return {each.name: each.start for each in load_show(box.file).fixtures}


def test_a_burst_of_sets_moves_no_other_fixture_and_is_saved_together(cabled_box, desk):
    box = cabled_box
    box.run(OPEN + THREE)
    box.until(b"abcdefghi", lambda: box.artnet(0, b"abcdefghijklmnop"))
    uids, frames = desk.by_label(), len(box.frames())
    for address in range(20, 9, -1):
        desk.send(packets.art_rdm(0, uids["T 1"], ADDRESS, address.to_bytes(2), True))
    assert [desk.next(b"\0\x83")[39] for _ in range(11)] == [ACK] * 11
    assert desk.ask(uids["T 1"], ADDRESS) == (ACK, b"\0\x0a")
    assert desk.set(uids["T 2"], LABEL, b'Bar "] x = 1') == DONE
    wait_for(lambda: "Bar" in box.file.read_text())
    box.until(b"jkldefghi")
    assert starts(box) == {"T 1": (1, 10), 'Bar "] x = 1': (1, 4), "T 3": (1, 7)}
    assert {frame[3:] for frame in box.frames()[frames:]} == {b"defghi"}
    box.logs(f"{CONSOLE} has set address = 20")
    assert box.log().count("Changed from the network") <= 4
    assert box.file.read_text().startswith("# kept")
    assert desk.by_label()['Bar "] x = 1'] == uids["T 2"]


def test_what_is_accepted_is_saved_even_if_the_daemon_is_stopped_at_once(cabled_box, desk):
    cabled_box.run(OPEN + THREE)
    uids = desk.by_label()
    assert [desk.set(uids["T 1"], PIXELS, b"\0\5"), desk.set(uids["T 2"], LABEL, b"T 3")] == [DONE] * 2
    desk.send(packets.art_rdm(0, b"\x7f\xf0" + b"\xff" * 4, 0x8002, b"bgr", True))
    assert desk.ask(uids["T 3"], 0x8002) == (ACK, b"bgr")
    assert desk.set(uids["T 3"], ADDRESS, b"\2\0") == OUT_OF_RANGE  # a pixel does not fit there
    assert desk.set(uids["T 3"], PIXELS, b"\xff\xff") == OUT_OF_RANGE
    cabled_box.stop()
    found = [(f.name, f.label, f.start, f.pixels) for f in load_show(cabled_box.file).fixtures]
    assert found == [("T 1", None, (1, 1), 5), ("T 2", "T 3", (1, 4), 1), ("T 3", None, (1, 7), 1)]


def test_a_save_that_has_begun_is_finished_before_the_daemon_exits(cabled_box, desk):
    box = cabled_box
    box.run(OPEN + THREE)
    with editing(box.file):
        assert desk.set(desk.by_label()["T 1"], LABEL, b"Door") == DONE
        wait_for(lambda: f"-> FLOCK  ADVISORY  WRITE {box.process.pid} " in Path("/proc/locks").read_text())
        box.process.terminate()
        wait_for(lambda: box.frames()[-1:] == [bytes(9)])  # its last frame
    assert (box.process.wait(TIMEOUT_S), "Door" in starts(box)) == (0, True)


def test_what_is_accepted_joins_an_edit_that_has_not_been_reloaded(cabled_box, desk):
    box = cabled_box
    box.run(OPEN + THREE)
    with editing(box.file) as editor:
        assert desk.set(desk.by_label()["T 1"], LABEL, b"Door") == DONE
        editor.change("fixture", "T 3", {"pixels": 7}, [])
        editor.save()
    box.logs("Changed from the network")
    assert [(f.name, f.pixels) for f in load_show(box.file).fixtures] == [("Door", 1), ("T 2", 1), ("T 3", 7)]
    assert (box.status()["outputs"][0]["pixels"], "not_reloaded" in box.codes()) == (3, True)


def test_a_waiting_change_outlasts_an_edit_and_a_full_failsafe_a_new_mode(cabled_box, desk):
    box, text = cabled_box, OPEN + string("ws2801", 'name = "A"; pixels = 1; on_loss = [255, 255, 255]')
    box.run(text)
    with editing(box.file) as editor:  # which holds the save up
        assert desk.set(desk.table(0)[0], MODE, b"\2") == DONE
        editor.set((), {"name": "Edited"})
        editor.save()
        box.process.send_signal(signal.SIGHUP)
        box.logs("Reloaded")
    box.logs("Changed from the network")
    show = load_show(box.file)
    assert (show.name, show.fixtures[0].mode, show.fixtures[0].settings.on_loss) == (
        "Edited",
        "rgbw",
        (255,) * 4,
    )


def test_by_default_it_reads_and_identifies_and_changes_nothing(cabled_box, desk):
    box = cabled_box
    box.run(THREE)
    uids = desk.by_label()
    assert [desk.set(uids["T 1"], ADDRESS, address) for address in (b"\0\1", b"\0\2")] == [DONE, PROTECTED]
    box.logs("configurable = true")
    assert (CONSOLE in box.log(), box.file.read_text()) == (True, THREE)
    assert [desk.set(uids[name], IDENTIFY, b"\1") for name in ("T 1", "T 3")] == [DONE] * 2
    box.until(b"```\0\0\0```")
    box.cli("fixture", "set", box.file, "T 3", "--name", "Door"), box.cli("reload")
    assert [desk.ask(uids[name], IDENTIFY)[1] for name in uids] == [b"\1", b"\0", b"\1"]
    desk.send(packets.art_rdm(0, b"\xff" * 6, IDENTIFY, b"\0", True))
    wait_for(lambda: not box.status()["overrides"])


def test_a_file_that_cannot_be_written_is_write_protected(cabled_box, desk):
    box = cabled_box
    box.run(OPEN + THREE)
    uid = desk.table(0)[0]
    box.write_show(OPEN + THREE + "# by hand\n")
    assert desk.set(uid, ADDRESS, b"\0\x20") == PROTECTED
    assert "edited but not reloaded, and saving" in box.problems()
    box.stop()
    read_only = f'mount -o bind,ro {box.file} {box.file} && exec "$@"'
    box.enter = [*box.enter, "unshare", "--mount", "sh", "-c", read_only, "sh"]
    box.run(OPEN + THREE)
    assert desk.set(uid, ADDRESS, b"\0\x20") == PROTECTED
    assert "read-only" in box.problems()


def test_long_answers_and_tables_come_in_parts_and_tshark_reads_all(cabled_box, desk, tmp_path):
    text = string("ws2805", 'name = "Long"; pixels = 300', "channel_ma = 20")
    cabled_box.run(
        OPEN + text + string("ws2805", 'pixels = 1; mode = "ww"; count = 256; universe = 9', bus=1)
    )
    (uid,) = desk.table(0)
    parts = [desk.ask(uid, 0x0120) for _ in range(12)]
    assert [kind for kind, _ in parts] == [OVERFLOW] * 11 + [ACK]
    slots = b"".join(data for _, data in parts)
    assert [int.from_bytes(slots[at : at + 2]) for at in range(0, len(slots), 5)] == list(range(510))
    assert len({*desk.table(8), *uids_of(desk.next(TOD_DATA))}) == 256
    listed = desk.ask(uid, 0x0050)[1]
    for pid in [
        0x0060,
        0x00C0,
        ADDRESS,
        IDENTIFY,
        *(int.from_bytes(listed[n : n + 2]) for n in range(0, len(listed), 2)),
    ]:
        assert (
            desk.ask(uid, pid, {0x00E1: b"\1", 0x0121: b"\0\3", 0x0200: b"\0", 0x0201: b"\0"}.get(pid, b""))[
                0
            ]
            != NACK
        )
    assert desk.ask(uid, 0x0051, b"\x80\1")[1].endswith(b"Pixel count")
    assert desk.ask(uid, 0x1234) == (NACK, b"\0\0")
    desk.send(packets.art_address())
    assert desk.next(POLL_REPLY)[23] & 0x02
    rows = dissect(tmp_path, desk.heard, packets.ARTNET_PORT, "rdm.checksum.status")
    assert {status for (status,) in rows} == {"", "1"}


def test_artaddress_moves_a_page_and_those_who_want_it_are_told(cabled_box, desk):
    box = cabled_box
    box.run(OPEN + string("ws2801", 'name = "T"; pixels = 85; count = 4'))
    desk.table(0)
    desk.send(packets.art_poll()[:12] + b"\2\0")
    desk.next(POLL_REPLY), desk.next(POLL_REPLY)
    desk.send(
        packets.art_address(port_address=291, long_name=b'Bar "left"\x1b', port_name=b"Left", command=0x10)
    )
    assert uids_of(desk.next(TOD_DATA)) == []
    while (reply := desk.next(POLL_REPLY))[18:20] != b"\1\2":
        pass
    assert (reply[190], reply[26:31], reply[44:55], reply[182] & 2) == (3, b"Left\0", b'Bar "left"\0', 2)
    assert starts(box) == {"T 1": (292, 1), "T 2": (292, 256), "T 3": (2, 1), "T 4": (2, 256)}
    assert box.file.read_text().count("universe") == 2
    desk.send(packets.art_address(bind_index=1, port_address=1))
    wait_for(lambda: "has universe 2 already" in box.problems())
    desk.send(packets.art_poll()[:12] + b"\2\0")
    box.cli("identify")
    while desk.next(POLL_REPLY)[23] >> 6 != 1:
        pass
    box.cli("identify", "--release")
    while desk.next(POLL_REPLY)[23] >> 6 != 3:
        pass


def test_a_port_keeps_its_bind_index_through_renumbering(cabled_box, desk):
    box = cabled_box
    box.run(OPEN + string("ws2801", 'name = "T"; pixels = 170; count = 3; universe = 11'))
    desk.send(packets.art_address(bind_index=1, port_address=20))
    box.logs("Reloaded")
    # Before the first of these is saved, the second takes the number that it has given up.
    desk.send(packets.art_address(bind_index=2, port_address=21))
    desk.send(packets.art_address(bind_index=3, port_address=11))
    wait_for(lambda: starts(box) == {"T 1": (21, 1), "T 2": (22, 1), "T 3": (12, 1)}, box.log)
    box.stop()
    box.run('name = "Again"\n' + box.file.read_text())
    desk.send(packets.art_poll())
    while not (reply := desk.next(POLL_REPLY))[44:].startswith(b"Again"):
        pass
    replies = [reply, desk.next(POLL_REPLY), desk.next(POLL_REPLY)]
    assert [(r[211], r[19] << 4 | r[190]) for r in replies] == [(3, 11), (1, 20), (2, 21)]


def test_artaddress_locates_and_sets_the_failsafe_look(cabled_box, desk):
    box = cabled_box
    box.run(OPEN + string("ws2801", "pixels = 1") + fixture("pixels = 1; universe = 2"))
    desk.send(packets.art_address(bind_index=2, command=0x04))
    box.until(b"\0\0\0```")
    desk.send(packets.art_address(command=0x02))
    desk.send(packets.art_address(command=0x0B))
    wait_for(lambda: "No look has been stored" in box.problems())
    box.until(b"abcdef", lambda: (box.sacn(1, b"abc"), box.sacn(2, b"def")))
    for command, bits, look in [
        (0x0C, None, None),
        (0x0A, 0xA0, b"\xff" * 6),
        (0x0B, 0xE0, b"abcdef"),
        (0x09, 0x60, bytes(6)),
    ]:
        desk.send(packets.art_address(command=command))
        while bits and desk.next(POLL_REPLY)[217] != bits:
            pass
        if look:
            box.sacn(1, b"", options=packets.TERMINATED), box.sacn(2, b"", options=packets.TERMINATED)
            box.until(look)


def test_a_look_is_stored_beside_the_real_show_where_only_that_folder_is_open(cabled_box, desk):
    box, home = cabled_box, cabled_box.dir / "home"
    (home / "own").mkdir(parents=True)
    (home / "failsafe.fseq").write_bytes(fseq([b"old"]))
    box.file = home / "show.toml"
    box.file.symlink_to("own/show.toml")
    mounts = f"mount --bind {home}/own {home}/own && mount --rbind {home} {home} && mount -o remount,bind,ro {home}"
    box.enter = [*box.enter, "unshare", "--mount", "sh", "-c", f'{mounts} && exec "$@"', "sh"]
    box.run(OPEN + string("ws2801", 'pixels = 1; on_loss = "failsafe.fseq"'))
    box.until(b"new", lambda: box.sacn(1, b"new"))
    desk.send(packets.art_address(command=0x0C))
    box.logs("Changed from the network")
    box.until(b"abc", lambda: box.sacn(1, b"abc"))
    box.sacn(1, b"", options=packets.TERMINATED)
    box.until(b"new")
    assert 'on_loss = "own/failsafe.fseq"' in box.file.read_text()


def test_ddp_queries(cable, cabled_box):
    cabled_box.run("[ddp]\nenabled = true\n" + string("ws2805", "pixels = 30"))
    asker, answers = cable.console.socket(CONSOLE), {}
    asker.settimeout(TIMEOUT_S)
    for about in (251, 250):
        asker.sendto(bytes([0x42, 0, 0, about]) + bytes(6), (BROADCAST, packets.DDP_PORT))
        reply = asker.recv(2000)
        assert reply[:10] == bytes([0x45, 0, 0, about, 0, 0, 0, 0]) + (len(reply) - 10).to_bytes(2)
        answers |= json.loads(reply[10:])
    assert answers["status"]["man"] == "pixelbridge"
    ports = [{"port": "1", "ts": "0", "l": "50", "ss": "0"}]
    assert answers["config"] == {"ip": NODE, "nm": "255.255.255.0", "gw": "0.0.0.0", "ports": ports}
