"""An event, its line of JSON, and the story that a file of such lines tells."""

import dataclasses
import datetime
import io
import json
from dataclasses import dataclass
from functools import cache
from typing import Annotated

from pydantic import ConfigDict, Field, TypeAdapter, ValidationError

from bridge.support.threads import Steps

MAX_TEXT = 600
CLOCK_STEP_S = 2.0  # a clock that has moved by more has been set

WallTime = Annotated[float, Field(ge=0, le=1e11)]  # seconds since 1970, and a year that has four digits


@dataclass(slots=True)
class Event:
    __pydantic_config__ = ConfigDict(allow_inf_nan=False)

    at: WallTime
    code: str
    severity: str
    text: str
    run: str  # the same from a start of the daemon to its end
    number: int  # in that run
    up_s: float  # since the boot, by a clock that nobody sets
    is_clock_sure: bool  # it was synchronised

    def line(self) -> bytes:
        fields = json.dumps(dataclasses.asdict(self), ensure_ascii=False, separators=(",", ":"))
        return f"{fields}\n".encode(errors="replace")

    def as_json(self) -> dict[str, str]:
        at = local_time(self.at).isoformat(timespec="milliseconds")
        return {"at": at, "code": self.code, "severity": self.severity, "text": self.text}


def local_time(at: float) -> datetime.datetime:
    return datetime.datetime.fromtimestamp(at, datetime.UTC).astimezone()


@cache
def _parser() -> TypeAdapter[Event | None]:
    """pydantic would keep every short text. That is turned off only here, and never for a bare dataclass."""
    return TypeAdapter(Event | None, config=ConfigDict(cache_strings=False))


def story(lines: bytes) -> Steps[list[Event]]:
    """Oldest first. A damaged line is left out, and a line that was written twice counts once."""
    runs: dict[str, dict[int, Event]] = {}  # in the order of the file, as the clock may have gone back
    for line in io.BytesIO(lines):
        yield
        try:
            # A power cut can leave zeros, or half a line, in front of a whole one.
            event = _parser().validate_json(line[max(line.rfind(b'{"at":'), 0) :])
        except ValidationError:
            continue
        if event:
            runs.setdefault(event.run, {})[event.number] = event
    told: list[Event] = []
    for run in runs.values():
        events = sorted(run.values(), key=lambda event: (event.up_s, event.number))
        yield from _correct_times(events)
        told += events
    return told


def whole_story(lines: bytes) -> list[Event]:
    """For a command, which has no frames to make way for."""
    steps = story(lines)
    while True:
        try:
            next(steps)
        except StopIteration as end:
            return list(end.value)


def _correct_times(run: list[Event]) -> Steps[None]:
    """A Pi starts with the time at which it last ran. What happened before it was told better is dated anew."""
    booted_at = run[-1].at - run[-1].up_s
    for event in reversed(run):
        yield
        better = booted_at + event.up_s
        if event.is_clock_sure:
            booted_at = event.at - event.up_s
        elif abs(better - event.at) > CLOCK_STEP_S and 0 <= better <= 1e11:
            event.at = better
