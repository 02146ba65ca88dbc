"""`discover`: the Art-Net nodes on the network."""

import click

from bridge.cli.options import Number
from bridge.cli.printing.tables import console, say, table
from bridge.site.art_net_nodes import MAX_NODES, ArtNetNodes
from bridge.site.art_poll import poll
from bridge.support.errors import UserError
from bridge.support.text import count, ranges


@click.command()
@click.option("--seconds", type=Number(1, 60), default=3, show_default=True, help="How long to listen.")
def discover(seconds: float) -> None:
    """List the Art-Net nodes on this machine's networks."""
    heard = ArtNetNodes()
    for address, datagram in poll(seconds):
        heard.hear(address, datagram)
    if not (nodes := heard.nodes()):
        raise UserError(
            "No Art-Net node has answered. Check the cable, that this machine has an IP address in the nodes' "
            "subnet, and that its firewall lets UDP port 6454 in."
        )
    rows = ([node.name or "-", node.address, ranges(node.outputs, 16) or "none"] for node in nodes)
    console().print(table(["Name", "Address", "Art-Net universes (from 0)"], rows), "")
    say(f"{count(len(nodes), 'node')} answered.")
    if heard.replies_left_out:
        say(f"The list is limited to {MAX_NODES} nodes. Replies left out: {heard.replies_left_out}.")
