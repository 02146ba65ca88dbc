"""`set`: the keys of a show, by their dotted names."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from pathlib import Path

import click

from bridge.cli.options import show_argument
from bridge.cli.printing.tables import say
from bridge.cli.show.edit import change_keys
from bridge.cli.show.key_options import completer
from bridge.cli.show.saving import save
from bridge.show.editing.editor import Editor, editing
from bridge.show.editing.new_show import make_token
from bridge.show.editing.playback import Schedule, Timecode, Triggers
from bridge.show.editing.values import find_key, settable_keys, value_of
from bridge.show.model import Show
from bridge.show.rules.schema import TABLES
from bridge.site.last_push import LastPush
from bridge.support.errors import UserError
from bridge.support.text import some


def _keys_to_complete(ctx: click.Context) -> list[str]:
    is_value = len(ctx.params.get("words") or ()) % 2 and not ctx.params.get("unset")
    return [] if is_value else settable_keys()


@click.command("set", context_settings={"ignore_unknown_options": True})
@show_argument
@click.argument(
    "words", metavar="[TABLE.KEY VALUE]...", nargs=-1, shell_complete=completer(_keys_to_complete)
)
@click.option("--unset", is_flag=True, help="Remove these keys or tables, so that their defaults apply.")
@click.option("--new-token", is_flag=True, help="Generate web.token, the page's password, and print it.")
def set_keys(path: Path, words: tuple[str, ...], unset: bool, new_token: bool) -> None:
    """Change keys in a show file, such as name or web.bind.

    A key of a named table includes the name, as in node.left.address. You can give several keys, each followed by
    its value. They change together or not at all.
    """
    is_whole = (words and not new_token) if unset else (words or new_token) and len(words) % 2 == 0
    if not is_whole:
        raise click.UsageError("Give each key either a value or --unset. Quote a value that has spaces.")
    token = make_token()
    words += ("web.token", token) * new_token
    names = words if unset else words[::2]
    with editing(path) as editor:
        if unset:
            _unset(editor, names)
        placed = [] if unset else _set(editor, names, words[1::2])
        show = save(editor, f"{'Removed' if unset else 'Set'} {some(names)}.", placed)
    if new_token:
        say(f"The token is {token}{_which_page(show)}")


def _which_page(show: Show | None) -> str:
    """A site's laptop has no page of its own."""
    if not show or not show.web:
        return ""
    if not show.nodes or show.which_node(None) in show.nodes or LastPush(show.path).digests:
        return f", for the page at {show.web.url}"
    box = show.nodes[0]
    return f", for every box's page after a push. On {box}, that is {show.web.url_on(show.address_of(box))}"


def _set(editor: Editor, names: Sequence[str], texts: Sequence[str]) -> list[str]:
    """Returns the fixtures that were told where to start."""
    by_table: dict[tuple[str, str], dict[str, object]] = defaultdict(dict)
    for dotted, text in zip(names, texts, strict=True):
        table, name, key, field = find_key(dotted)
        if key in by_table[table, name]:
            raise UserError(f"{dotted} is given twice.")
        try:
            by_table[table, name][key] = value_of(field, text)
        except ValueError as error:
            raise UserError(f"{dotted}: {error}") from None
    return [each for way, keys in by_table.items() for each in _change(editor, *way, keys, [])]


def _unset(editor: Editor, names: Sequence[str]) -> None:
    for dotted in names:
        kind, *rest = dotted.lower().split(".")
        if kind in ("output", "fixture", "scene", "schedule", "trigger", "timecode") and len(rest) < 2:
            raise UserError(
                f'"{dotted}" is not a key. To remove a whole table, use `pixelbridge {kind} remove`.'
            )
        if dotted.lower() in TABLES:
            editor.tables.unset_table(dotted.lower())
        else:
            table, name, key, _ = find_key(dotted)
            _change(editor, table, name, {}, [key])


def _change(editor: Editor, table: str, name: str, keys: Mapping[str, object], unset: list[str]) -> list[str]:
    if table in ("output", "fixture"):
        return change_keys(editor, table, name, keys, unset)[1]
    if rows := next((kind for kind in (Schedule, Triggers, Timecode) if kind.kind == table), None):
        rows(editor.tables).change(name, keys, unset)
    else:
        editor.set(tuple(filter(None, [table, name])), keys, unset)
    return []
