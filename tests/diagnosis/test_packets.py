"""What `status` says of the packets, on a clock that is moved by hand."""

import struct

import pytest

from bridge.diagnosis.packets import ddp_type_problems, refusal_problems
from bridge.diagnosis.universes import takeover_problems, universe_problems
from bridge.inputs.sources.flat_map import FlatMap
from tests.helpers import packets
from tests.helpers.desk import BACKUP, MAIN, Desk
from tests.helpers.shows import load, string


class Watched(Desk):
    def __init__(self, chip="ws2801", settings=""):
        self.show = load("[ddp]\nenabled = true\n" + string(chip, f"pixels = 10; {settings}"))
        super().__init__(self.show.universes)
        self.patch(self.show.universes, reaches=self.show.last_addresses)
        self.ddp_in.configure(self.show.ddp, FlatMap(self.show.fixtures))

    def ddp(self, data_type=0x0B, output=1, offset=0):
        self.receive("ddp", struct.pack(">BBBBIH", 0x41, 0, data_type, output, offset, 3) + b"abc")

    def of_universes(self):
        receiver, strays = self.receiver, self.unpatched.strays.values()
        return list(
            universe_problems(self.show, receiver.universes.values(), receiver.stream_table.universes, strays)
        )

    def problems(self):
        receiver = self.receiver
        found = [
            *refusal_problems(receiver.refusals.lately(self.now), self.show, receiver.stream_table.universes),
            *ddp_type_problems(receiver.ddp.senders(self.now), self.show),
            *takeover_problems(receiver.universes.values()),
        ]
        return {problem.code: f"{problem.severity}: {problem}" for problem in found}


@pytest.mark.parametrize(
    ("send", "code", "words"),
    [
        (lambda d: d.ddp(output=2), "ddp_id", "id 2"),
        (lambda d: d.ddp(offset=5000), "ddp_channel", "channel 5001, but the fixtures have 1 to 30"),
        (lambda d: d.ddp(data_type=0x1B), "ddp_type", 'RGBW of 8 bits, but "Fixture 1" takes rgb'),
        (lambda d: d.sacn(1, str(d.now).encode(), sequence=7), "sequence", "stuck"),
        (lambda d: [d.sacn(1, b"a", source=n) for n in range(1, 10)], "too_many_sources", "universe 1 has 8"),
        (lambda d: d.sacn(1, b"a", priority=255), "damaged_packets", "200 or less"),
        (lambda d: d.sacn(0, b"a"), "damaged_packets", "from 1 to"),
        (lambda d: d.receive("artnet", b"hello, is it me?"), "damaged_packets", "Art-Net from"),
        (lambda d: d.sacn(1, b"a", options=packets.PREVIEW), "not_levels", "preview"),
        (lambda d: d.sacn(1, b"a", start_code=0x17), "not_levels", "start code"),
    ],
)
def test_it_says_who_sent_what_until_that_has_ended(send, code, words):
    desk = Watched()
    desk.keep_sending(1, lambda: send(desk))
    assert list(desk.problems()) == [code]
    assert words in desk.problems()[code] and MAIN in desk.problems()[code]
    desk.wait(10)
    assert desk.problems() == {}


def test_a_consoles_ordinary_traffic_is_no_problem():
    desk = Watched()
    desk.keep_sending(
        1,
        lambda: desk.sacn(1, b"a"),
        lambda: desk.sacn(1, b"p", options=packets.PREVIEW, source=2),
        lambda: desk.sacn(1, b"t", start_code=0x17),
        lambda: desk.artsync(),
        lambda: desk.ddp(output=251),
    )
    assert desk.problems() == {}


@pytest.mark.parametrize(
    ("chip", "settings", "data_type", "agrees"),
    [
        ("ws2801", "", 0x0B, True),
        ("ws2801", "", 0x0C, False),
        ("ws2801", "bits = 16", 0x0C, True),
        ("sk6812-rgbw", "", 0x1B, True),
        ("sk6812-rgbw", "", 0x1A, True),
        ("sk6812-rgbw", "", 0x0B, False),
        ("ws2805", "", 0x0B, False),
        ("ws2805", 'mode = "rgb"', 0x0B, True),
        *(("ws2805", "", silent, True) for silent in (0x00, 0x01, 0x8B)),
    ],
)
def test_the_ddp_data_type_is_held_to_the_fixtures_mode(chip, settings, data_type, agrees):
    desk = Watched(chip, settings)
    desk.ddp(data_type)
    assert (desk.problems() == {}) is agrees


