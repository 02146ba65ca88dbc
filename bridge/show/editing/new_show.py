"""Starts a show file: a blank one, or a copy of a shipped one."""

import secrets
from pathlib import Path

from bridge.show.chips.profiles import shipped
from bridge.show.editing.tables import Tables
from bridge.support.files import refuse_to_overwrite
from bridge.support.textfile import TextFile
from bridge.support.transaction import transaction

_BLANK_SHOW = """\
# A pixelbridge show. Add a string to it, here or with these commands, and then check it:
#   pixelbridge output add SHOW cove --chip ws2805 --device /dev/spidev0.0
#   pixelbridge fixture add SHOW Cove --output cove --pixels 60 --universe 1
#   pixelbridge check SHOW

# name = "Stage left"    # shown in consoles; by default the host name
# on_exit = "black"      # or "hold"
remember = true          # the scene and the dimmer survive a power cut

# [network]
# interfaces = ["eth0"]  # by default all

# [artnet]
# first_universe = 0     # the Art-Net number of universe 1

[web]                    # the page and the metrics, at http://127.0.0.1:8080/
# bind = "0.0.0.0"       # for other machines too
"""

# For a phone's keyboard, without those that look alike. Sixteen of them are 79 bits.
_TOKEN_LETTERS = "abcdefghjkmnpqrstuvwxyz23456789"

STARTER_SCENES: dict[str, dict[str, object]] = {
    "warm": {"kelvin": 2700},
    "bright": {"kelvin": 4500},
    "night": {"kelvin": 2200, "level": 0.1},
    "candle": {"effect": "candle"},
    "party": {"effect": "rainbow"},
}


def make_token() -> str:
    return "-".join("".join(secrets.choice(_TOKEN_LETTERS) for _ in range(4)) for _ in range(4))


def blank_show_for_the_page(token: str) -> str:
    return _BLANK_SHOW.partition("[web]")[0] + (
        "[web]                    # the page and the metrics\n"
        'bind = "0.0.0.0"         # for other machines too\n'
        f'token = "{token}"\n'
    )


def write_new_show(path: Path, ready: str | None, force: bool, with_scenes: bool = False) -> None:
    text = shipped("shows")[ready].read_text(encoding="utf-8") if ready else _BLANK_SHOW
    if with_scenes:
        tables = Tables(path, TextFile(text))
        for name, keys in STARTER_SCENES.items():
            if name not in tables.named("scene"):
                tables.add("scene", name, keys)
        text = tables.text()
    with transaction(path) as change:
        if not force:
            refuse_to_overwrite(path)
        change.put(path, text.encode())
        change.commit()
