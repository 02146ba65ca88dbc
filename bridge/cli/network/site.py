"""`site`: all the boxes of a show file at once."""

import signal
import sys
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

import click
from rich.text import Text

from bridge.box.system import System
from bridge.cli.live.status import percent
from bridge.cli.options import (
    dim_options,
    ending_options,
    given,
    scene_options,
    show_argument,
    socket_option,
    together,
)
from bridge.cli.printing.tables import console, say, table
from bridge.diagnosis.recordings import misfit_recordings
from bridge.diagnosis.show_file import on_each_box
from bridge.show.load import load_show
from bridge.show.model import Show
from bridge.site import each_box
from bridge.site.archive import left_behind
from bridge.site.each_box import BoxReport
from bridge.site.receive import receive as receive_push
from bridge.site.reports import Status
from bridge.site.ssh import Answer
from bridge.support.errors import UserError
from bridge.support.text import count, either, some, suggestion

_LINES_PER_BOX = 5
_LINE_CHARACTERS = 600


@click.group()
def site() -> None:
    """See, update, identify, black out, light or dim all the boxes of a show file, over SSH."""


def _load(path: Path) -> Show:
    show = load_show(path)
    if not show.nodes:
        raise UserError(f"{path} names no boxes. Give each output its box, with `output set --node NAME`.")
    return show


@site.command()
@show_argument
def status(path: Path) -> None:
    """One table of all boxes. Exits 1 unless each runs this very file, without an error or a warning."""
    show = _load(path)
    boxes = each_box.survey(show)
    rows = ([box.node, _reached(box), _version(box, show), *_figures(box.status)] for box in boxes)
    headings = ["Box", "Reached", "Runs", "Problems", "Sources", ">Live universes", ">fps", "Overrides"]
    console().print(table(headings, rows), "")
    troubles = {box.node: [*box.faults, *_problems(box.status)] for box in boxes}
    _say_by_box(troubles)
    if unwell := [node for node, lines in troubles.items() if lines]:
        raise UserError(f"Not well: {some(unwell)} ({len(unwell)} of {len(boxes)}).")
    say(f"All is well: every box runs {path}, version {show.version}.")


@site.command()
@show_argument
def push(path: Path) -> None:
    """Check the show, copy it to every box with the files that it names, and reload."""
    show = _load(path)
    boxes = each_box.push(show)
    rows = (
        [box.node, _outcome(box), _version(box, show), box.receipt.show if box.receipt else "-"]
        for box in boxes
    )
    console().print(table(["Box", "Push", "Runs", "Show"], rows), "")
    _say_by_box({box.node: box.faults for box in boxes})
    _say_by_box({box.node: box.notes for box in boxes})
    for problem in on_each_box(show, misfit_recordings):
        say(problem.as_advice)
    if own := left_behind(show):
        say(f"Not copied, as each box has its own at that path: {some(map(str, own))}.")
    if failed := [box.node for box in boxes if box.faults]:
        raise UserError(
            f"The push has failed on {some(failed)} ({len(failed)} of {len(boxes)}). "
            "A box that refused keeps its old files. Put that right, and push again."
        )
    say(f"Every box has {path}, version {show.version}.")


@site.command(hidden=True)
@click.option("--node", required=True)
@click.option("--name", required=True)
@socket_option
def receive(node: str, name: str, socket: Path | None) -> None:
    """What `site push` runs on each box, with the files on standard input."""
    signal.signal(signal.SIGHUP, signal.SIG_IGN)  # a lost connection must not stop it between two files
    click.echo(receive_push(sys.stdin.buffer, node, name, socket, System()).model_dump_json())


_override_options = together(
    show_argument, click.argument("target", metavar="[NAME]", required=False), ending_options
)


@site.command()
@_override_options
def identify(**arguments: Any) -> None:
    """Blink a fixture, an output, a box or the whole site, for 10 seconds."""
    _override("identify", **arguments)


@site.command()
@_override_options
def blackout(**arguments: Any) -> None:
    """Keep a fixture, an output, a box or the whole site dark, until released."""
    _override("blackout", **arguments)


@site.command()
@show_argument
@scene_options
def scene(path: Path, name: str | None, **options: object) -> None:
    """Show a scene, or a colour or a white, on every box."""
    show = _load(path)
    _run_on(show, show.nodes, "scene", [name] if name else [], **options)


@site.command()
@show_argument
@dim_options
def dim(path: Path, level: float, **options: object) -> None:
    """Dim all that every box shows, to a LEVEL such as 0.2 or 20%."""
    show = _load(path)
    _run_on(show, show.nodes, "dim", [str(level)], **options)


