import pytest

from bridge.diagnosis.playing import clock_problems
from tests.support.pi import made_up
from tests.support.shows import entry, load, string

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
        (string("ws2801", LOOP), False, {}, 0),
        (string("ws2801", LOOP, 'node = "a"'), False, {}, 1),
    ],
)
def test_the_clock_is_mentioned_where_it_matters(tmp_path, text, is_synchronised, files, expected):
    system = made_up(tmp_path, 4, files, is_clock_synchronised=lambda: is_synchronised)
    assert len(list(clock_problems(load(text), system))) == expected
