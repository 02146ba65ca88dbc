"""The histories of all boxes, as one."""

import datetime
import heapq
import re
from typing import Annotated

from pydantic import AwareDatetime, BaseModel, Field, TypeAdapter, ValidationError

from bridge.show.model import Show
from bridge.site.each_box import run_on
from bridge.site.ssh import Answer
from bridge.support.errors import UserError

_EARLIEST, _LATEST = (datetime.datetime(year, 1, 1, tzinfo=datetime.UTC) for year in (1969, 9999))


class _Event(BaseModel):
    at: Annotated[AwareDatetime, Field(gt=_EARLIEST, lt=_LATEST)]
    code: str
    severity: str = "note"
    text: str


def site_history(show: Show, since: datetime.datetime | None) -> tuple[list[dict[str, str]], dict[str, str]]:
    """The events, each with its `node`, and why a box has given none. A box's own stay in their order."""
    words = ["history", "--json", *([f"--since={since.isoformat()}"] if since else [])]
    stories, faults = [], {}
    for node, answer in run_on(show, show.nodes, words).items():
        try:
            stories.append([(node, event) for event in _events(answer)])
        except UserError as error:
            faults[node] = str(error)
    merged = heapq.merge(*stories, key=lambda told: told[1].at)
    return [
        {"node": node, **event.model_dump(), "at": event.at.isoformat(timespec="milliseconds")}
        for node, event in merged
    ], faults


def _events(answer: Answer) -> list[_Event]:
    if answer.is_unknown_command:
        raise UserError("It runs an older release of pixelbridge, which keeps no history.")
    if answer.fault:
        raise UserError(answer.fault)
    start = re.search(r"^\[\]?$", answer.output, re.MULTILINE)  # a login script may print before it
    try:
        return TypeAdapter(list[_Event]).validate_json(answer.output[start.start() if start else 0 :])
    except ValidationError:
        raise UserError("Its answer is not a history. Install the same release on every box.") from None
