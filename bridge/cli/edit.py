"""`init`, `output` and `fixture`: set-up without an editor."""

import os
from pathlib import Path

import click

from bridge.cli.check import print_fixtures, print_outputs
from bridge.cli.key_options import completer, option_for, table_names
from bridge.cli.options import FILE, force_option, show_argument
from bridge.cli.tables import say
from bridge.diagnosis.show import doubtful, unplayable_recordings
from bridge.errors import UserError
from bridge.files import refuse_to_overwrite, write_atomically
from bridge.show.chips import shipped
from bridge.show.edit import Editor, editing
from bridge.show.load import load_show
from bridge.show.schema import FixtureKeys, LookKeys, OutputKeys
from bridge.text import either

_BLANK_SHOW = """\
# A pixelbridge show. Add a string to it, here or with these commands, and then check it:
#   pixelbridge output add SHOW cove --chip ws2805 --device /dev/spidev0.0
#   pixelbridge fixture add SHOW Cove --output cove --pixels 60 --universe 1
#   pixelbridge check SHOW

# name = "Stage left"    # shown in consoles; by default the host name
# on_exit = "black"      # or "hold"

# [network]
# interfaces = ["eth0"]  # by default all

# [artnet]
# first_universe = 0     # the Art-Net number of universe 1

[web]                    # the page and the metrics, at http://127.0.0.1:8080/
# bind = "0.0.0.0"       # for other machines too
"""


@click.command()
@show_argument
@click.option("--from", "ready", type=click.Choice(list(shipped("shows"))), help="Start from a ready show.")
@force_option
def init(path: Path, ready: str | None, force: bool) -> None:
    """Write a new show file."""
    if not force:
        refuse_to_overwrite(path)
    write_atomically(path, shipped("shows")[ready].read_bytes() if ready else _BLANK_SHOW.encode())
    step = f"check {path}" if ready else f"output add {path} NAME --chip CHIP --device DEVICE"
    say(f"Wrote {path}. Next: pixelbridge {step}")


def _save(editor: Editor, done: str, name: str) -> None:
    show, mistakes = editor.save()
    say(f"{done} A daemon that runs this show takes it up with `pixelbridge reload`.")
    for mistake in mistakes:
        say(f"Still wrong: {mistake}")
    for fault in unplayable_recordings(show) if show else ():
        say(f"Warning: {fault}")
    if show and editor.before:
        starts = {fixture.name: fixture.spans[0][:2] for fixture in editor.before.fixtures}
        moved = [
            f.name
            for f in show.fixtures
            if f.name != name and starts.get(f.name) not in (None, f.spans[0][:2])
        ]
        if moved:
            say(f"Warning: {either(moved[:8], 'and')} now start at other addresses, as they follow on.")
        older = {doubt.remark.text for doubt in editor.before.warnings}
        for doubt in show.warnings:
            if doubt.remark.text not in older and doubt.remark.key.startswith("fixture"):
                say(f"Warning: {doubtful(doubt)}")


def _port_changes(
    editor: Editor, kind: str, name: str, keys: dict[str, object]
) -> list[tuple[str, dict[str, object]]]:
    """An expander's outputs must agree on the port's baud rate and on its name, so these change for all."""
    outputs = editor.before.outputs if editor.before and kind == "output" else ()
    changed = next((output for output in outputs if output.name.lower() == name.lower()), None)
    if changed is None or changed.port.is_virtual:
        return []
    if os.path.realpath(str(keys.get("device", changed.port.device))) != os.path.realpath(
        changed.port.device
    ):
        return []  # it moves to another port
    shared = {key: value for key, value in keys.items() if key in ("device", "baud")}
    others = (o for o in outputs if o is not changed and (o.port, o.node) == (changed.port, changed.node))
    return [(other.name, shared) for other in others if shared]


def _commands(kind: str, model: type[OutputKeys | FixtureKeys]) -> click.Group:
    group = click.Group(kind, help=f"Add, change, remove or list a show's {kind}s.")
    fields = sorted(model.model_fields.items(), key=lambda item: item[0] in LookKeys.model_fields)
    path = click.Argument(["path"], metavar="SHOW", type=FILE)
    known_name = click.Argument(["which"], metavar="NAME", shell_complete=completer(table_names(kind)))
    new_keys = [option_for(key, field, key in model.required) for key, field in fields if key != "name"]
    any_keys = [option_for(key, field, False) for key, field in fields]

    def given(options: dict[str, object]) -> dict[str, object]:
        return {key: options[key] for key, _ in fields if options.get(key) is not None}

    @group.command(
        params=[path, click.Argument(["which"], metavar="NAME"), *new_keys], help=f"Add one {kind}."
    )
    def add(path: Path, which: str, **options: object) -> None:
        with editing(path) as editor:
            editor.add(kind, which, given(options))
            _save(editor, f'Added the {kind} "{which}".', which)

    @group.command("set", params=[path, known_name, *any_keys], help=f"Change the keys of one {kind}.")
    @click.option("--unset", metavar="KEY", multiple=True, help="Remove a key, so that its default holds.")
    def change(path: Path, which: str, unset: tuple[str, ...], **options: object) -> None:
        if not (unset or given(options)):
            raise click.UsageError("Give at least one key to change.")
        with editing(path) as editor:
            editor.change(kind, which, given(options), [key.replace("-", "_") for key in unset])
            for neighbour, keys in _port_changes(editor, kind, which, given(options)):
                editor.change(kind, neighbour, keys, [])
            _save(editor, f'Changed the {kind} "{which}".', which)

    @group.command(params=[path, known_name], help=f"Remove one {kind}.")
    def remove(path: Path, which: str) -> None:
        with editing(path) as editor:
            fixtures = editor.tables("fixture").items() if kind == "output" else ()
            if users := [
                name for name, (_, keys) in fixtures if str(keys.get("output")).lower() == which.lower()
            ]:
                raise UserError(
                    f'The output "{which}" still has {either(users[:8], "and")}. Remove or move them first.'
                )
            editor.remove(kind, which)
            _save(editor, f'Removed the {kind} "{which}".', which)

    @group.command("list", params=[path], help=f"List the {kind}s.")
    def show_all(path: Path) -> None:
        (print_outputs if kind == "output" else print_fixtures)(load_show(path))

    return group


output = _commands("output", OutputKeys)
fixture = _commands("fixture", FixtureKeys)
