import struct

import pytest
from hypothesis import given
from hypothesis import strategies as st

from bridge.inputs.sources.flat_map import FlatMap
from bridge.protocols.drops import Drop
from bridge.render.patch import Patch
from tests.helpers.desk import BACKUP, MAIN, Desk
from tests.helpers.shows import fixture, load, pattern, string

FIXTURES = string("ws2801", "pixels = 200; universe = 7; address = 10") + fixture("pixels = 1; universe = 2")
DATA = pattern(603)


class Ddp(Desk):
    def __init__(self, settings=""):
        self.show = load(f"[ddp]\nenabled = true\n{settings}\n{FIXTURES}")
        super().__init__(self.show.universes)
        self.ddp_in.configure(self.show.ddp, FlatMap(self.show.fixtures))

    def send(self, offset, data, flags=0x41, sequence=0, kind=0x0B, to=1, sender=MAIN, timecode=b""):
        head = struct.pack(">BBBBIH", flags, sequence, kind, to, offset, len(data))
        self.receive("ddp", head + timecode + data, sender)

    def channels(self):
        return Patch(self.show.fixtures).channels(self.receiver.mixers["0"].levels)


@pytest.mark.parametrize("kind", [0x00, 0x01, 0x0B, 0x1B])
def test_its_bytes_are_the_fixtures_channels_in_file_order_whatever_the_type_and_the_sequence(kind):
    desk = Ddp()
    desk.send(0, bytes(603))
    desk.send(0, DATA[:100], 0x40, 5, kind)  # splits a pixel
    assert desk.channels() == bytes(603)
    desk.send(100, DATA[100:], 0x41, 5, kind)
    assert (desk.channels(), len(desk.frames)) == (DATA, 2)


def test_xlights_with_its_show_wide_channel_numbers_and_a_bare_push():
    desk = Ddp("first_channel = 5001")
    desk.send(5000, bytes(603), 0x40), desk.send(0, b"", kind=0x80)
    desk.send(4990, bytes(10) + DATA + b"beyond", 0x40)
    assert desk.channels() == bytes(603)
    desk.send(0, b"", kind=0x80)
    assert desk.channels() == DATA


def test_fpp_leaves_out_what_has_not_changed_and_that_is_no_loss():
    desk = Ddp()
    desk.send(0, DATA)
    desk.keep_sending(5, lambda: desk.send(600, b"end"))
    assert (desk.channels(), desk.is_lost(7)) == (DATA[:600] + b"end", False)


def test_without_pushes_a_frame_shows_and_so_it_does_when_they_stop():
    desk = Ddp()
    desk.send(0, b"abc", 0x40), desk.wait(0.008)
    assert desk.channels()[:3] == b"abc"
    desk.send(0, b"def")
    desk.keep_sending(0.1, lambda: desk.send(0, b"ghi", 0x40))
    assert desk.channels()[:3] == b"ghi"


def frames_of(desk, count, cuts, pushes, spacing_s=0.001):
    """Returns the levels that each frame shown has had, and whether each came out with its last packet."""
    before, is_prompt = len(desk.frames), []
    for level in range(1, count + 1):
        for start, stop in cuts:
            desk.wait(spacing_s)
            push = pushes == "each" or (pushes == "last" and (start, stop) == cuts[-1])
            desk.send(start, bytes([level]) * (stop - start), 0x40 | push)
        is_prompt.append(set(desk.channels()) == {level})
        desk.wait(0.03)
    patch = Patch(desk.show.fixtures)
    return [set(patch.channels(frame.levels)) for frame in desk.frames[before:]], is_prompt


@pytest.mark.parametrize("pushes", ["none", "last", "each"])
@pytest.mark.parametrize("spacing_s", [0, 0.001, 0.01])
@pytest.mark.parametrize(
    "cuts", [[(0, 603)], [(0, 400), (400, 603)], [(400, 603), (0, 400)], [(0, 100), (100, 200), (200, 603)]]
)
def test_a_frame_in_several_packets_is_shown_whole_and_at_once(pushes, spacing_s, cuts):
    shown, is_prompt = frames_of(Ddp(), 30, cuts, pushes, spacing_s)
    assert [levels for levels in shown if max(levels) > 2] == [{level} for level in range(3, 31)]
    assert all(is_prompt[2:])


def test_a_sender_may_change_the_size_of_its_packets():
    desk = Ddp()
    frames_of(desk, 10, [(0, 100), (100, 200), (200, 603)], "none")
    shown, is_prompt = frames_of(desk, 10, [(0, 300), (300, 603)], "none")
    assert (shown[-8:], all(is_prompt[2:])) == ([{level} for level in range(3, 11)], True)


def test_a_part_that_is_never_sent_again_is_no_loss_without_pushes_either():
    desk = Ddp()
    desk.send(0, DATA, 0x40)
    desk.keep_sending(5, lambda: desk.send(0, b"abc", 0x40))
    assert (desk.channels(), desk.is_lost(2)) == (b"abc" + DATA[3:], False)


