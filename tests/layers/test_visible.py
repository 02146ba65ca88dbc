from bridge.control.status import status
from bridge.support.threads import at_once
from tests.helpers.engine import between
from tests.helpers.shows import TWO_LAMPS, fixture, scene

SCENES = scene("red", 'colour = "#ff0000"') + scene("work", 'fixtures = ["C"]')
FOUR = (
    TWO_LAMPS
    + fixture('name = "C"; pixels = 1; universe = 3')
    + fixture('name = "D"; pixels = 1; universe = 4')
)


def showing(box):
    return [tuple(seen.values()) for seen in box.status()["showing"]]


def schedule_note(box):
    (text,) = (problem["text"] for problem in box.status()["problems"] if "The schedule" in problem["text"])
    return text.partition(". Next")[0]


def test_each_layer_that_is_seen_is_named_with_its_fixtures(box):
    box.start(SCENES + between(0, 60, "red") + between(60, 120, "black", "over_console = true") + FOUR).send(
        1, b"abc"
    )
    box.act("scene", "work"), box.act("blackout", "D")
    assert showing(box) == [
        ("blackout", "D", ["D"]),
        ("scene", "work", ["C"]),
        ("sources", "Desk", ["A"]),
        ("schedule", "red", ["B"]),
    ]
    box.wait(60).act("test", "A", pattern="count")
    assert showing(box)[1:] == [("test", "count", ["A"]), ("curfew", "black", ["B", "C"])]
    box.wait(150)
    assert showing(box)[-1] == ("loss", "hold", ["B"])


def test_the_schedule_is_not_said_to_play_where_it_is_hidden(box):
    box.start(SCENES + between(0, 600, "red") + FOUR)
    assert schedule_note(box) == "The schedule plays red until 12:10"
    box.act("scene", "work")
    assert schedule_note(box) == "The schedule plays red until 12:10, but is partly hidden by the scene"
    box.act("scene", "black")
    assert schedule_note(box) == "The schedule has red until 12:10, but is hidden by the scene"
    box.act("scene", release=True)
    assert schedule_note(box.send(1, b"abc")) == "The schedule plays red until 12:10, where no console sends"


def test_a_status_that_a_reload_interrupts_is_all_of_the_new_show(box):
    steps = status(box.start(FOUR).engine)
    next(steps), next(steps), next(steps)
    box.load(TWO_LAMPS)
    report = at_once(steps)
    assert ([each["universe"] for each in report["universes"]], report["showing"][0]["fixtures"]) == (
        [1, 2],
        [*"AB"],
    )
