import pytest

from bridge.diagnosis.universes import off_by_one
from tests.helpers.desk import Desk
from tests.helpers.shows import load, string


def hint(settings, sent, protocol):
    show = load(f"[artnet]\n{settings}\n" + string("ws2801", "pixels = 340; universe = 2"))
    desk = Desk(show.universes)
    desk.artnet_in.configure(show.artnet)
    desk.keep_sending(0.5, *(lambda n=n: getattr(desk, protocol)(n, b"a") for n in sent))
    found = desk.unpatched.off_by_one(desk.receiver.stream_table.universes, desk.now)
    return found and str(off_by_one(show, *found))


@pytest.mark.parametrize(
    ("settings", "sent", "protocol", "words"),
    [
        (
            "",
            [2, 3],
            "artnet",
            "universe 3 arrives from 192.0.2.2 but is not patched, and universe 2 (Art-Net 1) is silent",
        ),
        ("", [2, 3], "artnet", "first_universe = 1"),
        ("first_universe = 1", [1, 2], "artnet", "first_universe = 0"),
        ("", [0, 1], "artnet", "one universe lower"),
        ("", [1, 2], "sacn", "universes one higher"),
    ],
)
def test_a_number_off_by_one_is_named_with_its_fix(settings, sent, protocol, words):
    assert words in hint(settings, sent, protocol)


@pytest.mark.parametrize("sent", [[1, 2, 3, 4], [9], [2]])
def test_the_universes_of_other_nodes_are_no_fault(sent):
    assert hint("", sent, "sacn") is None


def test_nor_is_one_that_the_file_gives_to_another_box():
    show = load(
        string("ws2801", "pixels = 1", 'node = "l"')
        + string("ws2801", "pixels = 1; universe = 2", 'node = "r"', 1)
    )
    right = show.for_node("r")
    desk = Desk(right.universes)
    desk.keep_sending(0.5, lambda: desk.sacn(1, b"a"))
    universes = desk.receiver.stream_table.universes
    assert desk.unpatched.off_by_one(universes, desk.now)
    assert not desk.unpatched.off_by_one(universes, desk.now, right.site_universes)


def test_a_full_list_still_takes_the_stray_that_matters_and_empties_in_time():
    desk = Desk([500])
    for universe in range(1, 500):
        desk.sacn(universe, b"a")
    assert (len(desk.unpatched.strays), ("sacn", 499) in desk.unpatched.strays) == (256, True)
    desk.unpatched.forget_old(desk.now + 31)
    assert not desk.unpatched.strays


def test_nor_is_a_console_that_has_gone():
    desk = Desk([1, 2])
    desk.keep_sending(1, *(lambda n=n: desk.sacn(n, b"a") for n in (1, 2, 3)))
    for _ in range(300):
        desk.wait(0.1)
        assert desk.unpatched.off_by_one(desk.receiver.stream_table.universes, desk.now) is None
