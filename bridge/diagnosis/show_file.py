"""What is doubtful in a show that loads, on any box."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator

from bridge.box import unit
from bridge.box.system import System
from bridge.diagnosis.controllers import controller_problems
from bridge.diagnosis.problem import Code, Problem, note, warning
from bridge.inputs.polls.bindings import announced
from bridge.render.encoders import encoder_for
from bridge.render.smoothing import is_smooth
from bridge.show.model import Show
from bridge.show.parts import Output
from bridge.show.rules.document import ShowWarning
from bridge.show.rules.pins import is_on_header
from bridge.support.text import nearest, ranges, some, suggestion

# Half a level then flickers at 100 Hz, which the eye no longer follows.
INVISIBLE_DITHER_FPS = 200
# Twice a console's usual 30 frames a second: one blend then fits between two of them.
USEFUL_SMOOTH_FPS = 60
_PIXELBLAZE_V1_BYTES, _PIXELBLAZE_V2_BYTES = 720, 2408


def show_problems(show: Show) -> Iterator[Problem]:
    """In a show of several boxes each names its own."""
    yield from map(as_problem, show.warnings)
    yield from of_host_name(show)
    yield from on_each_box(show, _of_box)


def on_each_box(show: Show, problems_of: Callable[[Show], Iterable[Problem]]) -> Iterator[Problem]:
    """What several boxes have alike is told once."""
    boxes = defaultdict(list)
    for part in show.parts():
        for problem in problems_of(part):
            boxes[problem].append(part.node or "")
    for problem, names in boxes.items():
        yield problem.about(f"On {some(names)}") if show.nodes else problem


def of_host_name(show: Show) -> Iterator[Problem]:
    name = show.node or show.which_node(None)
    if show.site and name not in show.site and _is_meant_as_box(show, name):
        effect = " It drives only the outputs that have no node." * bool(show.node)
        yield warning(
            Code.UNKNOWN_NODE,
            f'The host name here, "{name}", is not among the file\'s boxes: {some(show.site, 20)}.{effect}'
            + suggestion(name, show.site),
            "If this is one of the boxes, rename it, or give --node.",
        )


def _is_meant_as_box(show: Show, name: str) -> bool:
    """It runs its part, has the service, or is named almost like a box. Any other machine is somebody's laptop."""
    return bool(show.node or nearest(name, show.site) or unit.Installed(System()).arguments)


def _of_box(show: Show) -> Iterator[Problem]:
    yield from _of_announcement(show)
    yield from _of_faders(show)
    yield from _of_header(show)
    yield from controller_problems(show)
    if dark := [
        f'"{f.name}"' for f in show.fixtures if not (f.settings.brightness and any(f.settings.balance))
    ]:
        yield note(Code.NO_BRIGHTNESS, f"A brightness or a balance of 0 keeps {some(dark)} dark.")
    for outputs in show.lines.values():
        fps = 1 / encoder_for(outputs).frame_s()
        alike = defaultdict(list)
        for output in outputs:
            for problem in _of_output(output, fps):
                alike[problem].append(f'"{output.name}"')
        for problem, names in alike.items():
            yield problem.about(
                f"Output {names[0]}" if len(names) == 1 else f"Each of the outputs {some(names)}"
            )


def as_problem(found: ShowWarning) -> Problem:
    return warning(Code(found.code), str(found.message), found.fix)


def no_fixtures() -> Problem:
    return warning(
        Code.NO_FIXTURES, "The show has no fixtures on this box.", "Add one with `pixelbridge fixture add`."
    )


def _of_announcement(show: Show) -> Iterator[Problem]:
    if left_out := announced(show)[1]:
        yield warning(
            Code.NOT_ANNOUNCED,
            f"ArtPollReply has no room for universes {ranges(left_out)}.",
            "A console that sends only what is announced must be set to send them anyway, or use sACN.",
        )


def _of_faders(show: Show) -> Iterator[Problem]:
    if not (faders := show.faders):
        return
    if not (show.sacn.enabled or show.artnet.enabled):
        text = "sACN and Art-Net are switched off, so no console can reach the faders."
        yield warning(Code.NO_PROTOCOL, text, "Switch one of them on, or remove [faders].")
    elif not show.sacn.enabled and show.artnet.port_address(faders.universe) is None:
        text = f"Art-Net ends at 32767, so it cannot reach the faders in universe {faders.universe}."
        yield warning(Code.BEYOND_ARTNET, text, "Give them a lower universe, or switch sACN on.")


def _of_header(show: Show) -> Iterator[Problem]:
    if any(output.port.is_dpi for output in show.outputs):
        for output in (output for output in show.outputs if is_on_header(output.port)):
            yield warning(
                Code.PINS_TAKEN,
                f"Raspberry Pi OS's overlay for DPI takes all GPIOs, so {output.port.device} of output "
                f'"{output.name}" cannot run beside it.',
                "Move that string to DPI or to USB, or use an overlay of your own that leaves its pins free.",
            )


def _of_output(output: Output, fps: float) -> Iterator[Problem]:
    protocol, chip = output.port.protocol, output.chip
    if chip.is_dmx:
        return
    if fps < INVISIBLE_DITHER_FPS and any(fixture.settings.dither for fixture in output.fixtures):
        yield warning(
            Code.SLOW_DITHER,
            f"it refreshes at {fps:.0f} fps, and below {INVISIBLE_DITHER_FPS} fps, "
            "dither shows as flicker in dim light.",
            "Shorten the string, raise its speed, or turn dither off.",
        )
    if fps < USEFUL_SMOOTH_FPS and is_smooth([output]):
        yield note(
            Code.SLOW_SMOOTH,
            f"it refreshes at {fps:.0f} fps, so smooth can blend only frames that arrive "
            f"at {fps / 2:.0f} fps or less. It still delays fades.",
            "Shorten the string, raise its speed, or turn smooth off.",
        )
    if protocol == "awa" and chip.channels == 4:
        yield warning(
            Code.FIRMWARE,
            'RGBW over awa has the header "AWa", which needs the firmware HyperSerialPico in an RGBW build.',
            "HyperSerial for ESP32 ignores it: with that firmware, set chip to an RGB one, "
            "and the firmware makes the white.",
        )
    if protocol == "pixelblaze":
        size = output.pixels * chip.channels
        if size > _PIXELBLAZE_V1_BYTES:
            version = 2 if size <= _PIXELBLAZE_V2_BYTES else 3
            yield note(Code.FIRMWARE, f"{size} bytes need an expander of version {version} or later.")
    elif (
        protocol and chip.order[:3] != "rgb" and all(f.settings.order == chip.order for f in output.fixtures)
    ):
        yield note(
            Code.DOUBLE_ORDER,
            f"its levels are sent in the chip's order, {chip.order}.",
            f'If the controller reorders them itself, as WLED does, set order = "{"rgbwc"[: chip.channels]}".',
        )
