"""Packets that we refuse, and those that say something of themselves that disagrees with the patch."""

from collections.abc import Iterable, Iterator, Mapping, Sized

from bridge.diagnosis.problem import Code, Problem, error, note, warning
from bridge.inputs.polls.pollers import MAX_POLLERS
from bridge.inputs.sources.ddp import DdpSender
from bridge.inputs.sources.refusals import Refusal
from bridge.inputs.sources.stream_table import MAX_SOURCES
from bridge.protocols.drops import DAMAGED, Drop
from bridge.show.model import Show
from bridge.support.text import PROTOCOL_NAMES

_ODD_NUMBERS = 3  # packets; one is only a sender that has started again
_DAMAGE_FIXES = {
    Drop.BAD_PRIORITY: "Set its priority to 200 or less.",
    Drop.BAD_TIME: "Its time code is not a valid time at the frame rate that it names.",
    Drop.BAD_UNIVERSE: "Number its universes from 1 to 63999.",
}
_PIXELS = {1: "grey", 3: "RGB", 4: "RGBW"}


def refusal_problems(
    refusals: Iterable[Refusal], show: Show, streams: Mapping[int, Sized]
) -> Iterator[Problem]:
    for refusal in refusals:
        if found := _explain(refusal, show, streams):
            yield found


def _explain(refusal: Refusal, show: Show, streams: Mapping[int, Sized]) -> Problem | None:
    who, detail = f"{PROTOCOL_NAMES[refusal.protocol]} from {refusal.address}", refusal.detail
    match refusal.reason:
        case reason if reason in DAMAGED:
            fix = _DAMAGE_FIXES.get(reason, "Check that it sends this protocol to this port.")
            return warning(Code.DAMAGED_PACKETS, f"{who} is damaged ({reason}), and is ignored.", fix)
        case Drop.OUT_OF_ORDER if refusal.packets >= _ODD_NUMBERS:
            text = f"The sequence numbers of {who} are stuck or run backwards in universe {detail}."
            fix = (
                "Its packets are shown as they come, late ones too. If you can, "
                "set the sender to number each universe's packets separately."
            )
            return note(Code.SEQUENCE, text, fix, who)
        case Drop.TOO_MANY_SOURCES:
            full = (
                f"universe {detail} has {MAX_SOURCES} sources"
                if detail
                else f"there are {MAX_SOURCES} senders"
            )
            return warning(
                Code.TOO_MANY_SOURCES, f"{who} is ignored: {full} already.", "Stop one of them.", who
            )
        case Drop.TOO_MANY_POLLS:
            text = (
                f"The ArtPoll of {refusal.address} gets no reply: {MAX_POLLERS} others are polling already."
            )
            return warning(Code.TOO_MANY_POLLERS, text, "Stop one of them.", who)
        case Drop.PREVIEW if not streams.get(detail):
            text = f"{who} is marked as preview data in universe {detail}, which is never shown."
            return warning(
                Code.NOT_LEVELS, text, "Switch the console from preview or blind to live output.", who
            )
        case Drop.START_CODE if not (streams.get(detail) if detail else all(streams.values())):
            text = f"{who} has a start code other than 0, so it holds no levels."
            return warning(Code.NOT_LEVELS, text, "Set the console's start code to 0.", who)
        case Drop.OTHER_OUTPUT:
            text = f"{who} is for the output with id {detail}, and this box has only 1."
            return warning(Code.DDP_ID, text, "Set the sender's destination id to 1.", who)
        case Drop.UNPATCHED:
            first = show.ddp.first_channel
            last = first + show.channels - 1
            return warning(
                Code.DDP_CHANNEL,
                f"{who} is for channel {detail}, but the fixtures have {first} to {last}.",
                "If the fixtures stay dark, set first_channel under [ddp], or untick Keep Channel Numbers in xLights.",
                who,
            )
    return None


def frozen(address: str) -> Problem:
    text = f"sACN from {address} waits for a sync packet that no longer comes, so its look is frozen."
    return error(
        Code.SYNC_STOPPED, text, "Turn the sender's sync on again, or remove strict_sync under [sacn]."
    )


def ddp_type_problems(senders: Iterable[DdpSender], show: Show) -> Iterator[Problem]:
    for sender in senders:
        pixel, start = sender.latest and sender.latest.pixel, 0
        for fixture in show.originals if pixel else ():
            is_written = start < sender.written.stop and sender.written.start < start + fixture.channels
            start += fixture.channels
            if pixel and is_written and not fixture.is_dmx and pixel != (len(fixture.roles), fixture.bits):
                (channels, bits), address = pixel, sender.source.address
                yield warning(
                    Code.DDP_TYPE,
                    f"DDP from {address} says that its pixels are {_PIXELS[channels]} of {bits} bits, but "
                    f'"{fixture.name}" takes {fixture.mode} of {fixture.bits} bits.',
                    "If colours shift from pixel to pixel, make the fixture's mode and bits agree with the sender.",
                    address,
                )
                break