@pytest.mark.parametrize(("says_goodbye", "severity"), [(False, "warning"), (True, "note")])
def test_a_backup_that_runs_the_show_is_named_until_the_main_is_back(says_goodbye, severity):
    desk = Watched()
    main, backup = (
        lambda **f: desk.sacn(1, b"a", priority=150, name=b"FOH", **f),
        lambda: desk.sacn(1, b"b", BACKUP),
    )
    desk.keep_sending(1, main, backup)
    assert desk.problems() == {}
    if says_goodbye:
        main(options=packets.TERMINATED)
    desk.keep_sending(600, backup, period_s=1)
    said = desk.problems()["main_gone"]
    assert said.startswith(severity) and f'"FOH" at {MAIN}' in said and BACKUP in said
    main(source=7)
    assert desk.problems() == {}


def test_but_not_when_it_is_the_backup_that_goes_or_both():
    desk = Watched()
    main, backup = lambda: desk.sacn(1, b"a", priority=150), lambda: desk.sacn(1, b"b", BACKUP)
    desk.keep_sending(1, main, backup), desk.keep_sending(4, main)
    assert desk.problems() == {}
    desk.keep_sending(1, main, backup), desk.wait(4)
    assert desk.problems() == {}


def test_a_flood_of_senders_is_a_bounded_list():
    desk = Watched()
    for n in range(1000):
        desk.receive("sacn", b"junk", f"10.0.{n // 256}.{n % 256}")
    assert len(desk.receiver.refusals.lately(desk.now)) == 64


@pytest.mark.parametrize("fields", [{"options": packets.PREVIEW}, {"start_code": 0x17}])
def test_one_dark_universe_is_explained_beside_a_live_one(fields):
    desk = Watched(settings="universe_size = 15")
    sent = [
        lambda: desk.sacn(1, b"p", **fields),
        lambda: desk.sacn(2, b"a"),
        lambda: desk.sacn(2, b"p", **fields),
    ]
    desk.keep_sending(1, *sent)
    assert list(desk.problems()) == ["not_levels"]


@pytest.mark.parametrize("has_levels", [False, True])
def test_per_address_priorities_that_let_nothing_through(has_levels):
    desk = Watched()
    desk.sacn(1, bytes(30), start_code=0xDD)
    if has_levels:
        desk.sacn(1, b"a" * 30)
    (problem,) = desk.of_universes()
    assert (problem.code, "0xDD" in problem.text) == ("not_levels", True)


def test_zeros_are_a_warning_only_where_they_hide_light():
    desk = Watched()
    desk.sacn(1, bytes(30), priority=150)
    assert [(p.code, p.severity) for p in desk.of_universes()] == [("only_zeros", "note")]
    desk.sacn(1, b"a" * 30, BACKUP)
    (problem,) = desk.of_universes()
    assert problem.severity == "warning" and f'150, and hides "Desk" at {BACKUP}' in problem.text


def test_equal_consoles_are_said_to_merge():
    desk = Watched()
    desk.sacn(1, b"a" * 30), desk.sacn(1, b"b" * 30, BACKUP)
    (problem,) = desk.of_universes()
    assert problem.code == "merging" and MAIN in problem.text and BACKUP in problem.text
    desk.sacn(1, b"a" * 30, priority=101)
    assert desk.of_universes() == []


def test_silence_beside_other_universes_is_not_blamed_on_the_cable():
    desk = Watched(settings="universe = 41")
    assert "cable" in desk.of_universes()[0].fix
    desk.sacn(1, b"a"), desk.sacn(2, b"a")
    assert desk.of_universes()[0].fix.startswith(f"{MAIN} sends sACN 1-2, which this box does not read.")


def test_a_silent_first_universe_may_be_off_by_one_though_multicast_shows_no_stray():
    desk = Watched(settings="universe_size = 15")
    desk.sacn(2, b"a" * 15)
    assert "one too high" in desk.of_universes()[0].fix


def test_a_main_console_that_is_back_with_a_lower_priority_is_no_longer_gone():
    desk = Watched()
    backup = lambda: desk.sacn(1, b"b", BACKUP)  # noqa: E731
    desk.keep_sending(1, lambda: desk.sacn(1, b"a", priority=150), backup), desk.keep_sending(4, backup)
    assert list(desk.problems()) == ["main_gone"]
    desk.sacn(1, b"a", source=2)
    assert desk.problems() == {}
