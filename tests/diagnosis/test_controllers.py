import pytest

from bridge.diagnosis.controllers import settings_in_words
from bridge.diagnosis.show_file import show_problems
from tests.helpers.controllers import sent_to
from tests.helpers.shows import load, string


@pytest.mark.parametrize(
    ("device", "chip", "pixels", "words"),
    [
        (
            "ddp://a",
            "ws2812b",
            60,
            "DDP on port 4048, in channels 1 to 180. Give it 60 pixels in the colour order GRB",
        ),
        ("sacn://a", "sk6812-rgbw", 129, "in universes 1-2, from channel 1, with 512 channels in a universe"),
        (
            "artnet://a",
            "ws2811",
            1,
            "in universe 0, from channel 1, with 510 channels in a universe. WLED begins at",
        ),
        ("sacn://a", "ws2811", 3401, "more universes than WLED takes"),
        ("ddp://a", "ws2805", 1, "WLED has no fifth channel"),
    ],
)
def test_what_the_controller_must_be_set_to(device, chip, pixels, words):
    assert words in settings_in_words(load(sent_to(device, f"pixels = {pixels}", chip=chip)).outputs[0])


@pytest.mark.parametrize(("to_universe", "codes"), [(1, ["same_universes"]), (2, [])])
def test_multicast_into_the_shows_own_universes_is_warned_of(to_universe, codes):
    show = load(sent_to("sacn://multicast", "pixels = 1", f"to_universe = {to_universe}"))
    assert [problem.code for problem in show_problems(show)] == codes


@pytest.mark.parametrize(("node", "codes"), [("", ["sent_by_every_box"]), ('node = "left"', [])])
def test_so_is_a_controller_that_every_box_of_a_site_sends_to(node, codes):
    boxes = (
        string("ws2801", "pixels = 1", f'node = "{name}"', n) for n, name in enumerate(["left", "right"], 1)
    )
    show = load(sent_to("ddp://a", "pixels = 1", node) + "".join(boxes))
    assert [problem.code for problem in show_problems(show)] == codes
