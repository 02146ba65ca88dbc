"""Rates and timeouts, just before and just after their time. The daemon's clock moves only when it is told to."""

import contextlib
import mmap
import socket
import struct
import sys
from pathlib import Path

import pytest

from tests.helpers import packets
from tests.helpers.console import ACK, Console
from tests.helpers.crowd import Crowd, has_heard
from tests.helpers.limits import run_capped, slow
from tests.helpers.namespaces import NODE
from tests.helpers.sequences import fseq
from tests.helpers.shows import lines, string
from tests.helpers.waiting import TIMEOUT_S, wait_for
from tests.helpers.websocket import WebSocket

JUST_S = 1 / 64  # exact as a float, however often it is added
SHOW = lines(
    '[ddp]; enabled = true; [artnet]; configurable = true; [multisync]; enabled = true; folder = "."'
)
DDP_QUERY = struct.pack(">BBBBIH", 0x42, 0, 0, 251, 0, 0)
RDM_BROADCAST = packets.art_rdm(0, b"\xff" * 6, 0x0060)
LABEL, IDENTIFY = 0x0082, 0x1000
MULTISYNC = (NODE, 32320)


class Clock:
    def __init__(self, box):
        self._box = box
        with open(box.dir / "clock", "w+b", buffering=0) as file:
            file.write(struct.pack("d", 1000))
            self._now = memoryview(mmap.mmap(file.fileno(), 0)).cast("d")

    def move(self, seconds):
        """An answer takes several passes of the daemon's loop, so by then it has done what has fallen due."""
        while seconds > 0:
            self._box.status()
            self._now[0] += min(seconds, 1)
            seconds -= 1
        self._box.status()

    def lasts(self, seconds, holds, leeway_s=JUST_S):
        self.move(seconds - JUST_S)
        assert holds(), "it has ended too early"
        self.move(JUST_S + leeway_s)
        wait_for(lambda: not holds())


@pytest.fixture
def box(cabled_box):
    return cabled_box


@pytest.fixture
def clock(box):
    clock = Clock(box)
    for name in "ab":
        (box.dir / f"{name}.fseq").write_bytes(fseq([b"abc"] * 4000))
    program = [sys.executable, Path(__file__).with_name("still_clock.py")]
    run_capped(box, SHOW + string("ws2801", "pixels = 1") + "[web]\n", program)
    return clock


@pytest.fixture
def crowd(cable, box):
    return Crowd(cable, box)