def test_a_packet_that_comes_twice_does_not_cut_its_frame():
    shown, _ = frames_of(Ddp(), 10, [(0, 400), (0, 400), (400, 603)], "none")
    assert shown == [{level} for level in range(1, 11)]


def test_a_timecode_is_skipped():
    desk = Ddp()
    desk.send(0, b"abc", 0x51, to=255, timecode=b"time")
    assert desk.channels()[:4] == b"abc\0"


@pytest.mark.parametrize(
    ("fields", "drop"),
    [
        ({"flags": 0x42, "to": 1}, Drop.OTHER_KIND),
        ({"flags": 0x45}, Drop.OTHER_KIND),
        ({"flags": 0x49}, Drop.OTHER_KIND),
        ({"to": 250}, Drop.OTHER_KIND),
        ({"to": 2}, Drop.OTHER_OUTPUT),
        ({"flags": 0x81}, Drop.BAD_VERSION),
        ({"flags": 0x51}, Drop.BAD_LENGTH),
        ({"offset": 2**32 - 1}, Drop.UNPATCHED),
    ],
)
def test_what_is_not_our_pixels(fields, drop):
    desk = Ddp()
    desk.send(**{"offset": 0, "data": b"abc"} | fields)
    assert (desk.frames, desk.ddp_in.drops) == ([], {drop: 1})


def test_it_joins_the_merge_and_times_out():
    desk = Ddp("priority = 150")
    desk.send(600, b"ddp")
    desk.keep_sending(2.4, lambda: desk.sacn(2, b"xyz", BACKUP))
    assert desk.channels()[600:] == b"ddp"
    desk.keep_sending(0.3, lambda: desk.sacn(2, b"xyz", BACKUP))
    assert desk.channels()[600:] == b"xyz"


def test_senders_are_bounded():
    desk = Ddp()
    for n in range(1, 100):
        desk.send(0, bytes([n]), sender=f"10.0.0.{n}")
    assert (desk.channels()[0], desk.ddp_in.drops) == (8, {Drop.TOO_MANY_SOURCES: 91})


@given(st.integers(0, 12), st.binary(max_size=20))
def test_no_bytes_make_it_raise(keep, tail):
    desk = Ddp()
    desk.receive("ddp", bytes.fromhex("41 00 0b 01 00000258 0002 ffff")[:keep] + tail)
    assert desk.ddp_in.packets == 1


def test_a_bare_push_brings_no_old_look_back_but_a_part_of_a_frame_does():
    desk = Ddp()
    desk.send(0, DATA)
    desk.keep_sending(6, lambda: desk.send(0, b"", kind=0x80))
    assert desk.is_lost(7)
    desk.send(0, b"abc")
    assert (desk.channels(), desk.is_lost(2)) == (b"abc" + DATA[3:], False)


def test_a_reload_keeps_a_senders_buffer_and_its_push():
    desk = Ddp()
    desk.send(0, DATA)
    longer = load(FIXTURES.replace("pixels = 1\n", "pixels = 2\n"))
    desk.ddp_in.configure(desk.show.ddp, FlatMap(longer.fixtures))
    desk.send(0, b"new", 0x40)
    assert desk.channels() == DATA
    desk.send(600, b"end")
    assert desk.channels() == b"new" + DATA[3:600] + b"end"


@pytest.mark.parametrize("flags", [0x40, 0x41])
def test_a_sender_that_comes_back_does_not_flash_its_old_look(flags):
    desk = Ddp()
    for level in (1, 1, 1, None, 2, 3, 4):
        if level:
            desk.send(0, bytes([level]) * 501, 0x40)
            desk.wait(0.003)
            desk.send(501, bytes([level]) * 102, flags)
        desk.wait(0.022 if level else 5)
    patch = Patch(desk.show.fixtures)
    assert {frozenset(patch.channels(frame.levels)) for frame in desk.frames} == set(
        map(frozenset, [[1], [2], [3], [4]])
    )


@pytest.mark.parametrize("rest_s", [0.022, 5], ids=["while it sends", "while it is away"])
def test_a_reload_mixes_no_frame_of_a_sender_without_a_push(rest_s):
    desk = Ddp()
    for level in range(1, 9):
        desk.send(0, bytes([level]) * 501, 0x40)
        desk.wait(0.001)
        desk.send(501, bytes([level]) * 102, 0x40)
        desk.wait(rest_s if level == 4 else 0.022)
        if level == 4:
            desk.ddp_in.configure(desk.show.ddp, FlatMap(desk.show.fixtures))
    patch = Patch(desk.show.fixtures)
    assert {frozenset(patch.channels(f.levels)) for f in desk.frames} == {frozenset([n]) for n in range(1, 9)}
