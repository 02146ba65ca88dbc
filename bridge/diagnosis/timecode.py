"""What time code plays, and why it plays nothing."""

from collections.abc import Iterator

from bridge.diagnosis.problem import Code, Problem, note, warning
from bridge.layers.compositor import Compositor
from bridge.layers.visible import hiding, seen_on
from bridge.playback.chase import RUN_ON_S, Chase
from bridge.playback.timeline import Timeline
from bridge.show.model import Show
from bridge.support.text import either


def overlapping_entries(show: Show) -> Iterator[Problem]:
    """Each once, though several boxes may play both entries."""
    pairs = (pair for part in show.parts() for pair in Timeline(part).overlaps()) if show.timecode else ()
    for entry, hidden in dict.fromkeys((clip.entry, other.entry) for clip, other in pairs):
        first, second = (f"timecode[{each.number}], {each.scene}," for each in (entry, hidden))
        text = f"{first} starts at {entry.at}, inside {second} and hides that entry while it plays."
        yield (warning if entry.at == hidden.at else note)(Code.TIMECODE, text)


def ignored_senders(chase: Chase, now: float) -> Iterator[Problem]:
    if not (other := chase.ignored) or now - other.at > RUN_ON_S:
        return
    if other.stream == chase.stream and chase.clock and other.address != chase.address:
        text = f"Time code from {other.address} is ignored, as {chase.address} was sending first."
        yield warning(Code.TIMECODE, text, "Unless it is a backup, stop one of them.", "second sender")
    elif other.stream != chase.stream and not chase.clock:
        text = f"Time code from {other.address} is on stream {other.stream}, and this box follows {chase.stream}."
        fix = f"`pixelbridge set SHOW artnet.timecode_stream {other.stream}` follows it."
        yield warning(Code.TIMECODE, text, fix, "other stream")


def timecode_notes(compositor: Compositor, now: float) -> Iterator[Problem]:
    show = compositor.channels.show
    if show.timecode and show.artnet.enabled:
        yield note(Code.PLAYING, _in_words(compositor, now), subject="timecode")


def _in_words(compositor: Compositor, now: float) -> str:
    layer, channels = compositor.layers.timecode, compositor.channels
    if (clock := layer.chase.clock) is None:
        return (
            f"No time code arrives. The box listens for it by Art-Net, on port {channels.show.artnet.port}."
        )
    lead = f"Time code from {layer.chase.address} {'is paused' if clock.is_paused else 'is'} at {clock.code}"
    place_s, rate = layer.place_s(clock, now), clock.code.rate
    if clip := layer.clip:
        stronger = hiding(compositor, layer, seen_on(compositor))
        others = [f"the {kind}" for kind in stronger]
        others += ["a scene that was chosen later"] * bool(layer.look and not layer.is_on_top)
        hidden = f", hidden by {either(others, 'and')}" if others else ""
        return f'{lead}, and plays the scene "{clip.entry.scene}"{hidden}.'
    last = next((clip for clip in channels.timeline.clips(rate) if clip.starts_s <= place_s), None)
    if last and not last.frames:
        return f'{lead}, but the recording of the scene "{last.entry.scene}" cannot be played.'
    upcoming = channels.timeline.next_after(place_s, rate)
    return f"{lead}, outside every entry of this box." + (f" Next: {upcoming.entry}." if upcoming else "")
