"""`run`: the daemon."""

import asyncio
from pathlib import Path

import click

from bridge.cli.options import show_argument
from bridge.daemon.log import logging_to_stderr
from bridge.daemon.serve import Launch, serve


@click.command()
@show_argument
@click.option("--virtual", is_flag=True, help="Use no hardware: every output is a virtual string.")
def run(path: Path, virtual: bool) -> None:
    """Run a show until SIGTERM or Ctrl-C."""
    with logging_to_stderr():
        asyncio.run(serve(Launch(path, virtual)))
