"""The words for the commonest fault in this field: a universe number that is off by one."""

from bridge.show.model import Show
from bridge.text import PROTOCOL_NAMES
from bridge.universes.unpatched import Stray


def off_by_one(show: Show, stray: Stray, silent: int) -> str:
    protocol = PROTOCOL_NAMES[stray.protocol]
    found = f"{protocol} universe {stray.wire_number} arrives from {stray.address} but is not patched"
    step = 1 if stray.universe > silent else -1
    if stray.protocol != "artnet":
        fix = f"Number the console's universes one {'lower' if step > 0 else 'higher'}, or move the fixtures."
        return f"{found}, and universe {silent} is silent: the numbers may be off by one. {fix}"
    first = show.artnet.first_universe + step
    fix = (
        f"Set first_universe = {first} under [artnet]"
        if first >= 0
        else "Patch the fixtures one universe lower"
    )
    return (
        f"{found}, and universe {silent} (Art-Net {show.artnet.port_address(silent)}) is silent: "
        f"the numbers may be off by one. {fix}, or renumber the console."
    )
