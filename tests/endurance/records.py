"""Holds the log and the history to the limits that the manual states, and the history to the faults that were made."""

import json
import re
from collections import Counter
from datetime import datetime

# Each is a burst, and the seconds in which one more is allowed.
_LINES_OF_A_KIND = (12, 300)  # docs/network.md
_SAVES = (30, 10)  # docs/consoles.md. Each save of a console's changes has its line
_HISTORY_BYTES = (400_000, 86400 / 520_000)  # docs/history.md: 0.5 MB a day

_ENDED = ("problem_ended", "")
_PROBLEM_S = 1  # the daemon looks for problems this often
# For each fault, the codes of the events that must tell of it, and words of their texts.
_TOLD = {
    "main_vanishes": [("source_gone", "timed out"), ("source_started", "192.0.2.2")],
    "visitor_comes_and_terminates": [("source_started", "192.0.2.3"), ("source_gone", "192.0.2.3")],
    "link_down": [("link_down", "eth0")],
    "spi_pulled": [("problem_ended", "works again")],
    "controller_restarts": [("controller_unreachable", "192.0.2.2"), _ENDED],
    "controller_switched_off": [("controller_unreachable", "192.0.2.2"), _ENDED],
    "reloads": [("reload", "Reloaded")],
    "rdm_bursts": [("edit", "192.0.2.2")],
    "ddp_for_another_output": [("ddp_id", "")],
    "multicast_from_another_subnet": [("rp_filter", "")],
    "edits_from_the_page": [("edit", "Spare")],
    "set_up_from_the_page": [("edit", "added"), ("edit", "undid")],
    "uploads_from_the_page": [("edit", "new.fseq")],
    "actions_by_http": [("action", "By HTTP"), ("trigger", "door"), ("override_ended", "Lamp")],
    "actions_by_osc": [("action", "By OSC from 192.0.2.4"), ("trigger", "door"), ("scene", "red")],
    "osc_rubbish": [("bad_message", "")],
    "actions_by_mqtt": [("action", "By MQTT"), ("trigger", "door")],
    "broker_goes_away": [("mqtt", ""), _ENDED],
    "a_desk_with_two_faders": [("action", "faders"), ("scene", "blue")],
}


def _allowed(limit, seconds):
    burst, refill_s = limit
    return burst + int(seconds / refill_s)


def _kind(line):
    """Lines that differ only in their numbers are of one kind. The daemon's own kinds are wider still."""
    text = re.sub(r" \(\d+ lines like this were left out\.\)$", "", line)
    return re.sub(r"\b[0-9a-f]*[0-9][0-9a-f]*\b", "N", text)


def check_log(log, seconds):
    kinds = Counter(map(_kind, log.splitlines()))
    saves = sum(kinds.pop(kind) for kind in list(kinds) if "Changed from the network" in kind)
    ((kind, most),), allowed = kinds.most_common(1), _allowed(_LINES_OF_A_KIND, seconds)
    print(f"The most log lines of one kind are {most}, of {allowed} that are allowed.")
    assert most <= allowed, kind
    assert saves <= _allowed(_SAVES, seconds), f"{saves} lines tell of saves"


def check_history(box, first_made, seconds):
    """From the files, after the stop. Only each fault's first time must be told: later ones may count as a flood."""
    events = json.loads(box.cli("history", "--json").stdout)
    size = sum(path.stat().st_size for path in box.dir.glob("state/pixelbridge/*.history/*.jsonl"))
    print(f"The history has {len(events):,} events in {size:,} bytes.")
    assert 0 < size <= _allowed(_HISTORY_BYTES, seconds)
    assert "start" in {event["code"] for event in events} and events[-1]["code"] == "stop"
    untold = []
    for fault, (since, until) in first_made.items():
        then = [
            e for e in events if since <= datetime.fromisoformat(e["at"]).timestamp() <= until + _PROBLEM_S
        ]
        untold += [
            (fault, code, words)
            for code, words in _TOLD.get(fault, [])
            if not any(event["code"] == code and words in event["text"] for event in then)
        ]
    assert not untold, f"the history does not tell of {untold}"
