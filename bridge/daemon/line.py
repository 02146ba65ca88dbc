"""A line: one device, the outputs on it, and the way from their universes to its worker."""

from collections.abc import Callable, Sequence

from bridge.inputs.merge.mixer import Mixer
from bridge.inputs.reading import Reading
from bridge.layers.painter import Painter
from bridge.outputs.worker import Frame, Worker
from bridge.render.patch import Patch
from bridge.render.pipeline import Pipeline
from bridge.show.parts import Output

Tap = Callable[["Line", float], None]
"""Hears of each frame from the sources."""


class LineTables:
    """They take long to make, so a reload makes them away from the loop."""

    def __init__(self, outputs: Sequence[Output]) -> None:
        self.pipeline = Pipeline(outputs)
        self.patch = Patch(fixture for output in outputs for fixture in output.fixtures)
        at_once = (span for o in outputs if not o.gather for fixture in o.fixtures for span in fixture.spans)
        self.reading = Reading(self.patch.universes, {span.universe for span in at_once})


class Line:
    def __init__(
        self, tables: LineTables, worker: Worker, mixer: Mixer, painter: Painter, taps: list[Tap]
    ) -> None:
        self.tables, self.worker, self.mixer, self.painter = tables, worker, mixer, painter
        self.outputs, self.frame_s = tables.pipeline.outputs, tables.pipeline.frame_s
        self._taps = taps
        painter.take(tables.patch.channels(mixer.levels), tables.patch.channels(mixer.take_drive()))
        mixer.on_frame = self._send

    @property
    def fault(self) -> Exception | None:
        return self.worker.driver.fault

    def retire(self) -> None:
        """Its mixer's levels are about to be those of another patch."""
        self.mixer.on_frame = lambda now: None
        self.painter.catch_up()

    def _send(self, now: float) -> None:
        """Runs for every frame from the sources."""
        tables, mixer, painter = self.tables, self.mixer, self.painter
        channels = tables.patch.channels(mixer.levels)
        if painter.shows_only_sources and not mixer.has_new_drive:
            self.worker.submit(tables.pipeline, channels, now)
            painter.passed_through = channels
        else:
            drive = tables.patch.channels(mixer.take_drive()) if mixer.has_new_drive else None
            painter.take(channels, drive)
            if drive:
                painter.reassign(now)
            if drive or not painter.hides_sources:
                self.repaint(now, even_if_same=not drive, is_cut=bool(drive), is_for_sources=not drive)
        for tap in self._taps:
            tap(self, now)

    def repaint(
        self, now: float, even_if_same: bool = False, is_cut: bool = False, is_for_sources: bool = False
    ) -> None:
        """A string whose first source is still awaited keeps what it has, so that a restart does not blink.

        `is_cut` says that a layer may have come or gone, which `smooth` must not take for a step of a fade.
        """
        channels = self.painter.paint(now, is_for_sources)
        pipeline, overlay = self.tables.pipeline, self.painter.overlay
        last = self.worker.latest or Frame(pipeline, None, now, None, 0)
        is_new = (pipeline, channels, overlay) != (last.pipeline, last.channels, last.overlay)
        # Without its repeats, a slow fade would be frames with gaps between them, which `smooth` cuts.
        even_if_same |= pipeline.smoother is not None and not is_cut
        if (is_new or even_if_same) and (last.overlay or not self.painter.is_waiting):
            self.worker.cuts += is_cut and channels != last.channels
            self.worker.submit(pipeline, channels, now, overlay)

    def strings(self) -> list[tuple[Output, bytes]]:
        """Each output with the levels of its latest frame; black before the first."""
        pipeline, strings, wire = self.worker.written or (None, [], b"")
        if pipeline is not self.tables.pipeline:
            strings = self.tables.pipeline.encoder.black()
        elif self.outputs[0].port.is_virtual:
            strings = pipeline.encoder.decode(wire)
        return list(zip(self.outputs, strings, strict=True))

    def stop(self, black: bool, now: float) -> None:
        if black:
            self.worker.submit(self.tables.pipeline, None, now)
        self.worker.stop()
