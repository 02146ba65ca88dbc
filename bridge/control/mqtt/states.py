"""The payloads of the state topics."""

import json
from collections.abc import Iterable

from bridge.control.light import Light
from bridge.diagnosis.problem import Code, Problem, Severity
from bridge.show.schedule import BLACK, colour_of

MAX_PROBLEMS, MAX_TEXT = 10, 1000  # Home Assistant's history drops attributes of over 16 kB

# What somebody has asked for, and a light that has no console, are nothing to be alerted of.
_NO_FAULTS = {Code.OVERRIDDEN, Code.DIMMED, Code.NOTHING_ARRIVED}


def light_state(light: Light) -> str:
    """In Home Assistant's JSON schema. It shows no brightness without a colour, so what has none counts as white."""
    state: dict[str, object] = {
        "state": "ON" if light.on else "OFF",
        "brightness": max(round(light.dimmer * 255), 1) if light.dimmer else 0,
        "effect": None if light.scene == BLACK else light.scene,
    }
    if light.kelvin and not light.colour:
        state |= {"color_mode": "color_temp", "color_temp": round(light.kelvin)}
    else:
        colour = colour_of(light.colour or "#ffffff")
        state |= {"color_mode": "rgb", "color": dict(zip("rgb", colour, strict=True))}
    return json.dumps(state)


def problems_state(problems: Iterable[Problem]) -> str:
    faults = [p for p in problems if p.severity is not Severity.NOTE and p.code not in _NO_FAULTS]
    told = [
        {"code": p.code, "severity": p.severity, "text": str(p)[:MAX_TEXT]} for p in faults[:MAX_PROBLEMS]
    ]
    return json.dumps({"count": len(faults), "problems": told})
