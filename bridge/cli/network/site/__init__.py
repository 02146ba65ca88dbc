"""`site`: all the boxes of a show file at once."""

import click

from bridge.cli.network.site import actions, history, on_the_box, pull, push, replace, status, upgrade


@click.group(
    commands=[
        status.status,
        history.history,
        push.push,
        pull.pull,
        replace.replace,
        upgrade.upgrade,
        actions.identify,
        actions.blackout,
        actions.scene,
        actions.dim,
        actions.release,
        actions.trigger,
        on_the_box.receive,
        on_the_box.inventory,
    ]
)
def site() -> None:
    """Manage all the boxes of a show file, over SSH."""
