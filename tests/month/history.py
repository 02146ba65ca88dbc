"""The history's files, against docs/history.md."""

import json

from tests.helpers.waiting import wait_for
from tests.month.browsers import fetch

_MOST_FILES, _FILE_BYTES = 4, 1_000_000
# The codes that each day must leave, and words of their texts.
_DAILY = [
    *(("action", way) for way in ("By HTTP", "By OSC", "By MQTT", "faders", "button", "sensor")),
    *((code, "") for code in ("mqtt", "controller_unreachable", "problem_ended", "bad_message")),
    *((code, "") for code in ("source_started", "source_gone", "trigger", "scene", "scheduled")),
]


def _files(box):
    return sorted(box.path.parent.glob("state/pixelbridge/*.history/*.jsonl"))


def _events(box):
    """Of the newest two files, without a line that is being written."""
    return [json.loads(line) for path in _files(box)[-2:] for line in path.read_text().split("\n")[:-1]]


def size(box):
    """In bytes. It fails beyond the limits."""
    wait_for(lambda: len(_files(box)) <= _MOST_FILES)  # the oldest goes just after a new one is begun
    sizes = [path.stat().st_size for path in _files(box)]
    assert max(sizes) <= _FILE_BYTES, sizes
    return sum(sizes)


def tells_of_the_day(box, since):
    def untold():
        today = [event for event in _events(box) if event["at"] >= since]
        return [
            (c, words) for c, words in _DAILY if not any(e["code"] == c and words in e["text"] for e in today)
        ]

    wait_for(lambda: not untold(), untold)
    size(box)


def overfill(box, strangers):
    """A month's events would not fill the files, so each further day brings a flood."""
    (first, *_), days = _files(box), 0
    while first.exists():
        days += 1
        assert days < 20, "the oldest file never goes"
        box.skip(86400)
        box.order("flood the history", words := f"Flood {days}.")
        wait_for(lambda words=words: any(words in event["text"] for event in _events(box)))
    assert words in fetch(strangers, "/page/history")
    print(
        f"After {days} days of floods the history has dropped its oldest file, and holds {size(box):,} bytes."
    )
