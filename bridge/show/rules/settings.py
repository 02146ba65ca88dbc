"""The rules for a fixture's settings, which it takes from its output unless it has its own."""

from collections.abc import Callable
from pathlib import Path

from bridge.show.chips.profiles import Chip
from bridge.show.modes import MODES
from bridge.show.parts import Settings
from bridge.show.rules import dmx
from bridge.show.rules.document import Document, bad_value
from bridge.show.rules.line_numbers import Where
from bridge.show.rules.schema import LOSS_WORDS, SettingKeys

NEUTRAL_KELVIN = 6500  # equal red, green and blue are taken to be this white, as in sRGB

LocatedKeys = tuple[Where, SettingKeys]


def check_against_chip(document: Document, chip: Chip, located: LocatedKeys) -> None:
    where, keys = located
    if chip.is_dmx:
        dmx.check_keys(document, where, keys)
        return
    if keys.order is not None and sorted(keys.order) != sorted(chip.order):
        document.mistake(
            (*where, "order"),
            f'found "{keys.order}"; {chip.name} needs each of the letters "{chip.order}" once, in wire order.',
        )
    if keys.balance is not None and len(keys.balance) != chip.channels:
        names = ", ".join(
            ["red", "green", "blue", "warm" if chip.channels == 5 else "white", "cold"][: chip.channels]
        )
        document.mistake(
            (*where, "balance"), f"found {len(keys.balance)} gains; {chip.name} needs these: {names}."
        )
    if keys.white != "off" and chip.channels == 3:
        document.mistake((*where, "white"), f"{chip.name} has no white LEDs. Remove the key.")


def resolve_settings(
    document: Document, chip: Chip, mode: str, bits: int, fixture: LocatedKeys, output: LocatedKeys
) -> Settings:
    check_against_chip(document, chip, fixture)
    own = fixture[1].model_fields_set & SettingKeys.model_fields.keys()
    keys = output[1].model_copy(update={key: getattr(fixture[1], key) for key in own})

    def mistake(key: str, text: str) -> None:
        document.mistake((*(fixture if key in own else output)[0], key), text)

    if "white" in own and keys.white != "off" and mode != "rgb":
        mistake(
            "white",
            f'in mode "{mode}" the console drives the whites itself. Set mode = "rgb", or remove this.',
        )
    return Settings(
        order=chip.order if chip.is_dmx else keys.order or chip.order,
        white=keys.white if mode == "rgb" else "off",
        warm_kelvin=keys.warm_kelvin,
        cold_kelvin=keys.cold_kelvin,
        white_kelvin=_white_kelvin(keys, chip, mistake),
        gamma=keys.gamma,
        brightness=keys.brightness,
        balance=tuple(keys.balance or [1] * chip.channels),
        dither=keys.dither,
        smooth=keys.smooth,
        on_loss=recording_path(document, keys.on_loss)
        or _on_loss(keys.on_loss, len(MODES[mode]), bits, mistake),
        fade_seconds=keys.fade_seconds,
    )


def _white_kelvin(keys: SettingKeys, chip: Chip, mistake: Callable[[str, str], None]) -> float:
    warm, cold, white = keys.warm_kelvin, keys.cold_kelvin, keys.white_kelvin
    if warm >= cold:
        key = "warm_kelvin" if "warm_kelvin" in keys.model_fields_set else "cold_kelvin"
        mistake(
            key, f"warm_kelvin ({warm:g}) must be below cold_kelvin ({cold:g}). To swap the LEDs, use order."
        )
    elif white and chip.channels == 5 and not warm <= white <= cold:
        mistake("white_kelvin", f"found {white:g}; the two whites can mix {warm:g} to {cold:g}.")
    if chip.channels == 3:
        return white or NEUTRAL_KELVIN
    if chip.channels == 4 and "warm_kelvin" in keys.model_fields_set:
        return white or warm
    return white or 2 / (1 / warm + 1 / cold)  # halfway in mired: both whites alike


def recording_path(document: Document, value: str | list[int]) -> Path | None:
    """Whether it plays is checked apart: a damaged recording must not keep a console from the lights."""
    is_path = isinstance(value, str) and ("/" in value or "." in value) and value.isprintable()
    return document.resolve(str(value)) if is_path else None


def _on_loss(
    value: str | list[int], roles: int, bits: int, mistake: Callable[[str, str], None]
) -> str | tuple[int, ...]:
    """Levels come back as the channels of one cell."""
    if isinstance(value, str):
        if value.lower() not in LOSS_WORDS:
            mistake("on_loss", bad_value(SettingKeys, "on_loss", value))
        return value.lower()
    if len(value) == roles:
        return tuple(level for level in value for _ in range(bits // 8))
    if len(value) != roles * bits // 8:
        each = f"one for each of a pixel's {roles} channels" if roles > 1 else "one, which every channel gets"
        mistake("on_loss", f"found {len(value)} levels; give {each}.")
    return tuple(value)
