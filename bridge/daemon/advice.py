"""What is doubtful in a show that loads. `check` prints it, and `run` logs it once."""

from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path

from bridge.daemon.discovery import announced
from bridge.encoders import encoder_for
from bridge.errors import UserError
from bridge.show.model import Output, Show
from bridge.text import ranges

# Half a level then flickers at 100 Hz, which the eye no longer follows.
INVISIBLE_DITHER_FPS = 200
_PIXELBLAZE_V1_BYTES, _PIXELBLAZE_V2_BYTES = 720, 2408


def warnings(show: Show) -> Iterator[str]:
    yield from map(str, show.warnings)
    for part in [show.for_node(node) for node in show.nodes] or [show]:
        yield from _of_announcement(part)
    for outputs in show.lines.values():
        fps = 1 / encoder_for(outputs).frame_s()
        for output in outputs:
            yield from (f'Output "{output.name}": {text}' for text in _of_output(output, fps))


def unplayable_recordings(show: Show) -> Iterator[str]:
    wanted = defaultdict(list)
    for fixture in show.fixtures:
        if isinstance(fixture.look.on_loss, Path):
            wanted[fixture.look.on_loss].append(fixture)
    for path, fixtures in wanted.items():
        from bridge.playback.reader import read_frames

        try:
            next(read_frames(path, [(fixture.offset, fixture.channels) for fixture in fixtures]))
        except UserError as error:
            yield f'on_loss of "{fixtures[0].name}": {error}'


def _of_announcement(show: Show) -> Iterator[str]:
    if left_out := announced(show)[1]:
        yield (
            f"ArtPollReply has no room for universes {ranges(left_out)}. A console that sends only what is "
            "announced must be set to send them anyway, or use sACN."
        )


def _of_output(output: Output, fps: float) -> Iterator[str]:
    protocol, chip = output.port.protocol, output.chip
    if fps < INVISIBLE_DITHER_FPS and any(fixture.look.dither for fixture in output.fixtures):
        yield (
            f"it refreshes at {fps:.0f} fps, and below {INVISIBLE_DITHER_FPS} dither shows as flicker in dim "
            "light. Shorten the string, raise its speed, or turn dither off."
        )
    if protocol == "pixelblaze":
        size = output.pixels * chip.channels
        if size > _PIXELBLAZE_V1_BYTES:
            yield f"{size} bytes need an expander of version {2 if size <= _PIXELBLAZE_V2_BYTES else '3'} or later."
    elif protocol and chip.order[:3] != "rgb" and all(f.look.order == chip.order for f in output.fixtures):
        yield (
            f"its levels leave in the chip's order, {chip.order}. If the controller reorders them itself, "
            f'as WLED does, set order = "{"rgbwc"[: chip.channels]}".'
        )
