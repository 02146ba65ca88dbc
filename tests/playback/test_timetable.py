import datetime
import math
from zoneinfo import ZoneInfo

import pytest

from bridge.diagnosis.schedule import schedule_problems
from bridge.playback.sun import event_on
from bridge.playback.timetable import Timetable
from bridge.show.schedule import Place
from tests.helpers.shows import entry, load

PLACES = {
    "Europe/Berlin": (52.52, 13.405),
    "Australia/Sydney": (-33.856, 151.207),
    "Europe/Oslo": (69.649, 18.955),  # Tromsø
    "Pacific/Kiritimati": (1.87, -157.43),
}


def show_at(zone, *entries):
    latitude, longitude = PLACES[zone]
    scenes = "".join(f"[scene.{name}]\n" for name in "abcd")
    return load(
        f'[place]\nlatitude = {latitude}\nlongitude = {longitude}\ntimezone = "{zone}"\n{scenes}'
        + "".join(entries)
    )


def listed(zone, day, *entries):
    show = show_at(zone, *entries)
    table = Timetable(show.schedule, show.place)
    since = table.start_of(datetime.date.fromisoformat(day))
    runs = (s for s in table.periods(since, since + 86400) if s.run)
    return [
        f"{table.local(s.starts_at):%d %H:%M}-{table.local(s.ends_at):%d %H:%M} {s.run.entry}" for s in runs
    ]


def elevation(at, latitude, longitude):
    """By the Astronomical Almanac's short formulas for the sun, good to 0.01 degrees."""
    days = at / 86400 - 10957.5
    anomaly = math.radians(357.529 + 0.98560028 * days)
    along = math.radians(
        280.459 + 0.98564736 * days + 1.915 * math.sin(anomaly) + 0.020 * math.sin(2 * anomaly)
    )
    tilt, north = math.radians(23.439 - 0.00000036 * days), math.radians(latitude)
    ascension = math.atan2(math.cos(tilt) * math.sin(along), math.cos(along))
    declination = math.asin(math.sin(tilt) * math.sin(along))
    hour = math.radians(280.46061837 + 360.98564736629 * days + longitude) - ascension
    return math.degrees(
        math.asin(
            math.sin(north) * math.sin(declination) + math.cos(north) * math.cos(declination) * math.cos(hour)
        )
    )


@pytest.mark.parametrize("zone", PLACES)
def test_a_year_agrees_with_a_plain_model(zone):
    show = show_at(
        zone,
        entry("23:30", "01:45", "a", 'days = ["fri-sat"]'),
        entry("01:00", "04:00", "b", 'dates = ["03-20..04-10", "2027-10-01..2027-11-05"]'),
        entry("dusk", "dawn", "c"),
        entry("sunset", "sunrise", "d"),
    )

    def model(at):
        time, sun = datetime.datetime.fromtimestamp(at, ZoneInfo(zone)), elevation(at, *PLACES[zone])
        clock, date, day = f"{time:%H:%M}", f"{time:%m-%d}", f"{time:%a}"
        if (day in ("Fri", "Sat") and clock >= "23:30") or (day in ("Sat", "Sun") and clock < "01:45"):
            return "a"
        if "01:00" <= clock < "04:00" and ("03-20" <= date <= "04-10" or "10-01" <= date <= "11-05"):
            return "b"
        if min(abs(sun + 6), abs(sun + 0.833)) < 0.03:
            return "either"
        return "c" if sun < -6 else "d" if sun < -0.833 else None

    table = Timetable(show.schedule, show.place)
    start = int(table.start_of(datetime.date(2027, 1, 1)))
    periods = table.periods(start, start + 365 * 86400)
    period, seen = next(periods), set()
    for n, at in enumerate(range(start, start + 365 * 86400, 13 * 60)):
        while at >= period.ends_at:
            period = next(periods)
        playing = period.run and str(period.run.entry)
        assert model(at) in (playing, "either"), table.local(at)
        if n % 200 == 0:  # a box that boots now
            assert table.now_and_next(at)[0].run == period.run
        seen.add(playing)
    assert seen == {"a", "b", "c", "d", None}


@pytest.mark.parametrize(
    ("place", "zone", "day", "times"),
    [
        # The Finnish Meteorological Institute's, as in Wikipedia's table of the December solstice
        ((52.52, 13.405), "Europe/Berlin", "2015-12-22", "sunrise 08:15 sunset 15:54"),
        ((51.507, -0.128), "Europe/London", "2015-12-22", "sunrise 08:04 sunset 15:53"),
        ((40.417, -3.704), "Europe/Madrid", "2015-12-22", "sunrise 08:34 sunset 17:51"),
        ((60.17, 24.94), "Europe/Helsinki", "2022-12-21", "sunrise 09:23 sunset 15:12"),
        ((14.69, -17.45), "Africa/Dakar", "2015-12-22", "sunrise 07:30 sunset 18:46"),
        # The US Naval Observatory's, for Tromsø
        ((69.5, 19.0), "Etc/GMT-1", "2014-04-01", "dawn 03:46 sunrise 04:50 sunset 18:49 dusk 19:53"),
        ((69.5, 19.0), "Etc/GMT-1", "2014-04-30", "sunrise 02:29 sunset 20:58"),
    ],
)
def test_the_sun_agrees_with_published_tables(place, zone, day, times):
    words = times.split()
    for event, clock in zip(words[::2], words[1::2], strict=True):
        published = datetime.datetime.fromisoformat(f"{day} {clock}").replace(tzinfo=ZoneInfo(zone))
        found = event_on(Place(*place, ZoneInfo(zone)), event, published.date())
        assert found.at == pytest.approx(published.timestamp(), abs=120), event


