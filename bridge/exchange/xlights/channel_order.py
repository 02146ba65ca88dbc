"""Says when a sequence that is right live would be wrong from its file.

xLights numbers a file's channels through its controllers, in their order. The player numbers them through the
fixtures, in the show file's order.
"""

from bridge.exchange.omissions import Omissions
from bridge.exchange.xlights.controllers import Controller, controllers_of, why_no_model
from bridge.show.model import Show
from bridge.show.parts import Fixture
from bridge.show.rules.document import quoted
from bridge.support.text import some


def place_in_order(controller: Controller) -> int:
    """To sort controllers by, so that they follow the show file as far as they can."""
    return min(controller.fixtures, key=lambda each: (bool(each[0].mirror), each[0].offset))[0].offset


def order_note(show: Show, protocol: str) -> str | None:
    """For one box's part, the other boxes' controllers are taken to be in xLights too."""
    if not (misplaced := _misplaced(show, protocol)):
        return None
    fixture, channel = misplaced[0]
    shifts = {start - each.offset for each, start in misplaced}
    if protocol != "ddp" and not _misplaced(show, "ddp"):
        switch = f"`pixelbridge set {show.path} ddp.enabled true`, and " * (not show.ddp.enabled)
        fix = f"With DDP they agree: {switch}export with --protocol ddp."
    elif len(shifts) == 1 and min(shifts) > 1 and len(misplaced) == len(_channels(show, protocol)):
        fix = (
            "All are shifted by the same amount, "
            f"so a MultiSync master's songs need multisync.first_channel = {shifts.pop()}."
        )
    else:
        fix = (
            "They agree with DDP, if each box's fixtures are listed together in the show file and none is on two boxes "
            "or mirrors one on another."
        )
    return (
        f"Live and file order differ for {some(quoted(each.name) for each, _ in misplaced)}: a sequence is right "
        f"live, and wrong when a box plays its .fseq file. There xLights starts {quoted(fixture.name)} at channel "
        f"{channel}, and the box reads it from {fixture.offset + 1}. {fix}"
    )


def _misplaced(show: Show, protocol: str) -> list[tuple[Fixture, int]]:
    return [
        (fixture, channels[0])
        for fixture, channels in _channels(show, protocol)
        if fixture.offset + 1 not in channels
    ]


def _channels(show: Show, protocol: str) -> list[tuple[Fixture, list[int]]]:
    """Each fixture with where a sequence has it: in several places if it has a model for several boxes."""
    controllers = [
        controller
        for box in show.whole.parts()
        for controller in controllers_of(box, protocol, Omissions())
        if not all(why_no_model(fixture) for fixture, _ in controller.fixtures)
    ]
    channels: dict[int, list[int]] = {}  # by offset, which a mirror shares with its original
    before = show.ddp.first_channel - 1 if protocol == "ddp" else 0
    for controller in sorted(controllers, key=place_in_order):
        for fixture, channel in controller.fixtures:
            if not why_no_model(fixture):
                channels.setdefault(fixture.offset, []).append(before + channel)
        before += controller.channels
    return [(fixture, channels[fixture.offset]) for fixture in show.originals if fixture.offset in channels]
