"""The shipped profiles of pixel chips from their own text, past the product's reader."""

import tomllib

from bridge.show.chips.profiles import shipped
from tests.helpers import chips

PROFILES = {name: tomllib.loads(path.read_text()) for name, path in shipped("chips").items() if name != "dmx"}
SINGLE_WIRE = [name for name, profile in PROFILES.items() if "single_wire" in profile]


def limits_of(name):
    table = PROFILES[name]["single_wire"]
    pulses = (tuple(table[key]) for key in ("t0h_ns", "t0l_ns", "t1h_ns", "t1l_ns"))
    return chips.SingleWire(
        len(PROFILES[name]["order"]), *pulses, table.get("min_period_ns", 1250), table["reset_us"] * 1000
    )
