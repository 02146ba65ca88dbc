"""`add`, `set`, `remove` and `list` for scenes, the schedule, triggers and time code."""

import datetime
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import click

from bridge.cli.options import SHOW
from bridge.cli.printing.tables import print_table, say
from bridge.cli.show.key_options import completer, editor_of, option_for, unset_option
from bridge.cli.show.saving import save
from bridge.diagnosis.schedule import schedule_problems
from bridge.show.editing.editor import Editor, editing
from bridge.show.editing.playback import Rows, Scenes, Schedule, Timecode, Triggers
from bridge.show.model import Show

_PATH = click.Argument(["path"], metavar="SHOW", type=SHOW)
_NEW_NAME = click.Option(["--name"], metavar="VALUE", help="A new name.")
_POSITION = [
    click.Option(["--first"], is_flag=True, help="Put the entry first. The first active entry wins."),
    click.Option(["--position"], type=click.IntRange(1), metavar="N", help="Put the entry at this position."),
]


def _keys(kind: type[Rows]) -> list[str]:
    """In the order in which they are written and listed."""
    return [key for key in dict.fromkeys([*kind.model.required, *kind.model.model_fields]) if key != "name"]


def _options(kind: type[Rows], is_new: bool) -> list[click.Option]:
    model = kind.model
    return [
        option_for(kind.kind, key, model.model_fields[key], is_new and key in model.required)
        for key in _keys(kind)
    ]


def _given(kind: type[Rows], options: Mapping[str, object]) -> dict[str, object]:
    return {key: options[key] for key in ("name", *_keys(kind)) if options.get(key) is not None}


def _known(kind: type[Rows], metavar: str) -> click.Argument:
    def names(ctx: click.Context) -> Iterable[str]:
        return [name for name, _ in kind(editor.tables).all()] if (editor := editor_of(ctx)) else []

    return click.Argument(["which"], metavar=metavar, shell_complete=completer(names))


def _cell(value: object) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    return ", ".join(map(str, value)) if isinstance(value, list) else str(value)


def _group(kind: type[Rows], plural: str, metavar: str) -> click.Group:
    """With `remove` and `list`, which are alike for all."""
    group = click.Group(kind.kind, help=f"Add, change, remove or list a show's {plural}.")

    @group.command(
        params=[_PATH, _known(kind, metavar)], help=f"Remove {plural}. In {metavar}, * matches any text."
    )
    def remove(path: Path, which: str) -> None:
        with editing(path) as editor:
            rows = kind(editor.tables)
            save(editor, f"Removed {rows.described(rows.remove(which))}.")

    @group.command("list", params=[_PATH], help=f"List the {plural} and their keys.")
    def show_all(path: Path) -> None:
        if not (rows := kind(Editor(path).tables).all()):
            say(f"{path} has no {plural}. `pixelbridge {kind.kind} add` adds one.")
            return
        keys = [key for key in _keys(kind) if any(key in section.keys for _, section in rows)]
        print_table(
            [word.replace("_", " ").capitalize() for word in (metavar, *keys)],
            [[name, *(_cell(section.keys.get(key, "-")) for key in keys)] for name, section in rows],
        )

    return group


def _named_commands(kind: type[Rows]) -> click.Group:
    group = _group(kind, f"{kind.kind}s", "NAME")

    @group.command(
        params=[_PATH, click.Argument(["which"], metavar="NAME"), *_options(kind, is_new=True)],
        help=f"Add one {kind.kind}.",
    )
    def add(path: Path, which: str, **options: object) -> None:
        with editing(path) as editor:
            (rows := kind(editor.tables)).add(which, _given(kind, options))
            save(editor, f"Added {rows.described([which])}.")

    group.add_command(_set_command(kind, f"{kind.kind}s", "NAME", _NEW_NAME))
    return group


def _set_command(kind: type[Rows], plural: str, metavar: str, *more: click.Option) -> click.Command:
    @click.command(
        "set",
        params=[_PATH, _known(kind, metavar), *more, *_options(kind, is_new=False), unset_option()],
        help=f"Change the keys of {plural}. In {metavar}, * matches any text.",
    )
    def change(path: Path, which: str, unset: list[str], **options: object) -> None:
        if not ((keys := _given(kind, options)) or unset):
            raise click.UsageError("Give at least one key to change.")
        with editing(path) as editor:
            rows = kind(editor.tables)
            save(editor, f"Changed {rows.described(rows.change(which, keys, unset))}.")

    return change


scene = _named_commands(Scenes)
trigger = _named_commands(Triggers)
schedule = _group(Schedule, "schedule entries", "NUMBER")
timecode = _group(Timecode, "time code entries", "NUMBER")
timecode.add_command(_set_command(Timecode, "time code entries", "NUMBER"))


@timecode.command("add", params=[_PATH, *_options(Timecode, is_new=True)])
def add_timecode_entry(path: Path, **options: object) -> None:
    """Add an entry that plays a recording by Art-Net time code."""
    with editing(path) as editor:
        entries = Timecode(editor.tables)
        entries.add(number := str(len(entries.all()) + 1), _given(Timecode, options))
        save(editor, f"Added {entries.described([number])}.")


@schedule.command("add", params=[_PATH, *_options(Schedule, is_new=True), *_POSITION])
def add_entry(path: Path, **options: Any) -> None:
    """Add an entry to the schedule, by default after the others."""
    position = _position(options)
    with editing(path) as editor:
        entries = Schedule(editor.tables)
        entries.add(number := str(len(entries.all()) + 1), _given(Schedule, options))
        if position:
            entries.move(number, position)
        show = save(editor, f"Added {entries.described([str(position or number)])}.")
    _say_schedule_problems(show)


@schedule.command(
    "set",
    params=[_PATH, _known(Schedule, "NUMBER"), *_options(Schedule, is_new=False), *_POSITION, unset_option()],
)
def change_entry(path: Path, which: str, unset: list[str], **options: Any) -> None:
    """Change the keys of an entry, or its position. `schedule list` gives the numbers."""
    keys, position = _given(Schedule, options), _position(options)
    if not (keys or unset or position):
        raise click.UsageError("Give at least one key to change, or a position.")
    with editing(path) as editor:
        entries = Schedule(editor.tables)
        done = f"Changed {entries.described(entries.change(which, keys, unset))}"
        if position:
            entries.move(which, position)
        show = save(editor, f"{done}, which is now entry {position}." if position else f"{done}.")
    _say_schedule_problems(show)


def _position(options: Mapping[str, Any]) -> int | None:
    if options["first"] and options["position"]:
        raise click.UsageError("Give either --first or --position.")
    return 1 if options["first"] else options["position"]


def _say_schedule_problems(show: Show | None) -> None:
    """Such as an entry that never wins. This looks a year ahead, so it comes after the file's lock is given up."""
    for problem in schedule_problems(show, datetime.date.today()) if show else ():
        say(problem.as_advice)
