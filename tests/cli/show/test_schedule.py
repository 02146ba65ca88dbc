import re
from pathlib import Path

import pytest

from tests.cli.show.test_edit import run
from tests.helpers.shows import ONE_PIXEL, entry, scene

START = '[place]\ntimezone = "UTC"\n' + ONE_PIXEL + scene("warm", "") + scene("chime", "")
WARM = entry("17:00", "23:30", "warm")


@pytest.fixture
def rows(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def of(entries, name="show.toml", days=1):
        Path(name).write_text(START + entries)
        lines = run(f"schedule {name} --date 2027-01-05 --days {days}").splitlines()
        return [re.sub(r"\s+", " ", line).strip() for line in lines if " UTC " in line]

    return of


@pytest.mark.parametrize("every", ["15m", "1h30m", "1s"])
def test_an_entry_that_repeats_has_one_row_for_each_window_and_cuts_no_other(rows, every):
    assert rows(entry("18:00", "23:00", "chime", f'every = "{every}"') + WARM, days=2) == [
        "Tue 2027-01-05 17:00 23:30 UTC warm",
        f"Tue 2027-01-05 18:00 23:00 UTC chime every {every}",
        "Wed 2027-01-06 17:00 23:30 UTC warm",
        f"Wed 2027-01-06 18:00 23:00 UTC chime every {every}",
    ]


def test_a_window_from_the_night_before_keeps_the_start_from_which_it_counts(rows):
    assert rows(entry("22:10", "02:00", "chime", 'every = "1h"; days = "mon"; over_console = true')) == [
        "Mon 2027-01-04 22:10 02:00 Tue UTC chime every 1h, over the console"
    ]


@pytest.mark.parametrize(("until", "count"), [("23:30", 1), ("23:45", 2)])
def test_a_window_is_left_out_if_an_entry_before_it_hides_all_of_it(rows, until, count):
    assert len(rows(WARM + entry("17:00", until, "chime", 'every = "5m"'))) == count


def test_a_show_may_be_called_add(rows):
    assert rows(WARM, name="add") == ["Tue 2027-01-05 17:00 23:30 UTC warm"]


def test_without_a_schedule_it_names_the_command(rows):
    Path("show.toml").write_text(START)
    assert "pixelbridge schedule add" in run("schedule show.toml", 1)
    assert "give the show file" in run("schedule list", 1)
