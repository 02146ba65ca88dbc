"""`init`, `output`, `fixture` and `import`: set-up without an editor."""

from collections.abc import Mapping, Sequence
from pathlib import Path

import click

from bridge.cli.options import FILE, SHOW, force_option, show_argument
from bridge.cli.printing.tables import say
from bridge.cli.show.check import print_fixtures, print_outputs
from bridge.cli.show.key_options import completer, option_for, table_names, unset_option
from bridge.cli.show.saving import save
from bridge.exchange.sheets.importer import import_sheet
from bridge.show.chips.profiles import shipped
from bridge.show.editing.editor import Editor, editing
from bridge.show.editing.entries import START_KEYS
from bridge.show.editing.new_show import STARTER_SCENES, write_new_show
from bridge.show.editing.outputs import change_outputs, remove_outputs
from bridge.show.editing.rigging import add_fixture, change_fixtures, remove_fixtures, swap_fixtures
from bridge.show.editing.side_effects import other_settings
from bridge.show.load import load_show
from bridge.show.rules.schema import FixtureKeys, OutputKeys, SettingKeys
from bridge.support.text import count, some


@click.command()
@show_argument
@click.option(
    "--from", "ready", type=click.Choice(list(shipped("shows"))), help="Start from a ready-made show."
)
@click.option("--scenes", is_flag=True, help=f"Add scenes to start with: {some(STARTER_SCENES)}.")
@force_option
def init(path: Path, ready: str | None, scenes: bool, force: bool) -> None:
    """Write a new show file."""
    write_new_show(path, ready, force, scenes)
    step = f"check {path}" if ready else f"output add {path} NAME --chip CHIP --device DEVICE"
    say(f"Wrote {path}{f', with the scenes {some(STARTER_SCENES)}' * scenes}. Next: pixelbridge {step}")


def _described(kind: str, names: list[str]) -> str:
    return f'the {kind} "{names[0]}"' if len(names) == 1 else f"{count(len(names), kind)}, {some(names, 3)}"


def change_keys(
    editor: Editor, kind: str, name: str, keys: Mapping[str, object], unset: Sequence[str]
) -> tuple[str, list[str]]:
    """Of outputs or fixtures. Returns them in words, and the names of those that were told where to start."""
    names = (change_fixtures if kind == "fixture" else change_outputs)(editor, name, keys, unset)
    is_placed = len(names) == 1 and keys.keys() & START_KEYS
    return _described(kind, names), names if is_placed else []


def _commands(kind: str, model: type[OutputKeys | FixtureKeys]) -> click.Group:
    group = click.Group(kind, help=f"Add, change, remove or list a show's {kind}s.")
    fields = sorted(model.model_fields.items(), key=lambda item: item[0] in SettingKeys.model_fields)
    path = click.Argument(["path"], metavar="SHOW", type=SHOW)
    known_name = click.Argument(["which"], metavar="NAME", shell_complete=completer(table_names(kind)))
    new_keys = [option_for(kind, key, field, key in model.required) for key, field in fields if key != "name"]
    any_keys = [option_for(kind, key, field, False) for key, field in fields]

    def given(options: dict[str, object]) -> dict[str, object]:
        return {key: options[key] for key, _ in fields if options.get(key) is not None}

    @group.command(
        params=[path, click.Argument(["which"], metavar="NAME"), *new_keys], help=f"Add one {kind}."
    )
    def add(path: Path, which: str, **options: object) -> None:
        if kind == "fixture" and not given(options).keys() & {"pixels", "map", "mirror"}:
            raise click.UsageError("Missing option '--pixels', or else '--map' or '--mirror'.")
        with editing(path) as editor:
            if kind == "fixture":
                names = add_fixture(editor, which, given(options))
            else:
                editor.add(kind, which, given(options))
                names = [which]
            save(editor, f"Added {_described(kind, names)}.")

    @group.command(
        "set",
        params=[path, known_name, *any_keys, unset_option()],
        help=f"Change the keys of {kind}s. In NAME, * matches any text.",
    )
    def change(path: Path, which: str, unset: list[str], **options: object) -> None:
        if not (unset or given(options)):
            raise click.UsageError("Give at least one key to change.")
        with editing(path) as editor:
            described, placed = change_keys(editor, kind, which, given(options), unset)
            save(editor, f"Changed {described}.", placed)

    @group.command(params=[path, known_name], help=f"Remove {kind}s. In NAME, * matches any text.")
    def remove(path: Path, which: str) -> None:
        with editing(path) as editor:
            names = (remove_fixtures if kind == "fixture" else remove_outputs)(editor, which)
            save(editor, f"Removed {_described(kind, names)}.")

    @group.command("list", params=[path], help=f"List the {kind}s.")
    def show_all(path: Path) -> None:
        (print_outputs if kind == "output" else print_fixtures)(load_show(path))

    return group


output = _commands("output", OutputKeys)
fixture = _commands("fixture", FixtureKeys)


@fixture.command()
@show_argument
@click.argument("one", metavar="A", shell_complete=completer(table_names("fixture")))
@click.argument("other", metavar="B", shell_complete=completer(table_names("fixture")))
def swap(path: Path, one: str, other: str) -> None:
    """Swap the outputs and positions of two fixtures. They keep their addresses."""
    with editing(path) as editor:
        a, b = swap_fixtures(editor, one, other)
        places = (f'"{f.name}" is at position {to.position} of "{to.output}"' for f, to in ((a, b), (b, a)))
        show = save(editor, f"Now {', and '.join(places)}.")
    now = {each.name: each for each in (show.fixtures if show else ())}
    for sentence in filter(None, (other_settings(old, now.get(old.name, old)) for old in (a, b))):
        say(f"Warning: {sentence}")


import_ = click.Group("import", help="Import fixtures from another program's file.")


@import_.command("csv")
@show_argument
@click.argument("sheet", metavar="FILE", type=FILE)
def import_csv(path: Path, sheet: Path) -> None:
    """Add or update fixtures, by name, from a spreadsheet.

    The sheet can have the columns that `export csv` writes, or Fixture, Output, Pixels and any other fixture key.
    If it also has the columns Device and Chip, the outputs that the show lacks are added.
    """
    with editing(path) as editor:
        outcome = import_sheet(editor, sheet)
        for warning in outcome.warnings:  # first, since the show's own warnings often follow from these
            say(f"Warning: {warning}")
        if outcome.is_change:
            save(editor, f"{outcome}.")
        else:
            say(f"{path} already matches {sheet}. Nothing was changed.")
