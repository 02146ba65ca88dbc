import logging
import weakref
from types import SimpleNamespace

from bridge.support.log import RateLimit


def passed(limit, message, *args):
    record = logging.LogRecord("", logging.INFO, "", 0, message, args, None)
    return record.getMessage() if limit.filter(record) else None


def test_a_day_of_faults_is_a_bounded_log_that_owns_up_to_what_it_left_out(monkeypatch):
    now = 0
    monkeypatch.setattr("bridge.support.log.time", SimpleNamespace(monotonic=lambda: now))
    limit = RateLimit()
    lines = []
    for now in range(86400):
        lines += filter(None, [passed(limit, "fault %d", now)])
    assert len(lines) < 12 + 86400 / 300
    assert lines[-1].endswith("(299 lines like this were left out.)")
    assert passed(limit, "another topic") == "another topic"


def test_a_topic_is_forgotten_once_it_has_its_whole_burst_again(monkeypatch):
    class Output:
        pass

    now, topics = 0, weakref.WeakSet()
    monkeypatch.setattr("bridge.support.log.time", SimpleNamespace(monotonic=lambda: now))
    limit = RateLimit()
    for now in range(0, 86400, 3600):
        topics.add(topic := Output())
        assert limit.filter(logging.makeLogRecord({"msg": f"failed at {now}", "topic": topic}))
    assert len(topics) == 1


def test_text_from_the_network_stays_text():
    assert passed(RateLimit(), "%s", "a\x1b[2J\nb\u202e %s") == r"a\x1b[2J\nb\u202e %s"
