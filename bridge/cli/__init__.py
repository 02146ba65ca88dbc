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
    "set": "show.edit:set_key",
    "import": "show.edit:import_",
    "chips": "show.chips",
    "doctor": "box.doctor",
    "setup": "box.setup",
    "service": "box.service",
    "verify": "box.verify",
    "status": "live.status",
    "monitor": "live.monitor",
    "test": "live.actions",
    "identify": "live.actions",
    "blackout": "live.actions",
    "scene": "live.actions",
    "dim": "live.actions",
    "release": "live.actions",
    "reload": "live.actions",
    "site": "network.site",
    "discover": "network.discover",
    "export": "show.export",
    "record": "live.recordings",
    "play": "live.recordings",
    "schedule": "show.schedule",
}


class _Commands(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(_COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in _COMMANDS:
            return None
        module, _, attribute = _COMMANDS[cmd_name].partition(":")
        command: click.Command = getattr(
            importlib.import_module(f"bridge.cli.{module}"), attribute or cmd_name
        )
        return command

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        ctx.meta["words"] = list(args)  # for a message that gives the call as it was meant
        return super().parse_args(ctx, args)

    def invoke(self, ctx: click.Context) -> object:
        try:
            return super().invoke(ctx)
        except UserError as error:
            for line in str(error).split("\n"):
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
@click.version_option(__version__, prog_name="pixelbridge")
def cli() -> None:
    """Turns this box into an Art-Net and sACN pixel controller. Start with `pixelbridge demo`."""
