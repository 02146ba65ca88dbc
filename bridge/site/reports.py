"""What a box prints, checked before it is believed: it may run another release, or another program."""

import json
import re
from typing import Any, TypeVar

from pydantic import BaseModel, ConfigDict, ValidationError

from bridge.show.model import Show
from bridge.site.ssh import Answer
from bridge.support.errors import UserError
from bridge.support.text import some


class _Report(BaseModel):
    model_config = ConfigDict(frozen=True, allow_inf_nan=False)


class _Problem(_Report):
    severity: str
    text: str


class _Override(_Report):
    kind: str
    target: str | None
    shown: bool = True

    def __str__(self) -> str:
        return self.kind + f" of {self.target}" * bool(self.target) + " (beaten)" * (not self.shown)


class _Source(_Report):
    name: str | None
    address: str
    winning: bool


class _Universe(_Report):
    sources: list[_Source]


class _Output(_Report):
    name: str
    rate_hz: float


class _Seen(_Report):
    layer: str
    name: str | None = None
    timecode: str | None = None


class _Master(_Report):
    sequence: str | None = None


class _Playback(_Report):
    scene: str | None = None
    recordings: list[str] = []
    master: _Master | None = None


class _Light(_Report):
    dimmer: float = 1


class Status(_Report):
    """The part of `status --json` that tells of a site."""

    version: str | None = None  # the daemon's release
    show: str
    show_version: str | None = None  # an older release has none
    problems: list[_Problem]
    overrides: list[_Override]
    universes: list[_Universe]
    outputs: list[_Output]
    showing: list[_Seen] | None = None  # an older release has none
    playback: _Playback = _Playback()
    light: _Light = _Light()  # an older release has no dimmer

    def mistaken_identity(self, show: Show, node: str) -> str | None:
        """For a box that runs this very file: whether it runs another node's part of it."""
        running = [output.name for output in self.outputs]
        if set(running) == {output.name for output in show.outputs if output.is_on(node) and output.pixels}:
            return None
        return (
            f'It does not run as "{node}": it drives {some(running)}. '
            f"Check node.{node}.address, and the box's host name or --node."
        )


class Receipt(_Report):
    """What has become of a push."""

    show: str  # its path on the box
    refusal: str | None = None
    backups: list[str] = []
    status: Status | None = None  # afterwards; None where no daemon runs it
    has_service: bool = False  # which only has to be started


class Inventory(_Report):
    """What a box holds."""

    files: dict[str, str | None]  # those asked for that it has, with their digests; None if the size differs
    own_songs: list[str] = []  # its copies SONG-NODE.fseq
    edited_files: list[str] = []  # those that no push has brought
    edited_show: str | None = None  # its text, unless it is as it was pushed
    pushed_show: str | None = None  # the text before those edits, if that is known


R = TypeVar("R", bound=_Report)


def read(kind: type[R], answer: Answer) -> R:
    """Raises UserError, with the reason why there is no report."""
    if answer.fault:
        raise UserError(answer.fault)
    try:
        return kind.model_validate_json(_json_text(answer))
    except ValidationError:
        raise UserError("Its answer makes no sense. Install the same release on every box.") from None


def json_in(answer: Answer) -> Any:
    """All of an answer that `read` has taken."""
    return json.loads(_json_text(answer))


def _json_text(answer: Answer) -> str:
    start = re.search(r"^\{", answer.output, re.MULTILINE)  # a login script may print before it
    return answer.output[start.start() if start else 0 :]
