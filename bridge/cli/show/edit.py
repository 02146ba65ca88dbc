"""`init`, `output`, `fixture`, `set` and `import`: set-up without an editor."""

from collections.abc import Collection, Mapping
from pathlib import Path

import click

from bridge.box.setup.token import close_to_others
from bridge.box.system import System
from bridge.cli.options import FILE, SHOW, force_option, show_argument
from bridge.cli.printing.tables import say
from bridge.cli.show.check import print_fixtures, print_outputs
from bridge.cli.show.key_options import completer, option_for, table_names
from bridge.diagnosis.recordings import edit_problems
from bridge.diagnosis.service import readable_token
from bridge.diagnosis.show_file import as_problem
from bridge.exchange.sheets.importer import import_sheet
from bridge.show.chips.profiles import shipped
from bridge.show.editing.editor import Editor, editing
from bridge.show.editing.entries import START_KEYS
from bridge.show.editing.new_show import write_new_show
from bridge.show.editing.outputs import fixtures_on, share_port_keys
from bridge.show.editing.side_effects import moved, new_warnings, newly_lit
from bridge.show.editing.values import find_key, settable_keys, value_of
from bridge.show.load import load_show
from bridge.show.rules.messages import condensed
from bridge.show.rules.schema import FixtureKeys, OutputKeys, SettingKeys
from bridge.support.errors import UserError
from bridge.support.text import count, some


@click.command()
@show_argument
@click.option("--from", "ready", type=click.Choice(list(shipped("shows"))), help="Start from a ready show.")
@force_option
def init(path: Path, ready: str | None, force: bool) -> None:
    """Write a new show file."""
    write_new_show(path, ready, force)
    step = f"check {path}" if ready else f"output add {path} NAME --chip CHIP --device DEVICE"
    say(f"Wrote {path}. Next: pixelbridge {step}")


def _save(editor: Editor, done: str, placed: Collection[str] = ()) -> None:
    """`placed` are the fixtures that were told where to start."""
    show, mistakes = editor.result()
    is_closed = not show or close_to_others(editor.path, show, System())
    editor.save()
    say(f"{done} A daemon that runs this show takes it up with `pixelbridge reload`.")
    if show and show.nodes:
        say(f"Only this copy has changed: `pixelbridge site push {editor.path}` gives it to every box.")
    for problem in readable_token(show) if show and not is_closed else ():
        say(problem.as_advice)
    for _, mistake in condensed(mistakes):
        say(f"Still wrong: {mistake}")
    for problem in edit_problems(editor.before, show) if show else ():
        say(problem.as_advice)
    if show and editor.before:
        if moves := moved(editor.before, show, placed):
            say(f"Warning: {moves}")
        for sentence in newly_lit(editor.before, show):
            say(f"Warning: {sentence}")
        for warning in new_warnings(editor.before, show):
            if warning.message.key.startswith("fixture"):
                say(f"Warning: {as_problem(warning)}")


def _described(kind: str, names: list[str]) -> str:
    return f'the {kind} "{names[0]}"' if len(names) == 1 else f"{count(len(names), kind)}, {some(names, 3)}"


def _change(editor: Editor, kind: str, name: str, keys: Mapping[str, object], unset: list[str]) -> None:
    names = editor.change(kind, name, keys, unset)
    for each in names if kind == "output" else ():
        share_port_keys(editor, each, keys)
    is_placed = len(names) == 1 and keys.keys() & START_KEYS
    _save(editor, f"Changed {_described(kind, names)}.", names if is_placed else ())


