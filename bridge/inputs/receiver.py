"""Wires sources, frames and merge together. It touches no socket and no clock, so tests run it by hand."""

import math
from collections import Counter, defaultdict
from collections.abc import Callable, Collection, Mapping

from bridge.inputs.frames.assembler import Frame
from bridge.inputs.frames.senders import LineInput, Senders
from bridge.inputs.frames.timeout import LONE_WAIT_S
from bridge.inputs.merge.mixer import Mixer
from bridge.inputs.merge.universe import Universe
from bridge.inputs.merge.watch import Watch
from bridge.inputs.reading import Reading, Readings, Terms
from bridge.inputs.sources.artnet import ArtNetIntake, ignores_sync
from bridge.inputs.sources.ddp import DdpIntake
from bridge.inputs.sources.intake import Intake
from bridge.inputs.sources.refusals import Refusals
from bridge.inputs.sources.sacn import SacnIntake
from bridge.inputs.sources.stream import Ending, Source, Stream
from bridge.inputs.sources.stream_table import StreamTable
from bridge.inputs.sources.unpatched import Unpatched

START_WAIT_S = 2.5  # for a new universe's first source, before it counts as lost
_REMIX_WAIT_S = 0.002

SourceEvent = Callable[[Stream], None]


class Receiver:
    def __init__(self, now: float, on_source: SourceEvent, on_due: Callable[[float], None]) -> None:
        """`on_source` hears of a source's first stream, and of its last if that has stopped or timed out.

        `on_due` hears of all that falls due, but for the frames that `senders` is gathering.
        """
        self.refusals, self.unpatched = Refusals(), Unpatched()
        self.stream_table = StreamTable(self, now)
        self.artnet = ArtNetIntake(self.stream_table, self.refusals, self.unpatched)
        self.sacn = SacnIntake(self.stream_table, self.refusals, self.unpatched)
        self.ddp = DdpIntake(self.stream_table, self.refusals)
        self.intakes: dict[str, Intake] = {i.protocol: i for i in (self.artnet, self.sacn, self.ddp)}
        self.senders = Senders(now)
        self.universes: dict[int, Universe] = {}
        self.mixers: dict[str, Mixer] = {}
        self.watch = Watch()
        self.has_news = False  # of who has which universe, until whoever tells of that clears it
        self._watch_input = LineInput(self._watched_packet)
        self._on_source, self.falls_due = on_source, on_due
        self._line_inputs: dict[Mixer, LineInput] = {}
        self._mixers_of: dict[int, list[Mixer]] = {}
        self._universes_of: Counter[Source] = Counter()
        self._terms: dict[int, Terms] = {}
        self._remix_at = self._awaited_until = math.inf

    def patch(self, readings: Readings, now: float) -> None:
        """Say which universes each line reads. Those that stay keep their sources, their levels and their frames."""
        lines, watched = readings.lines, readings.watched
        before, self._terms = self._terms, readings.terms
        # Only these are connected anew, which saves a slow box frames in a reload.
        changed = {number for number, terms in self._terms.items() if terms != before.get(number)}
        self.has_news |= self._terms != before
        self.stream_table.patch(self._terms, now)
        self.unpatched.optional = {number for number, terms in self._terms.items() if not terms.lines}
        self.remix(now)
        self.universes = {
            n: self.universes.get(n) or Universe(n, now + START_WAIT_S) for n in self.stream_table.universes
        }
        for universe in self.universes.values():
            universe.lost_main = None
        if self._terms == before and lines.keys() == self.mixers.keys():
            return
        universes = [self.universes[number] for number in sorted(changed)]
        for universe in universes:
            terms = self._terms[universe.number]
            universe.ltp, universe.reach, universe.has_fixtures = terms.ltp, terms.reach, bool(terms.lines)
            universe.review()
        self.watch.patch(self.universes[watched.universe] if watched else None, watched)
        numbers = frozenset([watched.universe] if watched else [])
        self._watch_input.universes = self._watch_input.ungathered = numbers
        self._patch_lines(lines, changed)
        for universe in universes:
            for stream in self.stream_table.universes[universe.number].values():
                stream.is_sole, stream.equals = (
                    False,
                    (),
                )  # while the frames that were half gathered are shown
        for universe in universes:
            self._connect(universe, universe.streams, now)
        for universe in universes:
            universe.review()
        self._end_waits(now)
        self._remix_soon(now)

    def _patch_lines(self, lines: Mapping[str, Reading], changed: Collection[int]) -> None:
        self.mixers = {name: self.mixers.get(name) or Mixer() for name in lines}
        self._line_inputs = {
            mixer: self._line_inputs.get(mixer) or LineInput(mixer.show) for mixer in self.mixers.values()
        }
        self._mixers_of = defaultdict(list)
        for name, mixer in self.mixers.items():
            line = self._line_inputs[mixer]
            line.universes, line.ungathered = map(frozenset, lines[name])
            mixer.patch([self.universes[number] for number in sorted(line.universes)], changed)
            self.senders.resize(line)
            for number in line.universes:
                self._mixers_of[number].append(mixer)

    def lacks_console(self) -> bool:
        """Is any fixture's universe without a source?"""
        return not all(universe.streams for universe in self.universes.values() if universe.has_fixtures)

    def next_due(self) -> float:
        """When `tick` has something to do."""
        return min(self.stream_table.sweep_at, self.senders.next_due(), self._remix_at, self._awaited_until)

    def packets_to_come(self, latest_at: float) -> int:
        """Before a frame can be whole, as far as the latest packet tells. A backup's is followed by its others."""
        if gathering := self.senders.gathering:
            return min([gatherer.packets_to_come() for gatherer in gathering])
        for stream in (self.sacn.latest_stream, self.artnet.latest_stream):
            if stream and not stream.sinks and stream.heard_at >= latest_at:
                return self._universes_of[stream.source] - 1
        return 0

    def tick(self, now: float) -> None:
        self.senders.tick(now)
        if self.stream_table.sweep_at <= now:
            self.stream_table.sweep(now)
        if self._awaited_until <= now:
            self._end_waits(now)
            self.remix(now)
        if self._remix_at <= now:
            self.remix(now)

    def remix(self, now: float) -> None:
        """Passes on who has come and gone."""
        self._remix_at = math.inf
        for mixer in self.mixers.values():
            mixer.remix(now)

    # What the stream table tells us

    def stream_changed(self, stream: Stream, now: float) -> None:
        universe, mixers = self.universes[stream.universe], self._mixers_of[stream.universe]
        counted, contenders = stream in universe.streams, universe.contenders
        universe.update(stream)
        self.has_news = True
        if stream.counts != counted:
            self._count(stream)
        self._connect(universe, dict.fromkeys([*universe.streams, stream]), now)
        for mixer in mixers:
            for other in contenders:
                if other not in universe.contenders:
                    mixer.forget(other)
            for other in universe.contenders:
                # One whose packet is on its way in waits for the rest of its frame, like any other.
                if other not in contenders and (other is not stream or other.heard_at < now):
                    mixer.promote(other)
            mixer.mark_stale(universe.number)
        if universe is self.watch.universe:
            self.watch.look(after_timeout=stream.ending is Ending.TIMED_OUT)
        # A console ends its universes one after the other. The rest are awaited like those of a frame.
        is_leaving = stream.ending and stream.source in self._universes_of
        self._remix_soon(now, LONE_WAIT_S if is_leaving else _REMIX_WAIT_S)

    def stream_ended(self, stream: Stream, now: float) -> None:
        self.senders.place(stream, (), None, now)
        universe = self.universes[stream.universe]
        # What is held is the look without those that went before it, unless it is a backup that has gone with its main.
        if universe.streams == [stream] and not (universe.lost_main and stream.ending is Ending.STOPPED):
            for mixer in self._mixers_of[stream.universe]:
                mixer.settle(stream.universe)
        self.stream_changed(stream, now)

    def stream_recut(self, stream: Stream, now: float) -> None:
        self.senders.recut(stream, now)

    def sync_came(self, source: Source, address: int, now: float) -> bool:
        return self.senders.synchronise(source, address, now)

    def _end_waits(self, now: float) -> None:
        for universe in self.universes.values():
            if universe.awaited_until is not None and universe.awaited_until <= now:
                universe.awaited_until = None
                for mixer in self._mixers_of[universe.number]:
                    mixer.mark_stale(universe.number)
        ends = (universe.awaited_until for universe in self.universes.values())
        self._awaited_until = min((at for at in ends if at is not None), default=math.inf)

    def _connect(self, universe: Universe, streams: Collection[Stream], now: float) -> None:
        line_inputs = [self._line_inputs[mixer] for mixer in self._mixers_of[universe.number]]
        watching = [self._watch_input] * (universe is self.watch.universe)
        for stream in list(streams):
            sync = None if ignores_sync(stream, universe.streams) else stream.sync
            readers = line_inputs * (stream in universe.contenders) + watching * stream.counts
            self.senders.place(stream, readers, sync, now)

    def _watched_packet(self, frame: Frame, now: float) -> None:
        if (universe := self.watch.universe) and not universe.has_fixtures:
            universe.heard_from(*frame)  # as no mixer tells it
        self.watch.look()

    def _count(self, stream: Stream) -> None:
        universes, source = self._universes_of, stream.source
        universes[source] += 1 if stream.counts else -1
        if stream.counts and universes[source] == 1:
            self._on_source(stream)
        elif not universes[source]:
            del universes[source]
            if stream.ending in (Ending.STOPPED, Ending.TIMED_OUT):
                self._on_source(stream)

    def _remix_soon(self, now: float, wait_s: float = _REMIX_WAIT_S) -> None:
        self._remix_at = min(self._remix_at, now + wait_s)
        self.falls_due(self._remix_at)
