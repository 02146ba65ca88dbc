"""Why a patched universe is dark or wrong."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping

from bridge.diagnosis.problem import Code, Problem, Severity, error, note, warning
from bridge.inputs.merge.universe import Universe
from bridge.inputs.sources.stream import Ending, Source, Stream
from bridge.inputs.sources.unpatched import Stray
from bridge.show.model import Show
from bridge.support.text import PROTOCOL_NAMES, ranges, some


def universe_problems(
    show: Show,
    universes: Iterable[Universe],
    streams: Mapping[int, Mapping[Source, Stream]],
    strays: Collection[Stray] = (),
) -> Iterator[Problem]:
    """`streams` has those of each universe that have sent no levels, too."""
    lost: list[int] = []
    unheard: list[int] = []
    short, undriven, live = [], [], []
    for universe in universes:
        if universe.streams and show.faders and universe.number == show.faders.universe:
            yield from _short_of_faders(universe, show.faders.address)
        if not universe.has_fixtures:
            continue
        has_priorities = any(
            stream.slot_priorities is not None for stream in streams[universe.number].values()
        )
        if has_priorities and not (universe.winners() or universe.leftovers):
            undriven.append(universe.number)
        elif not universe.streams:
            (lost if universe.was_heard else unheard).append(universe.number)
        elif max(len(stream.levels) for stream in universe.streams) < universe.reach:
            short.append(universe.number)
        else:
            live.append(universe)
    if lost:
        text = f"The console has stopped sending {_named(lost)}. The fixtures there show their loss look."
        yield error(Code.SOURCE_LOST, text, _silence_fix(show, lost, strays))
    if unheard:
        text = f"Nothing has arrived for {_named(unheard)}."
        text += "".join(
            f" {PROTOCOL_NAMES[p]} is switched off here." for p in ("artnet", "sacn") if p not in show.ports
        )
        yield warning(Code.NOTHING_ARRIVED, text, _silence_fix(show, unheard, strays))
    if undriven:
        text = f"Per-address priorities (0xDD) arrive for {_named(undriven)}, but no levels arrive that they apply to."
        fix = "Patch those channels on the console, or turn its per-address priority off."
        yield warning(Code.NOT_LEVELS, text, fix)
    if short:
        text = f"The packets of {_named(short)} are short: they end before the patch does."
        yield warning(
            Code.SHORT_PACKETS, text, "If colours shift, make universe_size agree with the console."
        )
    yield from _zeros(live)
    yield from _merges(live)


def _short_of_faders(universe: Universe, address: int) -> Iterator[Problem]:
    """Beside fixtures it is only a note, as their console may know nothing of the faders."""
    if (length := max(len(stream.levels) for stream in universe.streams)) <= address:
        which = "the scene's fader" if length == address else "the faders"
        yield (note if universe.has_fixtures else warning)(
            Code.SHORT_PACKETS,
            f"The packets of universe {universe.number} end at channel {length}, before {which}.",
            f"Let the console send {address + 1} channels or more, or lower address under [faders].",
            "faders",
        )


def _silence_fix(show: Show, silent: list[int], strays: Collection[Stray]) -> str:
    fix = "Check the console's output and the cable."
    if latest := max(strays, key=lambda stray: stray.heard_at, default=None):
        numbers = (
            s.wire_number for s in strays if (s.protocol, s.address) == (latest.protocol, latest.address)
        )
        sent = f"{PROTOCOL_NAMES[latest.protocol]} {ranges(numbers)}"
        return (
            f"{latest.address} sends {sent}, which this box does not read. If that is meant for this box, "
            "renumber the console or the fixtures."
        )
    if len(show.universes) > 1 and silent in (show.universes[:1], show.universes[-1:]):
        return f"{fix} Its numbers may also be one too {'high' if silent == show.universes[:1] else 'low'}."
    return fix


def _zeros(universes: Iterable[Universe]) -> Iterator[Problem]:
    """A console's own blackout is no fault, unless it hides another's light."""
    dark: dict[tuple[str, str] | None, list[int]] = defaultdict(list)
    for universe in universes:
        winners = universe.winners() or universe.streams
        if not any(map(_has_light, winners)):
            hidden = next(filter(_has_light, universe.streams), None)
            is_outranked = hidden and hidden.priority < winners[0].priority
            dark[(_described(winners[0]), _described(hidden)) if hidden and is_outranked else None].append(
                universe.number
            )
    for rivals, numbers in dark.items():
        text = f"The winning source sends only zeros in {_named(numbers)}."
        if rivals:
            text += " It is {}, and hides {}.".format(*rivals)
            yield warning(Code.ONLY_ZEROS, text, "If that is not meant, stop it, or lower its priority.")
        else:
            yield note(Code.ONLY_ZEROS, text)


def _merges(universes: Iterable[Universe]) -> Iterator[Problem]:
    merged: dict[tuple[str, bool], list[int]] = defaultdict(list)
    for universe in universes:
        equals = [stream for stream in universe.contenders if stream.slot_priorities is None]
        if len(equals) > 1 and len({stream.priority for stream in equals}) == 1:
            merged[some(sorted(map(_described, equals))), universe.ltp].append(universe.number)
    for (sources, is_ltp), numbers in merged.items():
        rule = "the latest packet" if is_ltp else "the highest level"
        text = f"{sources} are merged in {_named(numbers)}: {rule} wins."
        yield note(Code.MERGING, text, "If one of them should win, give it a higher priority.")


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


def _has_light(stream: Stream) -> bool:
    return bool(stream.levels.strip(b"\0"))


def _described(stream: Stream) -> str:
    name = f'"{stream.name}"' if stream.name else PROTOCOL_NAMES[stream.source.protocol]
    return f"{name} at {stream.source.address} with priority {stream.priority}"


def _named(universes: list[int]) -> str:
    return f"universe{'s' * (len(universes) > 1)} {ranges(universes)}"
