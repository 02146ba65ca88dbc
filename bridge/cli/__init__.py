"""The `pixelbridge` command."""

import importlib
import os
import sys

import click

from bridge import __version__
from bridge.support.errors import UserError, reason
from bridge.support.text import printable

# Each command's module is imported only when it is called, which keeps the daemon small and quick to start.
_COMMANDS = {
    "demo": "demo",
    "run": "box.run",
    "check": "show.check",
    "send": "network.send",
    "init": "show.edit",
    "output": "show.edit",
    "fixture": "show.edit",
    "set": "show.set_keys:set_keys",
    "import": "show.edit:import_",
    "chips": "show.chips",
    "doctor": "box.doctor",
    "setup": "box.setup",
    "service": "box.service",
    "verify": "box.verify",
    "status": "live.status",
    "history": "live.history",
    "monitor": "live.monitor",
    "test": "live.actions",
    "identify": "live.actions",
    "blackout": "live.actions",
    "scene": "live.actions",
    "dim": "live.actions",
    "release": "live.actions",
    "trigger": "live.actions",
    "reload": "live.actions",
    "site": "network.site",
    "discover": "network.discover",
    "export": "show.export",
    "record": "live.recordings",
    "play": "live.recordings",
    "schedule": "show.schedule",
    "timecode": "show.edit_playback",
}

# These commands also edit the show, when one of those words and a show file follow.
_EDITS = {name: f"show.edit_playback:{name}" for name in ("scene", "schedule", "trigger")}
_EDIT_WORDS = ("add", "set", "remove", "list")


def _load(place: str, name: str) -> click.Command:
    module, _, attribute = place.partition(":")
    command: click.Command = getattr(importlib.import_module(f"bridge.cli.{module}"), attribute or name)
    return command


def _takes(command: click.Command, words: list[str]) -> bool:
    """Whether it knows all these options, and leaves no word over."""
    ctx = click.Context(command, help_option_names=[])
    try:
        return not command.make_parser(ctx).parse_args(list(words))[1]
    except click.UsageError:
        return False


def _own_show() -> str | None:
    """Whoever let `setup` make the show has never typed its name."""
    from bridge.box.system import this_box
    from bridge.box.unit import Installed

    run = Installed(this_box()).arguments
    return f"This box's service runs {run.path}." if run else None


class _Commands(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(_COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        return _load(_COMMANDS[cmd_name], cmd_name) if cmd_name in _COMMANDS else None

    def resolve_command(
        self, ctx: click.Context, args: list[str]
    ) -> tuple[str | None, click.Command | None, list[str]]:
        name, command, words = super().resolve_command(ctx, args)
        if command and name in _EDITS and words and words[0] in _EDIT_WORDS:
            # An edit needs a show file too, so `scene add` by itself still shows a scene that is called "add".
            if ctx.resilient_parsing or not _takes(command, words):
                return name, _load(_EDITS[name], name), words
            ctx.meta["hint"] = f"For the command `{name} {words[0]}`, give the show file after it."
        return name, command, words

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        ctx.meta["words"] = list(args)  # for a message that gives the call as it was meant
        return super().parse_args(ctx, args)

    def invoke(self, ctx: click.Context) -> object:
        try:
            return super().invoke(ctx)
        except click.MissingParameter as error:
            is_show = error.param and error.param.metavar == "SHOW"
            if (is_show or ctx.meta.get("lacks_show")) and (own := _own_show()):
                raise click.UsageError(
                    f"{error.format_message()} The show file comes first. {own}", error.ctx
                ) from None
            raise
        except UserError as error:
            hints = [ctx.meta.get("hint"), ctx.meta.get("lacks_show") and _own_show()]
            for line in [*str(error).split("\n"), *filter(None, hints)]:
                click.echo(printable(line), err=True)
            ctx.exit(1)
        except BrokenPipeError:
            raise  # click ends quietly
        except OSError as error:
            click.echo(printable(f"{error.filename or 'pixelbridge'}: {reason(error)}."), err=True)
            # What could not be written would fail again, with a traceback, as Python exits.
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
            ctx.exit(1)


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(__version__, prog_name="pixelbridge", help="Print the installed release and exit.")
def cli() -> None:
    """Turns this box into an Art-Net and sACN pixel controller. Start with `pixelbridge demo`.

    A show file, called SHOW in each command's help, describes the outputs, the fixtures and the scenes.
    """
