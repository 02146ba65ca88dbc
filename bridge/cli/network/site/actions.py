"""The actions under `site`, which each box carries out."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import click

from bridge.cli.network.site.advice import for_the_laptop
from bridge.cli.network.site.common import load_site, say_by_box
from bridge.cli.options import (
    dim_options,
    ending_options,
    given,
    scene_options,
    show_argument,
    together,
)
from bridge.cli.printing.tables import say
from bridge.show.model import Show
from bridge.site import each_box
from bridge.site.ssh import Answer
from bridge.support.errors import UserError
from bridge.support.text import some, suggestion

_override_options = together(
    show_argument, click.argument("target", metavar="[NAME]", required=False), ending_options
)


@click.command()
@_override_options
def identify(**arguments: Any) -> None:
    """Blink a fixture, an output, a box or the whole site. It ends after 10 seconds."""
    _override("identify", **arguments)


@click.command()
@_override_options
def blackout(**arguments: Any) -> None:
    """Keep a fixture, an output, a box or the whole site dark. It stays dark until you release it."""
    _override("blackout", **arguments)


@click.command()
@show_argument
@scene_options
def scene(path: Path, name: str | None, **options: object) -> None:
    """Show a scene, a colour or a white on every box."""
    show = load_site(path)
    _run_on(show, show.nodes, "scene", [name] if name else [], **options)


@click.command()
@show_argument
@dim_options
def dim(path: Path, level: float, **options: object) -> None:
    """Set every box's dimmer to a LEVEL, such as 0.2 or 20%."""
    show = load_site(path)
    _run_on(show, show.nodes, "dim", [str(level)], **options)


@click.command()
@show_argument
def release(path: Path) -> None:
    """End the scene and all overrides on every box. The overrides are blackout, identify and test."""
    show = load_site(path)
    _run_on(show, show.nodes, "release", [])


@click.command()
@show_argument
@click.argument("name")
def trigger(path: Path, name: str) -> None:
    """Fire a trigger on every box. With [osc] enabled, one box fires it and tells the others."""
    show = load_site(path)
    if not show.trigger(name):
        names = [known.name for known in show.triggers]
        has = some(names, 20) if names else "none"
        raise UserError(f'{path} has no trigger "{name}".{suggestion(name, names)} It has: {has}.')
    if not show.osc.enabled:
        _run_on(show, show.nodes, "trigger", [name])
        return
    answers = each_box.run_on_one(show, ["trigger", "--", name])
    _say_answers(answers, path)
    node, last = answers.popitem()
    if last.is_late:
        raise UserError(f"{node} may have fired the trigger, so no further box was asked.")
    if last.fault:
        raise UserError("No box has fired the trigger.")
    if len(show.nodes) > 1:
        say(f"{node} tells the other boxes by OSC.")


def _override(kind: str, path: Path, target: str | None, **options: object) -> None:
    show = load_site(path)
    nodes, name = (show.nodes, []) if target is None else each_box.find_target(show, target)
    _run_on(show, nodes, kind, name, target, **options)


def _run_on(
    show: Show,
    nodes: Sequence[str],
    command: str,
    arguments: list[str],
    target: str | None = None,
    /,
    **options: object,
) -> None:
    words = (
        f"--{key.replace('_', '-')}" + f"={value}" * (value is not True)
        for key, value in given(options).items()
    )
    answers = each_box.run_on(show, nodes, [command, *words, "--", *arguments])
    _say_answers(answers, show.path, target)
    if failed := [node for node, answer in answers.items() if answer.fault]:
        what = "dimmer's level" if command == "dim" else command
        raise UserError(f"The {what} has not reached {some(failed)} ({len(failed)} of {len(nodes)}).")


def _say_answers(answers: Mapping[str, Answer], path: Path, target: str | None = None) -> None:
    def lines(answer: Answer) -> list[str]:
        last = answer.output.splitlines()[-1:]
        return [answer.fault] if answer.fault else [for_the_laptop(line, path, target) for line in last]

    say_by_box({node: lines(answer) for node, answer in answers.items()})