@pytest.mark.parametrize(
    ("day", "start", "end", "expected"),
    [
        ("2027-03-28", "02:30", "03:15", ["28 03:00-28 03:15 a"]),
        ("2027-03-28", "01:00", "02:30", ["28 01:00-28 03:00 a"]),
        ("2027-03-28", "02:15", "02:45", []),
        ("2027-10-31", "02:15", "02:45", ["31 02:15-31 02:45 a"]),
        ("2027-05-01", "00:00", "00:00", ["01 00:00-02 00:00 a"]),
        ("2027-05-01", "22:00", "24:00", ["01 22:00-02 00:00 a"]),
    ],
)
def test_the_clocks_changes(day, start, end, expected):
    assert listed("Europe/Berlin", day, entry(start, end, "a")) == expected


def test_offsets_and_a_night_too_short_for_them():
    assert listed("Europe/Berlin", "2015-12-22", entry("sunset-15m", "Sunset + 1h30m", "a"))[0][3:] in (
        "15:38-22 17:23 a",
        "15:39-22 17:24 a",
    )
    assert listed("Europe/Oslo", "2027-05-15", entry("sunset+2h", "sunrise-2h", "a")) == []


@pytest.mark.parametrize(
    ("day", "start", "end", "hours"),
    [
        # In Berlin, on 21 June: dawn 03:53, sunrise 04:43, sunset 21:33, dusk 22:23. On 22 December the sun is up
        # from 08:15 to 15:54, and dusk is at 16:36.
        ("12-22", "dusk", "22:00", [5.4]),
        ("06-21", "dusk", "22:00", []),
        ("06-21", "dusk", "02:00", [3.6]),
        ("06-21", "dusk+2h", "00:00", []),
        ("12-22", "06:00", "sunrise", [2.25]),
        ("06-21", "06:00", "sunrise", []),
        ("06-21", "22:00", "sunrise", [6.7]),
        ("06-21", "17:00", "sunset", [4.55]),
        ("12-22", "17:00", "sunset", []),
        ("06-21", "sunrise", "08:00", [3.3]),
        ("12-22", "sunrise", "08:00", []),
        ("12-22", "sunset+1h", "dusk", []),
        ("12-22", "23:00", "dusk", [17.6]),
        ("12-22", "sunrise", "02:00", [17.75]),
    ],
)
def test_a_run_that_the_sun_has_overtaken_is_empty(day, start, end, hours):
    show = show_at("Europe/Berlin", entry(start, end, "a"))
    runs = Timetable(show.schedule, show.place).runs_on(datetime.date.fromisoformat(f"2027-{day}"))
    assert [(run.ends_at - run.starts_at) / 3600 for run in runs] == pytest.approx(hours, abs=0.06)


def test_the_midnight_sun_has_no_evening_and_the_polar_night_no_morning():
    assert listed("Europe/Oslo", "2027-06-21", entry("sunset", "23:00", "a")) == []
    assert listed("Europe/Oslo", "2027-12-21", entry("sunrise", "18:00", "a")) == []
    show = show_at("Europe/Oslo", entry("sunset-15m", "sunrise+15m", "a"))
    table = Timetable(show.schedule, show.place)
    since = table.start_of(datetime.date(2027, 12, 10))
    assert all(period.run for period in table.periods(since, since + 20 * 86400))


def test_what_is_next_is_found_months_ahead():
    show = show_at("Europe/Berlin", entry("18:00", "19:00", "a", "dates = 2027-12-24"))
    table = Timetable(show.schedule, show.place)
    now, upcoming = table.now_and_next(table.start_of(datetime.date(2027, 1, 1)))
    assert (now.run, f"{table.local(upcoming.starts_at):%F %R}") == (None, "2027-12-24 18:00")
    assert table.now_and_next(upcoming.ends_at) == ((upcoming.ends_at, math.inf, None), None)


@pytest.mark.parametrize(
    ("entries", "words"),
    [
        ([entry("dusk", "00:00", "a"), entry("00:00", "06:00", "black", "over_console = true")], ""),
        ([entry("dusk", "22:00", "a")], ""),
        ([entry("dawn", "05:00", "a")], "runs until 05:00 the next day"),
        ([entry("dusk", "dawn", "a"), entry("23:00", "09:00", "black", "over_console = true")], "Move it up"),
        ([entry("10:00", "20:00", "a"), entry("12:00", "13:00", "b")], "an entry before it always wins"),
        ([entry("10:00", "20:00", "a", "dates = 2020-01-01")], "do not occur"),
    ],
)
def test_what_was_hardly_meant_is_pointed_out(entries, words):
    said = list(map(str, schedule_problems(show_at("Europe/Berlin", *entries), datetime.date(2027, 1, 1))))
    assert [words in text for text in said] == [True] * bool(words), said
