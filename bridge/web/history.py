"""The history for the page, a screenful at a time."""

import time

from bridge.control.status import Json
from bridge.daemon.history.events import story
from bridge.daemon.serve import Daemon
from bridge.support.errors import UserError
from bridge.support.threads import in_steps

AT_A_TIME = 200


async def history_part(daemon: Daemon, before: str | None) -> Json:
    """The latest events, or those before that place in the story. `earlier` is the place to ask for next."""
    if before is not None and not (before.isdecimal() and len(before) < 10):
        raise UserError("`before` is the number that the last answer gave as `earlier`.")
    daemon.engine.action_log.tell_all(time.monotonic())
    events = (await in_steps(story(await daemon.history.lines())))[: int(before) if before else None]
    return {
        "events": [event.as_json() for event in events[-AT_A_TIME:]],
        "earlier": max(len(events) - AT_A_TIME, 0),
    }