@pytest.mark.parametrize(
    ("protocol", "question", "cost"),
    [("ddp", DDP_QUERY, 40), ("artnet", RDM_BROADCAST, 20)],
    ids=["DDP", "RDM"],
)
def test_the_answers_of_one_asker_and_of_all(clock, crowd, protocol, question, cost):
    def refused(asker, answers):
        return crowd.send(protocol, [(asker, question)] * (answers // cost + 1), "too_many_polls")

    assert [refused(1, 2000), refused(2, 2000), refused(3, 0)] == [1, 1, 1]
    for _ in range(3):
        clock.move(1)
        assert [refused(1, 400), refused(2, 400), refused(3, 0)] == [1, 1, 1]


def test_a_poller_is_answered_once_a_second(clock, crowd):
    def poll():
        crowd.send("artnet", [(1, packets.art_poll())])

    poll()
    clock.move(0.25)
    assert crowd[1].recv(2000)[8:10] == b"\0\x21"
    poll()
    clock.lasts(1, lambda: not has_heard(crowd[1]))


@slow
def test_a_refused_sender_is_listed_for_10_s(clock, crowd, box):
    crowd.send("sacn", [(1, b"junk")])
    clock.lasts(10, lambda: "damaged_packets" in box.codes())


@slow
def test_a_silent_console_is_given_up_with_a_warning(clock, crowd, box):
    crowd.send("sacn", [(1, packets.sacn_data(1, b"abc"))])
    clock.lasts(2.5, lambda: box.status()["universes"][0]["sources"], leeway_s=0.1)
    box.logs(f'WARNING sACN source "Desk" at {crowd.address(1)} has timed out.')


@slow
def test_a_log_line_of_one_kind_every_5_minutes(clock, crowd, box):
    def come_and_go(source):
        for options in (0, packets.TERMINATED):
            datagram = packets.sacn_data(1, b"abc", 1 + bool(options), source=source, options=options)
            crowd.send("sacn", [(source, datagram)])

    for source in range(1, 7):
        come_and_go(source)
    clock.move(300 - JUST_S)
    come_and_go(7)
    clock.move(2 * JUST_S)
    come_and_go(8)
    assert box.stop() == 0  # and by then the log is whole
    *burst, last = [line for line in box.log().splitlines() if " source " in line]
    assert len(burst) == 12
    assert last.endswith(f"{crowd.address(8)} has started. (2 lines like this were left out.)")


@slow
def test_a_consoles_identify_lasts_10_minutes(clock, cable, box):
    console = Console(cable)
    assert console.set(*console.table(0), IDENTIFY, b"\1")[0] == ACK
    clock.lasts(600, lambda: box.status()["overrides"])


class Labeller:
    """A console that gives the fixture one label after another."""

    def __init__(self, cable, box):
        self._console, self._box, self._count = Console(cable), box, 0
        (self._uid,) = self._console.table(0)

    def change(self):
        self._count += 1
        self._version = self._box.status()["show_version"]
        self._set()

    def _set(self):
        assert self._console.set(self._uid, LABEL, f"Tube {self._count}".encode())[0] == ACK

    def is_waiting(self):
        self._set()  # which changes nothing, and is answered only after a save that has begun
        return self._box.status()["show_version"] == self._version


@slow
def test_changes_are_saved_after_a_rest_and_at_the_latest_after_2_s(clock, cable, box):
    labeller = Labeller(cable, box)
    labeller.change()
    clock.lasts(0.4, labeller.is_waiting, leeway_s=0.1)
    for _ in range(7):
        labeller.change()
        clock.move(0.25)
    labeller.change()
    clock.lasts(0.25, labeller.is_waiting, leeway_s=0.1)
    assert "Tube 9" in box.file.read_text()


@slow
def test_after_30_saves_there_is_one_every_10_s(clock, cable, box):
    labeller = Labeller(cable, box)
    for _ in range(30 + 1):  # the first 15 s earn one more
        labeller.change()
        clock.move(0.5)
        wait_for(lambda: not labeller.is_waiting())
    for wait_s in (20 - 30 * 0.5, 10 - 0.125):
        labeller.change()
        clock.lasts(wait_s, labeller.is_waiting, leeway_s=0.125)


@slow
def test_multisyncs_pings_and_starts_in_a_second(clock, crowd, box):
    def answered(first):
        for n in range(first, first + 11):
            crowd[n].sendto(b"FPPD\4\2\0\3\1", MULTISYNC)
        assert [crowd[n].recv(2000)[:5] for n in range(first, first + 10)] == [b"FPPD\4"] * 10
        box.status()
        return 10 + has_heard(crowd[first + 10])

    def sequence():
        return box.status()["playback"]["master"]["sequence"]

    for first in (0, 20):
        assert answered(first) == 10
        clock.move(1)
    for name in "ababababab":
        crowd[0].sendto(packets.multisync(f"{name}.fseq".encode(), 0), MULTISYNC)
        wait_for(lambda name=name: sequence() == f"{name}.fseq")
    crowd[0].sendto(packets.multisync(b"a.fseq", 0), MULTISYNC)
    clock.lasts(0.1, lambda: sequence() == "b.fseq", leeway_s=1)  # the start is put off, and not lost


def is_open(sock):
    """Reads what has come."""
    with contextlib.suppress(ConnectionError):
        while has_heard(sock):
            if not sock.recv(4096):
                return False
        return True
    return False


@slow
def test_a_silent_client_of_the_control_socket_has_5_s(clock, box):
    with box.connect() as sock:
        clock.lasts(5, lambda: is_open(sock))


@pytest.fixture
def browser(cable, clock):
    sock = cable.node.socket("127.0.0.1", kind=socket.SOCK_STREAM)
    sock.settimeout(TIMEOUT_S)
    sock.connect(("127.0.0.1", 8080))
    return sock


@slow
def test_a_silent_page_has_15_s(clock, browser):
    page = WebSocket(browser, "/page/live")
    clock.lasts(15, lambda: is_open(page.sock))


@slow
def test_a_requests_body_has_15_s(clock, browser):
    browser.sendall(
        b"POST /api/identify HTTP/1.1\r\nHost: localhost\r\n"
        b"Content-Type: application/json\r\nContent-Length: 9\r\n\r\n{"
    )
    clock.lasts(15, lambda: not has_heard(browser))
    assert browser.recv(4096).startswith(b"HTTP/1.1 400")


@slow
def test_an_idle_connection_has_30_s(clock, browser):
    browser.sendall(b"GET /icon.svg HTTP/1.1\r\nHost: localhost\r\n\r\n")
    assert browser.recv(4096).startswith(b"HTTP/1.1 200")
    clock.lasts(30, lambda: is_open(browser))
