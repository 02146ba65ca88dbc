"""A line: one device, the outputs on it, and the way from their universes to its worker."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from bridge.inputs.merge.mixer import Mixer
from bridge.inputs.receiver import Reading
from bridge.layers.loss import LossLooks
from bridge.layers.overrides import Override, Painter
from bridge.layers.stage import Cast, Stage
from bridge.outputs.worker import Worker
from bridge.render.patch import Patch
from bridge.render.pipeline import Pipeline
from bridge.show.model import Output

_NEW_UNIVERSE_WAIT_S = 0.1


class LineTables:
    """The tables of a line. They take long to make, so a reload makes them away from the loop."""

    def __init__(self, outputs: Sequence[Output]) -> None:
        self.fixtures = fixtures = [fixture for output in outputs for fixture in output.fixtures]
        self.program = Pipeline(outputs)
        self.patch = Patch(fixtures)
        at_once = (span for o in outputs if not o.gather for fixture in o.fixtures for span in fixture.spans)
        self.reading = Reading(self.patch.universes, {span.universe for span in at_once})
        self.loss = (
            LossLooks(fixtures) if any(fixture.settings.on_loss != "hold" for fixture in fixtures) else None
        )


@dataclass
class Surroundings:
    """What all the lines of an engine share."""

    on_due: Callable[[float], None]  # hears when a line's look will next change by itself, as in a fade
    on_recordings: Callable[[], None]  # hears that a line needs other recordings than before
    recorded_frames: Mapping[Path, bytes]
    cast: Cast = field(default_factory=Cast)
    overrides: dict[str, Override] = field(default_factory=dict)
    taps: list[Callable[["Line", float], None]] = field(default_factory=list)  # hear of each frame


class Line:
    def __init__(self, tables: LineTables, worker: Worker, mixer: Mixer, around: Surroundings) -> None:
        self.tables = tables
        self.outputs = tables.program.outputs
        self.frame_s = tables.program.frame_s
        self.worker = worker
        self.mixer = mixer
        self.due_at = math.inf
        self.recordings: frozenset[Path] = frozenset()  # those that it is showing
        self._around = around
        self._stage: Stage | None = None  # until something has been cast
        self._channels: bytes | None = None  # of the last frame
        self._dropped: object = None
        self._painter = Painter(self.outputs)
        mixer.on_frame = self.send

    @property
    def fault(self) -> Exception | None:
        return self.worker.driver.fault

    def go_on_from(self, before: "Line") -> None:
        """After a reload that has kept the tables."""
        self.due_at, self._stage, self._channels = before.due_at, before._stage, before._channels

    def lacks_source(self, now: float) -> bool:
        return any(at <= now for at in self.mixer.lost_at.values())

    def retire(self) -> None:
        """Its mixer's levels are about to be those of another patch."""
        self.mixer.on_frame = lambda now: None

    def start(self, now: float) -> None:
        """Universes that are new get time to arrive, so that neither a start nor a reload blinks."""
        awaited = [at for at in self.mixer.lost_at.values() if at > now]
        if len(awaited) == len(self.mixer.universes) and not (
            self._around.overrides or self._around.cast.is_over_console
        ):
            self.due_at = min(awaited)
        else:
            self.due_at = now + _NEW_UNIVERSE_WAIT_S * bool(awaited)
        self._around.on_due(self.due_at)

    def send(self, now: float) -> None:
        """Hand the current look to the worker."""
        tables, mixer, around = self.tables, self.mixer, self._around
        channels, overlays, self.due_at = tables.patch.channels(mixer.levels), None, math.inf
        if tables.loss and (mixer.lost_at or self.recordings):
            channels = self._with_loss_looks(tables.loss, channels, now)
        if around.cast.changes:
            channels = self._with_cast(channels, now)
        self._channels = channels
        if around.overrides:
            overlays, changes_at = self._painter.paint(around.overrides, now)
            self.due_at = min(self.due_at, changes_at)
            around.on_due(self.due_at)
        self.worker.submit(tables.program, channels, now, overlays)
        for tap in around.taps:
            tap(self, now)

    def _with_loss_looks(self, loss: LossLooks, channels: bytes, now: float) -> bytes:
        channels, self.due_at = loss.apply(channels, self.mixer.lost_at, self._around.recorded_frames, now)
        self._around.on_due(self.due_at)
        if (recordings := loss.recordings(now)) != self.recordings:
            self.recordings = recordings
            self._around.on_recordings()
        return channels

    def _with_cast(self, channels: bytes, now: float) -> bytes:
        cast, lost_at, fixtures = self._around.cast, self.mixer.lost_at, self.tables.fixtures
        self._stage = self._stage or Stage(fixtures, cast)
        channels, due_at = self._stage.apply(channels, self._channels, lost_at, now)
        self.due_at = min(self.due_at, due_at)
        self._around.on_due(self.due_at)
        look = cast.scheduled
        if look is not None and lost_at:
            # A console's last look that the schedule has replaced must not come back when the entry ends.
            state = (cast.changes, [item for item in lost_at.items() if item[1] <= now])
            if state != self._dropped:
                self._dropped = state
                replaced = (f for f in fixtures if isinstance(look, bytes) or cast.covers(look, f))
                self.mixer.drop_held((span for fixture in replaced for span in fixture.spans), now)
        return channels

    def showing(self) -> list[tuple[Output, bytes]]:
        """Each output with the levels of its latest frame; black before the first."""
        program, strings, wire = self.worker.written or (None, [], b"")
        if program is not self.tables.program:
            strings = self.tables.program.encoder.black()
        elif self.outputs[0].port.is_virtual:
            strings = program.encoder.decode(wire)
        return list(zip(self.outputs, strings, strict=True))

    def stop(self, black: bool, now: float) -> None:
        if black:
            self.worker.submit(self.tables.program, None, now)
        self.worker.stop()
