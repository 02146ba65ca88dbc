"""Why a patched universe is dark or wrong."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping

from bridge.diagnosis.problem import Code, Problem, Severity, error, note, warning
from bridge.merge.universe import Universe
from bridge.show.model import Show
from bridge.sources.stream import Ending, Source, Stream
from bridge.sources.unpatched import Stray
from bridge.text import PROTOCOL_NAMES, ranges


def universe_problems(
    universes: Iterable[Universe], streams: Mapping[int, Mapping[Source, Stream]]
) -> Iterator[Problem]:
    """`streams` has those of each universe that have sent no levels, too."""
    lost: list[int] = []
    unheard: list[int] = []
    short, dark, undriven = [], [], []
    for universe in universes:
        winners = universe.winners()
        has_priorities = any(
            stream.slot_priorities is not None for stream in streams[universe.number].values()
        )
        if has_priorities and not (winners or universe.leftovers):
            undriven.append(universe.number)
        elif not universe.streams:
            (lost if universe.was_heard else unheard).append(universe.number)
        elif max(len(stream.levels) for stream in universe.streams) < universe.reach:
            short.append(universe.number)
        elif not any(stream.levels.strip(b"\0") for stream in winners or universe.streams):
            dark.append(universe.number)
    if lost:
        text = f"The console has stopped sending {_named(lost)}. Its fixtures show their loss look."
        yield error(Code.SOURCE_LOST, text, "Check the console and the cable.")
    if unheard:
        fix = "Check the console's output and the cable."
        yield warning(Code.NOTHING_ARRIVED, f"Nothing has arrived for {_named(unheard)}.", fix)
    if undriven:
        text = f"Per-address priorities (0xDD) arrive for {_named(undriven)}, but no levels that they let through."
        yield warning(
            Code.NOT_LEVELS,
            text,
            "Patch those addresses on the console, or turn its per-address priority off.",
        )
    if short:
        text = f"The packets of {_named(short)} are short: they end before the patch does."
        yield warning(
            Code.SHORT_PACKETS, text, "If colours shift, make universe_size agree with the console."
        )
    if dark:
        yield note(Code.ONLY_ZEROS, f"The winning source sends only zeros in {_named(dark)}.")


def takeover_problems(universes: Iterable[Universe]) -> Iterator[Problem]:
    taken: dict[tuple[str, str, Ending | None], list[int]] = defaultdict(list)
    for universe in universes:
        if main := universe.lost_main:
            backup = max(universe.streams, key=lambda stream: stream.priority)
            taken[_described(main), _described(backup), main.ending].append(universe.number)
    for (gone, running, ending), numbers in taken.items():
        has_stopped = ending is Ending.STOPPED  # and said so, which is most often meant
        yield Problem(
            Severity.NOTE if has_stopped else Severity.WARNING,
            Code.MAIN_GONE,
            f"The main console, {gone}, has {'stopped' if has_stopped else 'gone silent'}. "
            f"A backup, {running}, runs {_named(numbers)}.",
            "Check the main console and its cable. If it is meant to be off, `pixelbridge reload` forgets it.",
            f"{gone} {running}",
        )


def off_by_one(show: Show, stray: Stray, silent: int) -> Problem:
    """The commonest fault in this field."""
    protocol = PROTOCOL_NAMES[stray.protocol]
    step = 1 if stray.universe > silent else -1
    if stray.protocol == "artnet":
        first, number = (
            show.artnet.first_universe + step,
            f"{silent} (Art-Net {show.artnet.port_address(silent)})",
        )
        change = (
            f"Set first_universe = {first} under [artnet]"
            if first >= 0
            else "Patch the fixtures one universe lower"
        )
        fix = f"{change}, or renumber the console."
    else:
        number = str(silent)
        fix = f"Number the console's universes one {'lower' if step > 0 else 'higher'}, or move the fixtures."
    text = (
        f"{protocol} universe {stray.wire_number} arrives from {stray.address} but is not patched, and universe "
        f"{number} is silent: the numbers may be off by one."
    )
    return error(Code.OFF_BY_ONE, text, fix)


def _described(stream: Stream) -> str:
    name = f'"{stream.name}"' if stream.name else PROTOCOL_NAMES[stream.source.protocol]
    return f"{name} at {stream.source.address} with priority {stream.priority}"


def _named(universes: list[int]) -> str:
    return f"universe{'s' * (len(universes) > 1)} {ranges(universes)}"
