"""`schedule`: what will play when."""

import datetime
import time
from pathlib import Path

import click

from bridge.cli.options import show_argument
from bridge.cli.printing.tables import print_table, say
from bridge.diagnosis.recordings import misfit_recordings, unplayable_recordings
from bridge.diagnosis.schedule import schedule_problems
from bridge.diagnosis.show_file import as_problem
from bridge.playback.timetable import Timetable
from bridge.show.load import load_show
from bridge.show.rules.schedule import SCHEDULE_ADVICE
from bridge.support.errors import UserError

_YEARS = range(1971, 3000)


@click.command()
@show_argument
@click.option("--date", type=click.DateTime(["%Y-%m-%d"]), help="The first day, instead of today.")
@click.option("--days", type=click.IntRange(1, 366), default=7, show_default=True)
def schedule(path: Path, date: datetime.datetime | None, days: int) -> None:
    """Print what a show will play in the week ahead."""
    show = load_show(path)
    if not show.schedule:
        raise UserError(f"{path} has no schedule. {SCHEDULE_ADVICE}")
    if date and date.year not in _YEARS:
        raise click.BadParameter(f"the year must be {_YEARS[0]} to {_YEARS[-1]}.", param_hint="--date")
    timetable = Timetable(show.schedule, show.place)
    first = (date or timetable.local(time.time())).date()
    since, until = timetable.start_of(first), timetable.start_of(first + datetime.timedelta(days=days))
    rows = []
    for starts_at, ends_at, run in timetable.periods(since, until):
        if run:
            start, end = timetable.local(starts_at), timetable.local(min(ends_at, run.ends_at))
            last_day = f" {end:%a}" * (end.date() != start.date())
            row = [f"{start:%a %Y-%m-%d}", f"{start:%H:%M}", f"{end:%H:%M}{last_day}", f"{start:%Z}"]
            rows.append([*row, run.entry, "over the console" * run.entry.over_console])
    if rows:
        print_table(["Day", "From", "Until", "Zone", "Plays", ""], rows)
    elif upcoming := timetable.now_and_next(since)[1]:
        say(f"Nothing plays until {timetable.local(upcoming.starts_at):%a %Y-%m-%d %H:%M}.")
    looks = {fixture.settings.on_loss for fixture in show.fixtures}
    if looks - {"black", "fade"}:
        say(
            "At other times the fixtures follow on_loss, which may leave them lit. For darkness, set it to black."
        )
    for problem in (
        *map(as_problem, show.warnings),
        *unplayable_recordings(show),
        *misfit_recordings(show),
        *schedule_problems(show, first),
    ):
        say(problem.as_advice)
