"""What the console sends for a pixel, or for a lamp on a DMX line."""

PLAIN = "dmx"  # the mode of channels whose meaning the box does not know, such as a moving head's
SLOT = "x"  # the letter of such a channel

# r, g, b; w is white or warm, and c is cold; l is a level of white, and t its temperature.
PIXEL_MODES = {"rgb": "rgb", "rgbw": "rgbw", "rgbww": "rgbwc", "ww": "wc", "cct": "lt", "rgb+cct": "rgblt"}
MODES = PIXEL_MODES | {PLAIN: SLOT, "intensity": "w"}

OWN_MODES = {1: PLAIN, 3: "rgb", 4: "rgbw", 5: "rgbww"}  # by a chip's number of channels


def modes_of(chip_channels: int) -> list[str]:
    """An RGB chip mixes one white from its colours, but only a dual-white chip can show two."""
    if chip_channels == 1:
        return [PLAIN, "intensity", "rgb", "rgbw"]
    return list(PIXEL_MODES) if chip_channels == 5 else ["rgb", "rgbw"]
