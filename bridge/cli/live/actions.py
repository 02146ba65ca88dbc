"""`test`, `identify`, `blackout`, `scene`, `dim`, `release`, `trigger` and `reload`: requests to the running daemon."""

from pathlib import Path
from typing import Any

import click

from bridge.cli.options import dim_options, ending_options, given, scene_options, socket_option, together
from bridge.cli.printing.tables import say
from bridge.control.socket.client import Client
from bridge.layers.patterns import TESTS

_override_options = together(
    click.argument("target", metavar="[FIXTURE_OR_OUTPUT]", required=False), ending_options, socket_option
)


@click.command()
@click.argument("pattern", type=click.Choice(list(TESTS), case_sensitive=False), default="order")
@_override_options
def test(socket: Path | None, **arguments: Any) -> None:
    """Show a test pattern for 2 minutes.

    `order`, the default, helps you find the colour order. `whites` shows which white is the warm one, and `count`
    helps you count the pixels.
    """
    say(Client(socket).ask("test", **arguments))
    if arguments["pattern"] == "order" and not arguments["release"]:
        say(
            "To apply the letters, run `pixelbridge fixture set SHOW FIXTURE --order LETTERS`, and then "
            "`pixelbridge reload`. The test itself looks the same afterwards."
        )


@click.command()
@_override_options
def identify(socket: Path | None, **arguments: Any) -> None:
    """Blink a fixture, an output or the whole box, for 10 seconds."""
    say(Client(socket).ask("identify", **arguments))


@click.command()
@_override_options
def blackout(socket: Path | None, **arguments: Any) -> None:
    """Keep a fixture, an output or the whole box dark, until released. It wins over identify and test."""
    say(Client(socket).ask("blackout", **arguments))


@click.command()
@scene_options
@socket_option
def scene(socket: Path | None, **arguments: Any) -> None:
    """Show a scene, a colour or a white, or edit the scenes.

    The scene wins over the console until you release it.

    `scene add SHOW NAME`, `scene set`, `scene remove` and `scene list` edit the show file. Each has its own --help.
    """
    say(Client(socket).ask("scene", **given(arguments)))


@click.command()
@dim_options
@socket_option
def dim(socket: Path | None, **arguments: Any) -> None:
    """Set the dimmer to a LEVEL, such as 0.2 or 20%."""
    say(Client(socket).ask("dim", **given(arguments)))


@click.command()
@socket_option
def release(socket: Path | None) -> None:
    """End the scene, and every blackout, identify and test."""
    say(Client(socket).ask("release"))


@click.command()
@click.argument("name")
@socket_option
def trigger(socket: Path | None, name: str) -> None:
    """Fire a trigger, as its button would, or edit the triggers.

    `trigger add SHOW NAME`, `trigger set`, `trigger remove` and `trigger list` edit the show file. Each has its own
    --help.
    """
    say(Client(socket).ask("trigger", name=name))


@click.command()
@socket_option
def reload(socket: Path | None) -> None:
    """Apply changes to the show file while the daemon keeps running."""
    result = Client(socket).ask("reload")
    for warning in result["warnings"]:
        say(f"Warning: {warning}")
    say(f"Reloaded {result['show']}.")
