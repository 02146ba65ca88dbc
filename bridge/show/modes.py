"""What the console sends for a pixel."""

# r, g, b; w is white or warm, and c is cold; l is a level of white, and t its temperature.
MODES = {"rgb": "rgb", "rgbw": "rgbw", "rgbww": "rgbwc", "ww": "wc", "cct": "lt", "rgb+cct": "rgblt"}

OWN_MODES = {3: "rgb", 4: "rgbw", 5: "rgbww"}  # by a chip's number of channels


def modes_of(chip_channels: int) -> list[str]:
    """An RGB chip mixes one white from its colours, but only a dual-white chip can show two."""
    return list(MODES) if chip_channels == 5 else ["rgb", "rgbw"]
