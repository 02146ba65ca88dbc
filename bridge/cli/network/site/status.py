"""`site status`: one table of all boxes."""

import json
from collections import Counter
from collections.abc import Iterable, Mapping
from pathlib import Path

import click
from rich.text import Text

from bridge.cli.live.status import percent
from bridge.cli.network.site.advice import for_the_laptop
from bridge.cli.network.site.common import cut, load_site, runs, say_by_box
from bridge.cli.options import show_argument
from bridge.cli.printing.tables import console, say, table
from bridge.layers.descriptions import look_in_words
from bridge.show.model import Show
from bridge.site.each_box import BoxReport
from bridge.site.reports import Status
from bridge.site.survey import survey
from bridge.support.errors import UserError
from bridge.support.text import count, either, some

_FIGURES = ["Problems", "Sources", ">Live universes", ">fps", "Plays", "Overrides", "Release"]
_MOST_LOOKS = 3
_LOOK_CHARACTERS = 140  # a scene's longest name, with a time code and its sender


@click.command()
@show_argument
@click.option("--json", "as_json", is_flag=True, help="Print the status as JSON.")
def status(path: Path, as_json: bool) -> None:
    """Print the status of all boxes in one table.

    Exits 1 unless every box runs this show file and has no error or warning.
    """
    show = load_site(path)
    boxes = survey(show)
    problems = _advised({box.node: _problems(box.status) for box in boxes}, path)
    troubles = {box.node: [*box.faults, *problems[box.node]] for box in boxes}
    if as_json:
        click.echo(json.dumps(list(map(_as_json, boxes)), indent=2))
    else:
        rows = ([box.node, _reached(box), _runs(box, show), *_figures(box.status)] for box in boxes)
        console().print(table(["Box", "Reached", "Runs", *_FIGURES], rows), "")
        say_by_box(troubles)
        say_by_box({box.node: box.notes for box in boxes})
    if unwell := [node for node, lines in troubles.items() if lines]:
        dead = [box.node for box in boxes if box.state == "dead"]
        spare = f" Dead: {some(dead)}. `pixelbridge site replace` puts a spare in a box's place."
        raise UserError(
            f"Something is wrong on {some(unwell)} ({len(unwell)} of {len(boxes)}).{spare * bool(dead)}"
        )
    if not as_json:
        say(f"All is well: every box runs {path}, checksum {show.version}.")


def _as_json(box: BoxReport) -> dict[str, object]:
    return {
        "node": box.node,
        "reached": box.answer.is_reached,
        "state": box.state,
        "faults": box.faults,
        "different_files": list(map(str, box.different_files)),
        "status": box.whole_status,
    }


def _runs(box: BoxReport, show: Show) -> str:
    is_this_file = box.status and box.status.show_version == show.version
    different = len(box.different_files) if is_this_file else 0
    return runs(box, show) + f", but for {count(different, 'file')}" * bool(different)


def _plays(status: Status) -> str:
    """The layers that are seen, and the files behind them that their words do not name."""
    looks = [cut(look_in_words(seen.model_dump()), _LOOK_CHARACTERS) for seen in status.showing or ()]
    song = status.playback.master.sequence if status.playback.master else None
    files = filter(None, [*status.playback.recordings, song])
    unnamed = [file for file in files if not any(file in look for look in looks)]
    parts = looks[:_MOST_LOOKS] + [f"{len(looks) - _MOST_LOOKS} more"] * (len(looks) > _MOST_LOOKS)
    # Not "and", as a look's own words have commas and lists.
    return "; ".join(parts + [f"playing {_few(unnamed)}"] * bool(unnamed))


def _reached(box: BoxReport) -> Text:
    return Text("yes", "green") if box.answer.is_reached else Text("no", "bold red")


def _problems(status: Status | None) -> list[str]:
    problems = status.problems if status else []
    return [f"{p.severity.capitalize()}: {p.text}" for p in problems if p.severity != "note"]


def _advised(problems: Mapping[str, list[str]], path: Path) -> dict[str, list[str]]:
    """The advice names the box, unless every box has that problem."""
    boxes_with = Counter(line for lines in problems.values() for line in set(lines))
    return {
        node: [
            for_the_laptop(line, path, node if boxes_with[line] < len(problems) else None) for line in lines
        ]
        for node, lines in problems.items()
    }


def _figures(status: Status | None) -> list[str]:
    if not status:
        return ["-"] * len(_FIGURES)
    severities = Counter(cut(problem.severity) for problem in status.problems if problem.severity != "note")
    sources = (s.name or s.address for universe in status.universes for s in universe.sources if s.winning)
    rates = sorted(round(output.rate_hz) for output in status.outputs) or [0]
    return [
        either((count(number, kind) for kind, number in severities.items()), "and") if severities else "none",
        _few(sources),
        f"{sum(bool(universe.sources) for universe in status.universes)} of {len(status.universes)}",
        str(rates[0]) if rates[0] == rates[-1] else f"{rates[0]}-{rates[-1]}",
        _plays(status) or ("?" if status.showing is None else "nothing"),
        _few(_overrides(status)),
        cut(status.version or "?"),
    ]


def _overrides(status: Status) -> list[str]:
    dimmer, scene = status.light.dimmer, status.playback.scene
    return [
        *[f"dimmer {percent(dimmer)}"] * (dimmer < 1),
        *map(str, status.overrides),
        *[f"scene {scene}"] * bool(scene),
    ]


def _few(words: Iterable[str]) -> str:
    different = [cut(word) for word in dict.fromkeys(words)]
    return some(different, 3) if different else "none"
