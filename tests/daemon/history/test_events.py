"""Reading the history's lines."""

import sys

from bridge.daemon.history.events import Event, whole_story

LINE = Event(1e9, "scene", "note", "A text that comes once.", "run", 1, 30.0, True).line()


def test_reading_the_history_leaves_none_of_its_texts_in_memory():
    (event,) = whole_story(LINE)
    text, own = event.text, event.text.upper()
    del event
    assert sys.getrefcount(text) == sys.getrefcount(own)


def test_a_line_that_is_json_but_no_event_is_left_out():
    assert (
        len(whole_story(b"null\n[]\n" + LINE.replace(b"30.0", b"NaN").replace(b'run",', b'other",') + LINE))
        == 1
    )