def _commands(kind: str, model: type[OutputKeys | FixtureKeys]) -> click.Group:
    group = click.Group(kind, help=f"Add, change, remove or list a show's {kind}s.")
    fields = sorted(model.model_fields.items(), key=lambda item: item[0] in SettingKeys.model_fields)
    path = click.Argument(["path"], metavar="SHOW", type=SHOW)
    known_name = click.Argument(["which"], metavar="NAME", shell_complete=completer(table_names(kind)))
    new_keys = [option_for(key, field, key in model.required) for key, field in fields if key != "name"]
    any_keys = [option_for(key, field, False) for key, field in fields]

    def given(options: dict[str, object]) -> dict[str, object]:
        return {key: options[key] for key, _ in fields if options.get(key) is not None}

    @group.command(
        params=[path, click.Argument(["which"], metavar="NAME"), *new_keys], help=f"Add one {kind}."
    )
    def add(path: Path, which: str, **options: object) -> None:
        if kind == "fixture" and not given(options).keys() & {"pixels", "map", "mirror"}:
            raise click.UsageError("Missing option '--pixels', or else '--map' or '--mirror'.")
        with editing(path) as editor:
            editor.add(kind, which, given(options))
            _save(editor, f"Added {_described(kind, editor.entries(kind)[-1].names)}.")

    @group.command(
        "set",
        params=[path, known_name, *any_keys],
        help=f"Change the keys of {kind}s. In NAME, * is any text.",
    )
    @click.option("--unset", metavar="KEY", multiple=True, help="Remove a key, so that its default holds.")
    def change(path: Path, which: str, unset: tuple[str, ...], **options: object) -> None:
        if not (unset or given(options)):
            raise click.UsageError("Give at least one key to change.")
        with editing(path) as editor:
            _change(editor, kind, which, given(options), [key.replace("-", "_") for key in unset])

    @group.command(params=[path, known_name], help=f"Remove {kind}s. In NAME, * is any text.")
    def remove(path: Path, which: str) -> None:
        with editing(path) as editor:
            names = editor.remove(kind, which)
            if kind == "output" and (left := fixtures_on(editor, names)):
                raise UserError(f'The output "{which}" still has {some(left)}. Remove or move them first.')
            _save(editor, f"Removed {_described(kind, names)}.")

    @group.command("list", params=[path], help=f"List the {kind}s.")
    def show_all(path: Path) -> None:
        (print_outputs if kind == "output" else print_fixtures)(load_show(path))

    return group


output = _commands("output", OutputKeys)
fixture = _commands("fixture", FixtureKeys)


@click.command("set", context_settings={"ignore_unknown_options": True})
@show_argument
@click.argument("dotted", metavar="TABLE.KEY", shell_complete=completer(lambda ctx: settable_keys()))
@click.argument("value", required=False)
@click.option("--unset", is_flag=True, help="Remove the key, so that its default holds.")
def set_key(path: Path, dotted: str, value: str | None, unset: bool) -> None:
    """Change any key of a show, such as name, web.bind or node.left.address."""
    if unset == (value is not None):
        raise click.UsageError("Give either a value or --unset.")
    table, name, key, field = find_key(dotted)
    try:
        keys = {} if value is None else {key: value_of(field, value)}
    except ValueError as error:
        raise UserError(f"{dotted}: {error}") from None
    with editing(path) as editor:
        if table in ("output", "fixture"):
            _change(editor, table, name, keys, [key] * unset)
        else:
            editor.set(tuple(filter(None, [table, name])), keys, [key] * unset)
            _save(editor, f"{'Removed' if unset else 'Set'} {dotted}.")


import_ = click.Group("import", help="Take fixtures from another program's file.")


@import_.command("csv")
@show_argument
@click.argument("sheet", metavar="FILE", type=FILE)
def import_csv(path: Path, sheet: Path) -> None:
    """Add or update fixtures, by name, from a spreadsheet.

    Its columns are those of `export csv`, or Fixture, Output, Pixels and any other key. With Device and Chip, it
    adds the outputs that the show lacks.
    """
    with editing(path) as editor:
        outcome = import_sheet(editor, sheet)
        for warning in outcome.warnings:  # first, since the show's own warnings often follow from these
            say(f"Warning: {warning}")
        if outcome.is_change:
            _save(editor, f"{outcome}.")
        else:
            say(f"{path} has all that {sheet} says. Nothing was changed.")
