"""`run`: the daemon."""

import signal
import sys
from functools import partial
from pathlib import Path

import click

from bridge.cli.options import node_option, show_argument


@click.command()
@show_argument
@node_option
@click.option("--virtual", is_flag=True, help="Use no hardware: every output is a virtual string.")
def run(path: Path, node: str | None, virtual: bool) -> None:
    """Run a show. SIGHUP reloads it; SIGTERM or Ctrl-C stops it."""
    # The imports take seconds on a Pi, and a signal in that time must not count as a crash.
    signal.signal(signal.SIGHUP, signal.SIG_IGN)
    signal.signal(signal.SIGTERM, lambda number, frame: sys.exit(0))
    from bridge.control.console.responder import console_control
    from bridge.control.faders.service import faders
    from bridge.control.mqtt.service import mqtt
    from bridge.control.osc.service import osc
    from bridge.control.pins.service import pins
    from bridge.control.socket.requests import control_socket
    from bridge.daemon.serve import load_for_box, serve
    from bridge.daemon.single_instance import claim
    from bridge.support.libc import share_one_heap
    from bridge.support.log import logging_to_stderr
    from bridge.web.page import page

    share_one_heap()
    load = partial(load_for_box, path.absolute(), node, virtual)
    with logging_to_stderr(), claim(show := load()):
        serve(show, load, [console_control, faders, control_socket, osc, pins, mqtt, page])