@site.command()
@show_argument
def release(path: Path) -> None:
    """End the scene, and every blackout, identify and test, on every box."""
    show = _load(path)
    _run_on(show, show.nodes, "release", [])


@site.command()
@show_argument
@click.argument("name")
def trigger(path: Path, name: str) -> None:
    """Fire a trigger on every box. With [osc] enabled, one box fires it and tells the others."""
    show = _load(path)
    if not show.trigger(name):
        names = [known.name for known in show.triggers]
        has = some(names, 20) if names else "none"
        raise UserError(f'{path} has no trigger "{name}".{suggestion(name, names)} It has: {has}.')
    if not show.osc.enabled:
        _run_on(show, show.nodes, "trigger", [name])
        return
    answers = each_box.run_on_one(show, ["trigger", "--", name])
    _say_answers(answers)
    node, last = answers.popitem()
    if last.is_late:
        raise UserError(f"{node} may have fired the trigger, so no further box was asked.")
    if last.fault:
        raise UserError("No box has fired the trigger.")
    if len(show.nodes) > 1:
        say(f"{node} tells the other boxes by OSC.")


def _override(kind: str, path: Path, target: str | None, **options: object) -> None:
    show = _load(path)
    nodes, name = (show.nodes, []) if target is None else each_box.find_target(show, target)
    _run_on(show, nodes, kind, name, **options)


def _run_on(show: Show, nodes: Sequence[str], command: str, arguments: list[str], **options: object) -> None:
    words = (
        f"--{key.replace('_', '-')}" + f"={value}" * (value is not True)
        for key, value in given(options).items()
    )
    answers = each_box.run_on(show, nodes, [command, *words, "--", *arguments])
    _say_answers(answers)
    if failed := [node for node, answer in answers.items() if answer.fault]:
        what = "dimmer's level" if command == "dim" else command
        raise UserError(f"The {what} has not reached {some(failed)} ({len(failed)} of {len(nodes)}).")


def _say_answers(answers: Mapping[str, Answer]) -> None:
    _say_by_box({node: [a.fault] if a.fault else a.output.splitlines()[-1:] for node, a in answers.items()})


def _say_by_box(lines: Mapping[str, Sequence[str]]) -> None:
    """What several boxes say is said once."""
    sayers = defaultdict(list)
    for node, own in lines.items():
        more = len(own) - _LINES_PER_BOX
        for line in dict.fromkeys([*own[:_LINES_PER_BOX], *[f"And {more} more."] * (more > 0)]):
            sayers[_cut(line, _LINE_CHARACTERS)].append(node)
    for line, nodes in sayers.items():
        say(f"{some(nodes, 32)}: {line}")


def _cut(text: str, most: int = 64) -> str:
    return text if len(text) <= most else f"{text[:most]} (and {len(text) - most} more characters)"


def _reached(box: BoxReport) -> Text:
    return Text("yes", "green") if box.is_reached else Text("no", "bold red")


def _outcome(box: BoxReport) -> Text:
    if not box.receipt:
        return Text("failed" if box.is_reached else "not reached", "bold red")
    if box.receipt.refusal:
        return Text("refused", "bold red")
    return Text("reloaded", "green") if box.status else Text("copied", "yellow")


def _version(box: BoxReport, show: Show) -> str:
    if not box.status:
        return "nothing" if box.receipt else "?"
    version = box.status.show_version
    return f"this file ({version})" if version == show.version else f"another ({_cut(version or '?')})"


def _problems(status: Status | None) -> list[str]:
    problems = status.problems if status else []
    return [f"{p.severity.capitalize()}: {p.text}" for p in problems if p.severity != "note"]


def _figures(status: Status | None) -> list[str]:
    if not status:
        return ["-"] * 5
    severities = Counter(_cut(problem.severity) for problem in status.problems if problem.severity != "note")
    sources = (s.name or s.address for universe in status.universes for s in universe.sources if s.winning)
    rates = sorted(round(output.rate_hz) for output in status.outputs) or [0]
    return [
        either((count(number, kind) for kind, number in severities.items()), "and") if severities else "none",
        _few(sources),
        f"{sum(bool(universe.sources) for universe in status.universes)} of {len(status.universes)}",
        str(rates[0]) if rates[0] == rates[-1] else f"{rates[0]}-{rates[-1]}",
        _few(_overrides(status)),
    ]


def _overrides(status: Status) -> list[str]:
    dimmer, scene = status.light.dimmer, status.playback.scene
    return [
        *[f"dimmer {percent(dimmer)}"] * (dimmer < 1),
        *map(str, status.overrides),
        *[f"scene {scene}"] * bool(scene),
    ]


def _few(words: Iterable[str]) -> str:
    different = [_cut(word) for word in dict.fromkeys(words)]
    return some(different, 3) if different else "none"
