"""`history`: what has happened on this box."""

import datetime
import json
import os
import re
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import click

from bridge.cli.options import socket_option
from bridge.control.socket.client import Client, NotRunning
from bridge.daemon.history import files
from bridge.daemon.history.events import whole_story
from bridge.support.errors import UserError
from bridge.support.text import printable

_SERVICE_FOLDER = "/var/lib/pixelbridge"
_UNITS_S = {"s": 1, "m": 60, "min": 60, "h": 3600, "d": 86400, "w": 604800}
_COLOURS = {"error": "red", "warning": "yellow"}


def moment_of(text: str, now: datetime.datetime) -> datetime.datetime:
    """`now` is local time, without a zone. Raises ValueError or OverflowError."""
    text, day = text.strip(), datetime.timedelta(days=1)
    if span := re.fullmatch(rf"([0-9]+(?:\.[0-9]+)?) ?({'|'.join(_UNITS_S)})", text):
        return now.astimezone() - datetime.timedelta(seconds=float(span[1]) * _UNITS_S[span[2]])
    if text in ("today", "yesterday"):
        moment = datetime.datetime.combine(now.date(), datetime.time()) - day * (text == "yesterday")
    elif re.fullmatch(r"[0-9]{1,2}(:[0-9]{2}){1,2}", text):
        clock = datetime.time.fromisoformat(text if text[2] == ":" else f"0{text}")
        moment = datetime.datetime.combine(now.date(), clock)
        moment -= day * (moment > now)
    else:
        moment = datetime.datetime.fromisoformat(text)
    return moment.astimezone()


def _since(ctx: click.Context, param: click.Parameter, text: str | None) -> datetime.datetime | None:
    try:
        return None if text is None else moment_of(text, datetime.datetime.now())
    except (ValueError, OverflowError):
        raise click.BadParameter(
            "give a time such as 90m, 12h, 3d, 22:00, yesterday or 2027-01-05."
        ) from None


since_option = click.option(
    "--since",
    callback=_since,
    metavar="WHEN",
    help="Leave out what is older: 90m, 12h, 3d, 22:00, today, yesterday, or '2027-01-05 22:00'.",
)
json_option = click.option("--json", "as_json", is_flag=True, help="Print a list for programs.")


@click.command()
@since_option
@json_option
@socket_option
def history(since: datetime.datetime | None, as_json: bool, socket: Path | None) -> None:
    """Tell what has happened, oldest first: problems, sources, links, actions, edits and restarts."""
    events = whole_story(_lines(socket))
    print_events([e.as_json() for e in events if not since or e.at >= since.timestamp()], as_json)


def print_events(events: Iterable[Mapping[str, Any]], as_json: bool) -> None:
    listed = list(events)
    if as_json:
        click.echo(json.dumps(listed, indent=2))
        return
    width = max((len(event.get("node", "")) for event in listed), default=0)
    for event in listed:
        at = datetime.datetime.fromisoformat(event["at"]).astimezone()
        box = f"{event.get('node', ''):{width}}  " * bool(width)
        line = printable(f"{at:%Y-%m-%d %H:%M:%S}  {box}{event['severity']:7}  {event['text']}")
        click.secho(line, fg=_COLOURS.get(event["severity"]))
    if not listed:
        click.echo("Nothing has happened in that time.")


def _lines(socket: Path | None) -> bytes:
    try:
        with Client(socket).talk("history") as (size, stream):
            if len(lines := stream.read(size)) < size:
                raise UserError("The daemon has stopped in the middle of its answer. Try again.")
            return lines
    except NotRunning:
        pass
    try:
        folder = _latest_folder()
        lines = files.read_lines(folder)
    except PermissionError as error:
        raise UserError(f"No daemon is running, and you may not read {error.filename}. Use sudo.") from None
    click.echo(printable(f"No daemon is running. This is from {folder}."), err=True)
    return lines


def _latest_folder() -> Path:
    """Of the show that has run last, as this user or as the service."""
    own = Path(os.environ.get("XDG_STATE_HOME") or os.path.expanduser("~/.local/state"), "pixelbridge")
    found: list[Path] = []
    closed = None
    for place in filter(None, [os.environ.get("STATE_DIRECTORY"), own, _SERVICE_FOLDER]):
        try:
            found += [path for path in Path(place).iterdir() if path.suffix == files.SUFFIX]
        except PermissionError as error:
            closed = error
        except OSError:
            continue
    if not found:
        raise closed or UserError("No daemon is running, and none has left a history on this box.")
    if closed:
        click.echo(f"The history in {closed.filename} may be newer. Use sudo to read it.", err=True)
    return max(found, key=lambda folder: folder.stat().st_mtime)
