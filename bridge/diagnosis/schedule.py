"""What plays without a console, and what may keep it from playing at the right time."""

import datetime
import re
from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterable, Iterator
from pathlib import Path

from bridge.box.system import System
from bridge.diagnosis.problem import Code, Problem, note, warning
from bridge.diagnosis.recordings import COPY_SONG
from bridge.playback.song_files import FALLBACK
from bridge.playback.timetable import Period, Run, Timetable, steady_timetable
from bridge.show.model import Show
from bridge.show.schedule import Scene, ScheduleEntry
from bridge.support.text import either, printable, some

_LONGEST_MEANT_S = 20 * 3600
_FURTHEST_FROM_ZONE = 40  # degrees; the west of Spain is 24 from its zone
_CHRONY_FILES = ("/etc/chrony/chrony.conf", "/etc/chrony/conf.d/site.conf")


def when(time: datetime.datetime, today: datetime.date) -> str:
    days = (time.date() - today).days
    return f"{time:%H:%M}" if days == 0 else f"{time:%a %H:%M}" if days < 7 else f"{time:%Y-%m-%d %H:%M}"


def scheduled(
    now: str | None, until: str, upcoming: str | None, hidden_by: list[str], is_seen: bool
) -> Problem:
    """`hidden_by` are the layers that are seen in its place, on some fixtures or all."""
    others = [f"the {layer}" for layer in hidden_by if layer != "sources"]
    if now is None:
        text = "Nothing is scheduled now."
    elif others and not is_seen:
        text = f"The schedule has {now} until {until}, but is hidden by {either(others, 'and')}."
    else:
        text = f"The schedule plays {now} until {until}" + ", where no console sends" * (
            "sources" in hidden_by
        )
        text += f", but is partly hidden by {either(others, 'and')}." if others else "."
    return note(Code.PLAYING, f"{text} Next: {upcoming or 'nothing within a year'}.", subject="schedule")


def replaying(paths: Iterable[Path]) -> Problem:
    return note(
        Code.PLAYING, f"Playing {some(path.name for path in paths)}, while no console sends.", subject="loss"
    )


def scene_shown(scene: Scene, hides_console: bool, is_beaten: bool) -> Problem:
    text = f'The scene "{scene}" is on' + ", and hides what a console sends" * (
        hides_console and not is_beaten
    )
    text += ", but the schedule wins while its entry has over_console" * is_beaten
    return (warning if hides_console else note)(
        Code.SCENE, f"{text}.", "`pixelbridge scene --release` ends it."
    )


def following(address: str, song: str | None) -> Problem:
    text = (
        f"Playing {song} with the MultiSync master at {address}."
        if song
        else f"The MultiSync master at {address} has stopped."
    )
    return note(Code.PLAYING, printable(text), subject="multisync")


def no_master() -> Problem:
    text = "No MultiSync master has been heard."
    fix = 'On a Falcon Player, tick "Send MultiSync to ALL remotes via Multicast". On xSchedule, turn on FPP sync.'
    return warning(Code.MULTISYNC, text, fix)


def silent_master(address: str) -> Problem:
    return warning(
        Code.MULTISYNC, f"The MultiSync master at {address} has gone silent.", "Check it and its cable."
    )


def refused_song(name: str) -> Problem:
    text = f'The MultiSync master plays "{printable(name)}", which is not the plain name of a file.'
    return warning(Code.MULTISYNC, text, "Rename the sequence there.", "name")


def short_song(name: str) -> Problem:
    text = f"The MultiSync master is still playing, but this box's copy of {printable(name)} has ended."
    return warning(Code.MULTISYNC, text, COPY_SONG, "file")


def missing_song(fault: str) -> Problem:
    fix = f"{COPY_SONG} A symbolic link does not work there."
    return warning(Code.MULTISYNC, f"The MultiSync master is not followed. {fault}", fix, "file")


def fallback_song(name: str) -> Problem:
    text = f"The MultiSync master plays {printable(name)}, which this box lacks, so it plays {FALLBACK}."
    return warning(Code.MULTISYNC, text, COPY_SONG, "fallback")


