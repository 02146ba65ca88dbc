import pytest

from tests.helpers.shows import entry, lines, load, mistakes, string


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (entry("25:00", "01:00", "black"), 'schedule[1].from: found "25:00"'),
        (entry("10:00", "sunsett", "black"), 'Did you mean "sunset"'),
        (entry("10:00", "sunset-15", "black"), '"sunset-15m"'),
        (entry("10:00", "dusk+13h", "black"), "up to 12h"),
        (entry("dusk", "01:00", "black"), "need latitude and longitude"),
        (entry("10:00", "11:00", "wram") + "[scene.warm]\n", 'Did you mean "warm"'),
        (entry("10:00", "11:00", []), "or a list of up to 64"),
        (entry("10:00", "11:00", "black", 'days = ["mon", "s"]'), 'days: found "s"'),
        (entry("10:00", "11:00", "black", 'dates = ["02-30"]'), 'dates: found "02-30"'),
        (entry("10:00", "11:00", "black", 'dates = "2027-02-01..2027-01-01"'), "dates: found"),
        (lines('[[schedule]]; until = "10:00"; play = "black"'), "from: this key is missing"),
        ("[schedule]\n", "in double brackets"),
        ('[place]\ntimezone = "Berlin"\n', 'Did you mean "Europe/Berlin"'),
        ('[place]\ntimezone = "../../etc/passwd"\n', "a zone such as"),
        ("[scene.Black]\n", 'a scene "black" already'),
        ('[scene.a]\ncolor = "#ff0000"\n', 'Did you mean "colour"'),
        ('[scene.a]\ncolour = "red"\n', '"#ff8000"'),
        ("[multisync]\nenabled = true\n", "folder: this key is missing"),
    ],
)
def test_a_mistake_is_one_line(text, words):
    (said,) = mistakes(text)
    assert words in said


def test_tomls_own_times_and_dates_and_any_letter_case():
    text = '[[Schedule]]; FROM = 22:30:00; until = "6:05"; play = "BLACK";'
    text += 'days = "Sat\u2013Mon, wednesday"; dates = [2026-12-24]'
    show = load(lines(text) + '[place]\ntimezone = "europe/berlin"\n')
    (found,) = show.schedule
    assert (found.start, found.end, found.days) == ((None, 81000), (None, 21900), {5, 6, 0, 2})
    assert (found.dates, str(show.place.zone)) == ((((2026, 12, 24),) * 2,), "Europe/Berlin")


def test_warnings():
    text = string("ws2801", 'pixels = 1; name = "Tube"', 'node = "a"') + entry("10:00", "11:00", "a.fseq")
    show = load(text + '[scene.a]\nfixtures = ["Tub*", "o0", "Tueb"]\n')
    assert [warning.code for warning in show.warnings] == ["no_timezone", "empty_scene"]
    assert [path.name for path in show.files] == ["a.fseq"]


def test_a_scene_is_found_however_its_accents_are_stored():
    assert (
        str(load('[scene."Gr\u00fcn"]\n' + entry("10:00", "11:00", "GRU\u0308N")).schedule[0]) == "Gr\u00fcn"
    )
