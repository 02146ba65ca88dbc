"""`history`: what has happened on this box."""

import datetime
import json
import re
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import click

from bridge.cli.options import socket_option
from bridge.control.socket.client import Client, NotRunning
from bridge.daemon.history import files
from bridge.daemon.history.events import whole_story
from bridge.daemon.state_folder import HISTORY_SUFFIX, SERVICE_FOLDER, state_folder
from bridge.support.errors import UserError, reason
from bridge.support.text import printable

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
    help="List only the events since this time: 90m, 12h, 3d, 22:00, today, yesterday, or '2027-01-05 22:00'.",
)
json_option = click.option("--json", "as_json", is_flag=True, help="Print the events as JSON.")


@click.command()
@since_option
@json_option
@socket_option
def history(since: datetime.datetime | None, as_json: bool, socket: Path | None) -> None:
    """List what has happened on this box, oldest first.

    The history has problems, sources, network links, actions, edits and restarts.
    """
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
    """From the files, wherever the daemon cannot be asked: it may be down, hang, or belong to another user."""
    try:
        return _ask_daemon(socket)
    except NotRunning:
        why = "No daemon is running."
    except UserError as error:
        why = str(error)
    try:
        lines = files.read_lines(folder := _latest_folder(why))
    except OSError as error:
        advice = " Use sudo." * isinstance(error, PermissionError)
        raise UserError(
            f"{why} The history in {error.filename} cannot be read: {reason(error)}.{advice}"
        ) from None
    click.echo(printable(f"{why} This history is read from {folder}."), err=True)
    return lines


def _ask_daemon(socket: Path | None) -> bytes:
    with Client(socket).talk("history") as (size, stream):
        if len(lines := stream.read(size)) < size:
            raise UserError("The daemon has stopped in the middle of its answer.")
        return lines


def _latest_folder(why: str) -> Path:
    """Of the show that has run last, as this user or as the service."""
    written_at: dict[Path, float] = {}
    closed = None
    for place in (state_folder(), SERVICE_FOLDER):
        try:
            written_at |= {p: p.stat().st_mtime for p in place.iterdir() if p.suffix == HISTORY_SUFFIX}
        except PermissionError as error:
            closed = error
        except OSError:
            continue
    if not written_at:
        raise closed or UserError(f"{why} This box has no history files.")
    if closed:
        click.echo(f"The history in {closed.filename} may be newer. Use sudo to read it.", err=True)
    return max(written_at, key=written_at.__getitem__)