def clock_problems(show: Show, system: System) -> Iterator[Problem]:
    moves = show.recordings or any(scene.effect for scene in show.scenes.values())
    if not (show.schedule or (show.site and moves)) or system.is_clock_synchronised() is not False:
        return
    serves_time = any(re.search(r"^\s*local\b", system.read(name), re.MULTILINE) for name in _CHRONY_FILES)
    if not (serves_time and system.read("/sys/class/rtc/rtc0/hctosys").strip() == "1"):
        effect = (
            "the schedule may play at the wrong time" if show.schedule else "the boxes may not play in step"
        )
        fix = "Let this box reach a time server. A site without internet needs one of its own, with a battery clock."
        yield warning(Code.CLOCK, f"The clock is not synchronised, so {effect}.", fix)


def schedule_problems(show: Show, today: datetime.date) -> Iterator[Problem]:
    """In the year ahead. This takes too long for the daemon's start."""
    if not show.schedule:
        return
    timetable = Timetable(show.schedule, show.place)
    days = [today + datetime.timedelta(days=n) for n in range(-1, 366)]
    runs = [run for day in days for run in timetable.runs_on(day)]
    steady = steady_timetable(show.schedule, show.place)
    periods = list(steady.periods(timetable.start_of(today), timetable.start_of(days[-1])))
    shown_s: dict[tuple[int, float], float] = defaultdict(float)  # of each run, by its entry and its start
    for starts_at, ends_at, run in periods:
        if run:
            shown_s[run.entry.number, run.starts_at] += ends_at - starts_at
    winners = {number for number, _ in shown_s}
    yield from _of_place(show)
    for entry in show.schedule:
        own = [run for run in runs if run.entry is entry]
        lead = f"schedule[{entry.number}], {entry},"
        if not (any(_free_periods(entry, own, periods)) if entry.every_s else entry.number in winners):
            why = "an entry before it always wins" if own else "its days, dates or times do not occur"
            yield warning(Code.SCHEDULE, f"{lead} will not play within a year: {why}.")
        elif entry.over_console and (rival := _rival(entry, own, periods)):
            text = (
                f"{lead} has over_console, but at times schedule[{rival.number}] wins, as it is listed first."
            )
            yield warning(
                Code.SCHEDULE, text, f"Move it up: `pixelbridge schedule set SHOW {entry.number} --first`."
            )
        if bool(entry.start.event) != bool(entry.end.event) and own:
            long = next(
                (run for run in own if shown_s[run.entry.number, run.starts_at] > _LONGEST_MEANT_S), None
            )
            if long and min(run.ends_at - run.starts_at for run in own) < _LONGEST_MEANT_S / 2:
                start, end = timetable.local(long.starts_at), timetable.local(long.ends_at)
                text = (
                    f"{lead} starts at {start:%H:%M on %Y-%m-%d}, and so runs until {end:%H:%M} the next day."
                )
                yield warning(
                    Code.SCHEDULE, text, "Limit its dates, or put an entry for the daytime before it."
                )


def _of_place(show: Show) -> Iterator[Problem]:
    """West of Greenwich, the minus sign is easily left out."""
    if (zone := show.place.zone) and (longitude := show.place.longitude):
        now, none = datetime.datetime.now(zone), datetime.timedelta()
        ahead = (now.utcoffset() or none) - (now.dst() or none)
        zone_longitude = ahead / datetime.timedelta(days=1) * 360
        off, mirrored = (abs((zone_longitude - way + 180) % 360 - 180) for way in (longitude, -longitude))
        if off > _FURTHEST_FROM_ZONE >= mirrored and ahead:
            text = f"The longitude {longitude:g} is far from the time zone {zone}."
            yield warning(Code.SCHEDULE, text, f"West is negative: did you mean {-longitude:g}?")


def _rival(entry: ScheduleEntry, own: list[Run], periods: list[Period]) -> ScheduleEntry | None:
    others = (period.run.entry for period in _during(own, periods) if period.run)
    return next((other for other in others if other.number < entry.number and not other.over_console), None)


def _free_periods(entry: ScheduleEntry, own: list[Run], periods: list[Period]) -> Iterator[Period]:
    return (p for p in _during(own, periods) if not p.run or p.run.entry.number > entry.number)


def _during(runs: list[Run], periods: list[Period]) -> Iterator[Period]:
    starts = [run.starts_at for run in runs]
    for period in periods:
        before_end = bisect_left(starts, period.ends_at)
        if before_end and runs[before_end - 1].ends_at > period.starts_at:
            yield period
