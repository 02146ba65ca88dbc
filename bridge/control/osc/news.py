"""The OSC message by which a box tells the others of a firing."""

import math

from bridge.control.osc.addresses import PREFIX
from bridge.layers.triggers import LEAD_S, NUMBERS, Firing
from bridge.protocols import osc

ADDRESS = f"{PREFIX}fired"

_LONGEST_S = 2.0**35  # a thousand years


def build(node: str, firing: Firing) -> bytes:
    name, step, number, *times, edition = firing
    return osc.build(
        ADDRESS, node, name, step, number, *(t if t is None else float(t) for t in times), edition
    )


def parse(arguments: list[osc.Argument]) -> tuple[str, Firing]:
    """The box that tells, and of what. A later release may add arguments. Raises Damaged."""
    match arguments:
        case [
            str(node),
            str(name),
            int(step),
            int(number),
            float(starts_at),
            float(age_s),
            float() | None as seconds,
            float(held_s),
            int(edition),
            *_,
        ] if (
            all(0 <= count < NUMBERS for count in (step, number, edition))
            and 0 <= starts_at < _LONGEST_S
            and all(-2 * LEAD_S <= since_s < _LONGEST_S for since_s in (age_s, held_s))
            and (seconds is None or seconds == math.inf or 0 <= seconds < _LONGEST_S)
        ):
            return node, Firing(name, step, number, starts_at, age_s, seconds, held_s, edition)
    raise osc.Damaged(
        f"it is not in the form that boxes send to each other. To fire a trigger, send {PREFIX}trigger/NAME"
    )
