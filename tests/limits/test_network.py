"""The limits of docs/network.md and consoles.md. One daemon meets them all, one after another."""

import signal
import subprocess

import pytest

from tests.helpers import packets
from tests.helpers.box import Box
from tests.helpers.console import ACK, NACK, RDM, TOD_DATA, Console, uids_of
from tests.helpers.crowd import Crowd, has_heard, stopped
from tests.helpers.limits import VIRTUAL, run_capped, slow, still_lights
from tests.helpers.namespaces import Cable
from tests.helpers.needs import needs_program, needs_root
from tests.helpers.shows import ONE_PIXEL, fixture, string
from tests.helpers.waiting import wait_for

# Each is the universe of one pixel, on the bus of one less.
LIT, BY_DDP, MERGED, SYNCED, LEFT, LEFT_LONGER = UNIVERSES = range(1, 7)
SHOW = (
    "[sacn]\nloss_seconds = 600\n[ddp]\nenabled = true\nloss_seconds = 600\n"
    + "".join(string("ws2801", f"pixels = 1; universe = {n}", bus=n - 1) for n in UNIVERSES)
    + string("ws2801", f"pixels = {170 * 64}; universe = 101", VIRTUAL, 9)
)


@pytest.fixture(scope="module")
def running():
    needs_root()
    needs_program("ip", "iproute2")
    needs_program("cc", "gcc")
    with Cable() as cable, Box(cable.node, len(UNIVERSES)) as box:
        run_capped(box, SHOW)
        yield Crowd(cable, box)


@pytest.fixture
def crowd(running):
    yield running
    still_lights(running.box)
    assert "Traceback" not in running.box.log()


def test_the_sources_of_a_universe(crowd):
    sent = [(n, packets.sacn_data(MERGED, bytes([n] * 3), source=n, priority=n)) for n in range(1, 10)]
    assert crowd.send("sacn", sent[:8], "too_many_sources") == 0
    assert crowd.send("sacn", sent[8:], "too_many_sources") == 1
    assert f"{crowd.address(9)} is ignored: universe {MERGED} has 8 sources" in crowd.box.problems()
    crowd.box.until(bytes([8] * 3), bus=MERGED - 1)


def test_ddp_senders(crowd):
    sent = [(n, packets.ddp(3 * (BY_DDP - 1), bytes([n] * 3))) for n in range(1, 10)]
    assert crowd.send("ddp", sent[:8], "too_many_sources") == 0
    assert crowd.send("ddp", sent[8:], "too_many_sources") == 1
    assert f"{crowd.address(9)} is ignored: there are 8 senders" in crowd.box.problems()
    crowd.box.until(bytes([8] * 3), bus=BY_DDP - 1)


@pytest.mark.parametrize(("universe", "departed", "shown"), [(LEFT, 8, b"z\1\1"), (LEFT_LONGER, 9, b"z\0\0")])
def test_the_departed_whose_slots_are_remembered(crowd, universe, departed, shown):
    for n in range(1, departed + 1):
        levels = packets.sacn_data(universe, bytes([n] * 3), 1, source=n)
        goodbye = packets.sacn_data(universe, bytes([n] * 3), 2, source=n, options=packets.TERMINATED)
        crowd.send("sacn", [(n, levels), (n, goodbye)])
    crowd.send("sacn", [(1, packets.sacn_data(universe, b"z", 3))])
    crowd.box.until(shown, bus=universe - 1)


def test_sync_addresses(crowd):
    def groups():
        """Of sACN, as the kernel lists them for the cable."""
        words = [*crowd.box.enter, "ip", "maddress", "show", "dev", "eth0"]
        return subprocess.check_output(words, text=True).count(" 239.255.")

    before = groups()
    crowd.send("sacn", [(1, packets.sacn_data(101 + n, b"abc", sync=5000 + n)) for n in range(64)])
    wait_for(lambda: groups() == before + 64, groups)
    crowd.send("sacn", [(1, packets.sacn_data(SYNCED, b"new", sync=6000))])
    crowd.box.until(b"new", bus=SYNCED - 1)
    assert groups() == before + 64


def test_unpatched_universes(crowd):
    for numbers in (range(1000, 1128), range(1128, 1256), [1256]):
        sent = [(1, packets.sacn_data(n, b"abc")) for n in numbers]
        assert crowd.send("sacn", sent, "unpatched") == len(sent)
    assert sorted(stray["number"] for stray in crowd.box.status()["unpatched"]) == [*range(1000, 1256)]


def test_refused_senders_and_the_problems_of_one_code(crowd):
    def listed(senders):
        crowd.send("sacn", [(n, b"junk") for n in range(senders)])
        return [p["text"] for p in crowd.box.status()["problems"] if p["code"] == "damaged_packets"]

    assert ["is damaged" in text for text in listed(20)] == [True] * 20
    for senders, more in ((21, 1), (64, 44), (65, 44)):
        assert listed(senders)[20:] == [f"And {more} more like this."]


def test_pollers(crowd):
    crowd.send("artnet", [(n, packets.art_poll()) for n in range(64)])
    assert [crowd[n].recv(2000)[8:10] for n in range(64)] == [b"\0\x21"] * 64
    crowd.send("artnet", [(64, packets.art_poll())])
    wait_for(lambda: f"{crowd.address(64)} gets no reply: 64 others" in crowd.box.problems())
    assert not has_heard(crowd[64])


@slow
def test_the_askers_that_are_told_of_a_changed_table(cable, cabled_box):
    run_capped(cabled_box, ONE_PIXEL)
    crowd = Crowd(cable, cabled_box)
    crowd.send("artnet", [(n, packets.art_tod_request(0)) for n in range(65)])
    assert [crowd[n].recv(2000)[8:10] for n in range(65)] == [TOD_DATA] * 65
    cabled_box.write_show(ONE_PIXEL + fixture("pixels = 1"))
    cabled_box.process.send_signal(signal.SIGHUP)
    assert [len(uids_of(crowd[n].recv(2000))) for n in range(1, 65)] == [2] * 64
    assert not has_heard(crowd[0])
    cabled_box.until(b"abcdef", lambda: cabled_box.sacn(1, b"abcdef"))


@slow
def test_the_changes_that_wait_for_their_check(cable, cabled_box):
    run_capped(cabled_box, "[artnet]\nconfigurable = true\n" + ONE_PIXEL)
    console = Console(cable)
    (uid,) = console.table(0)

    def answers(changes):
        with stopped(cabled_box):
            for n in range(changes):
                console.send(packets.art_rdm(0, uid, 0x0082, f"Tube {n}".encode(), is_set=True))
        return [(reply[39], reply[47:-2]) for reply in (console.next(RDM) for _ in range(changes))]

    assert answers(64) == [(ACK, b"")] * 64
    # Some are done before the last is read, so one more would not be enough.
    assert set(answers(128)) == {(ACK, b""), (NACK, b"\0\7")}  # E1.20: the transaction buffer is full
    still_lights(cabled_box)
