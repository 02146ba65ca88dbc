"""`schedule`: what will play when."""

import datetime
import shlex
import time
from bisect import bisect_left, bisect_right
from collections.abc import Iterator
from pathlib import Path

import click

from bridge.cli.options import show_argument
from bridge.cli.printing.tables import print_table, say
from bridge.diagnosis.recordings import misfit_recordings, unplayable_recordings
from bridge.diagnosis.schedule import schedule_problems
from bridge.diagnosis.show_file import as_problem
from bridge.playback.timetable import Period, Run, Timetable, steady_timetable
from bridge.show.load import load_show
from bridge.show.model import Show
from bridge.show.rules.schedule import SCHEDULE_ADVICE
from bridge.support.errors import UserError
from bridge.support.text import some

_YEARS = range(1971, 3000)
_LONGEST_RUN_DAYS = 3  # with its offsets


@click.command()
@show_argument
@click.option("--date", type=click.DateTime(["%Y-%m-%d"]), help="The first day, instead of today.")
@click.option(
    "--days", type=click.IntRange(1, 366), default=7, show_default=True, help="How many days to print."
)
def schedule(path: Path, date: datetime.datetime | None, days: int) -> None:
    """Print what will play in the week ahead, or edit the schedule.

    `schedule add SHOW`, `schedule set`, `schedule remove` and `schedule list` edit the show file. Each has its own
    --help.
    """
    show = load_show(path)
    if not show.schedule:
        raise UserError(f"{path} has no schedule. {SCHEDULE_ADVICE}")
    if date and date.year not in _YEARS:
        raise click.BadParameter(f"the year must be {_YEARS[0]} to {_YEARS[-1]}.", param_hint="--date")
    timetable = Timetable(show.schedule, show.place)
    first = (date or timetable.local(time.time())).date()
    rows = [_row(timetable, run) for run in sorted(_times(show, first, days), key=_order)]
    if rows:
        print_table(["Day", "From", "Until", "Zone", "Plays", ""], rows)
    elif upcoming := timetable.now_and_next(timetable.start_of(first))[1]:
        say(f"Nothing plays until {timetable.local(upcoming.starts_at):%a %Y-%m-%d %H:%M}.")
    for sentence in _at_other_times(show, path):
        say(sentence)
    for problem in (
        *map(as_problem, show.warnings),
        *unplayable_recordings(show),
        *misfit_recordings(show),
        *schedule_problems(show, first),
    ):
        say(problem.as_advice)


def _at_other_times(show: Show, path: Path) -> Iterator[str]:
    """What can be lit while no entry plays, and the command that keeps it dark."""
    unsure = [fixture for fixture in show.fixtures if fixture.settings.on_loss not in ("black", "fade")]
    if not unsure:
        return
    lit = [fixture.name for fixture in unsure if fixture.settings.on_loss != "hold"]
    which = "'*'" if len(unsure) == len(show.fixtures) else "FIXTURE"
    command = f"`pixelbridge fixture set {shlex.quote(str(path))} {which} --on-loss black`"
    if lit:
        yield f"At other times, on_loss lights {some(dict.fromkeys(lit))}. For darkness, run {command}."
    else:
        yield "At other times the fixtures are dark, unless a console has lit them."
        yield f"A console's last look stays when it stops sending. To end that look too, run {command}."


def _times(show: Show, first: datetime.date, days: int) -> Iterator[Run]:
    """Each time in which an entry wins. One with `every` comes once for its whole window, and cuts no other."""
    steady = steady_timetable(show.schedule, show.place)
    repeating = Timetable([entry for entry in show.schedule if entry.every_s], show.place)
    since, until = steady.start_of(first), steady.start_of(first + datetime.timedelta(days=days))
    periods = list(steady.periods(since, until))
    for starts_at, ends_at, run in periods:
        if run:
            yield Run(run.entry, starts_at, min(ends_at, run.ends_at))
    for n in range(-_LONGEST_RUN_DAYS, days + 1):
        for run in repeating.runs_on(first + datetime.timedelta(days=n)):
            if run.starts_at < until and run.ends_at > since and not _is_hidden(run, periods):
                yield run


def _is_hidden(run: Run, periods: list[Period]) -> bool:
    """By entries that stand before it, from its start to its end."""
    start = bisect_right(periods, run.starts_at, key=lambda period: period.ends_at)
    end = bisect_left(periods, run.ends_at, key=lambda period: period.starts_at)
    return all(period.run and period.run.entry.number < run.entry.number for period in periods[start:end])


def _order(run: Run) -> tuple[float, int]:
    return run.starts_at, run.entry.number


def _row(timetable: Timetable, run: Run) -> list[object]:
    start, end, entry = timetable.local(run.starts_at), timetable.local(run.ends_at), run.entry
    last_day = f" {end:%a}" * (end.date() != start.date())
    notes = [f"every {_interval(entry.every_s)}"] if entry.every_s else []
    notes += ["over the console"] * entry.over_console
    times = [f"{start:%a %Y-%m-%d}", f"{start:%H:%M}", f"{end:%H:%M}{last_day}", f"{start:%Z}"]
    return [*times, entry, ", ".join(notes)]


def _interval(seconds: int) -> str:
    parts = {"h": seconds // 3600, "m": seconds // 60 % 60, "s": seconds % 60}
    return "".join(f"{number}{unit}" for unit, number in parts.items() if number)
