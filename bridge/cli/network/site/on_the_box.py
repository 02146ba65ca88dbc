"""The hidden commands that a laptop's `site` runs on each box."""

import signal
import sys
from pathlib import Path

import click

from bridge.box.system import System
from bridge.cli.options import socket_option
from bridge.site.inventory import take_inventory
from bridge.site.receive import receive as receive_push


@click.command(hidden=True)
@click.option("--node", required=True)
@click.option("--name", required=True)
@socket_option
def receive(node: str, name: str, socket: Path | None) -> None:
    """What `site push` runs on each box, with the files on standard input."""
    signal.signal(signal.SIGHUP, signal.SIG_IGN)  # a lost connection must not stop it between two files
    click.echo(receive_push(sys.stdin.buffer, node, name, socket, System()).model_dump_json())


@click.command(hidden=True)
@click.option("--node", required=True)
@click.option("--name", required=True)
@socket_option
def inventory(node: str, name: str, socket: Path | None) -> None:
    """Which of the files that standard input lists this box holds, and the edits of its show."""
    click.echo(take_inventory(sys.stdin.buffer, name, node, socket, System()).model_dump_json())
