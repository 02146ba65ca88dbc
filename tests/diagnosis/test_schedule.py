import datetime

import pytest

from bridge.diagnosis.schedule import clock_problems, schedule_problems
from tests.helpers.pi import made_up
from tests.helpers.shows import entry, load, string

SCHEDULE = entry("10:00", "11:00", "black")
LOOP = 'pixels = 1; on_loss = "a.fseq"'
SERVER = {"etc/chrony/conf.d/site.conf": "local stratum 10\n"}
BATTERY = {"sys/class/rtc/rtc0/hctosys": "1\n"}


@pytest.mark.parametrize(
    ("text", "is_synchronised", "files", "expected"),
    [
        (SCHEDULE, False, {}, 1),
        (SCHEDULE, True, {}, 0),
        (SCHEDULE, None, {}, 0),
        (SCHEDULE, False, SERVER, 1),
        (SCHEDULE, False, BATTERY, 1),
        (SCHEDULE, False, SERVER | BATTERY, 0),
        (string("ws2801", "pixels = 1", 'node = "a"') + '[scene.a]\neffect = "fire"', False, {}, 1),
        (string("ws2801", LOOP), False, {}, 0),
        (string("ws2801", LOOP, 'node = "a"'), False, {}, 1),
    ],
)
def test_the_clock_is_mentioned_where_it_matters(tmp_path, text, is_synchronised, files, expected):
    system = made_up(tmp_path, 4, files, is_clock_synchronised=lambda: is_synchronised)
    assert len(list(clock_problems(load(text), system))) == expected


def advice(latitude, longitude, zone, schedule):
    show = load(f'[place]\nlatitude = {latitude}\nlongitude = {longitude}\ntimezone = "{zone}"\n' + schedule)
    return " ".join(map(str, schedule_problems(show, datetime.date(2027, 1, 1))))


@pytest.mark.parametrize(
    ("place", "is_doubted"),
    [
        ((40.7, 74, "America/New_York"), True),
        ((-33.9, -151.2, "Australia/Sydney"), True),
        ((40.7, -74, "America/New_York"), False),
        ((39.5, 76, "Asia/Shanghai"), False),  # Kashgar
        ((42.9, -8.5, "Europe/Madrid"), False),
        ((1.9, -157.4, "Pacific/Kiritimati"), False),
        ((40.7, -74, "UTC"), False),
    ],
)
def test_a_longitude_with_the_wrong_sign(place, is_doubted):
    assert ("West is negative" in advice(*place, entry("dusk", "dawn", "black"))) == is_doubted


def test_a_run_through_the_day_is_no_longer_doubted_once_the_day_has_its_own_entry():
    helsinki, evening = (60.2, 24.9, "Europe/Helsinki"), entry("20:00", "dusk", "black")
    assert "the next day" in advice(*helsinki, evening)
    assert advice(*helsinki, entry("dawn", "20:00", "black") + evening) == ""


def test_an_entry_that_repeats_is_doubted_only_behind_one_that_always_wins():
    chime, night = entry("18:00", "23:00", "black", 'every = "2s"'), entry("17:00", "23:30", "black")
    assert advice(0, 0, "UTC", chime + night) == ""
    assert "schedule[2], black, will not play" in advice(0, 0, "UTC", night + chime)
