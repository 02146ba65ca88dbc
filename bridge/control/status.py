"""The engine's state as plain data: the JSON of `status --json`. docs/commands.md describes it."""

import json
import math
import time
from typing import Any

from bridge import __version__
from bridge.box.system import System
from bridge.control.light import light_of
from bridge.daemon.engine import Engine
from bridge.daemon.line import Line
from bridge.diagnosis.devices import explain
from bridge.diagnosis.layers import planned
from bridge.diagnosis.problem import Problem
from bridge.inputs.merge.universe import Universe
from bridge.inputs.sources.stream import Stream
from bridge.layers.timecode import TimecodeLayer
from bridge.layers.visible import OverrideStatus, override_statuses, showing
from bridge.playback.timetable import Period
from bridge.protocols.drops import Drop
from bridge.render.colour.power import amps
from bridge.show.model import Show
from bridge.show.parts import Output
from bridge.show.schedule import recording_of
from bridge.support.threads import Steps

Json = dict[str, Any]


def status(engine: Engine) -> Steps[Json]:
    """For `in_steps`, since a whole wall's takes a slow box longer than a frame. A reload makes it begin again."""
    while True:
        show, report = engine.show, Json()
        for _ in _fill(report, engine):
            yield
            if engine.show is not show:
                break
        else:
            return report


def as_text(report: Json) -> Steps[str]:
    """As `json.dumps`, which would keep the interpreter's lock for all of a wall's status."""
    parts = []
    for key, value in report.items():
        items = []
        for item in value if isinstance(value, list) else ():
            yield
            items.append(json.dumps(item))
        parts.append(f"{json.dumps(key)}: " + (f"[{', '.join(items)}]" if items else json.dumps(value)))
    return f"{{{', '.join(parts)}}}"


def _fill(report: Json, engine: Engine) -> Steps[None]:
    now, inputs = time.monotonic(), engine.inputs
    problems = yield from engine.health.problems(now)
    # In the same step, since the page pairs each with its problem.
    overrides = [_override(override, now) for override in override_statuses(engine.compositor)]
    report |= {
        "name": engine.show.name,
        "version": __version__,
        "show": str(engine.show.path),
        "show_version": engine.show.version,
        "uptime_seconds": round(now - engine.started_at, 1),
        "problems": [_problem(problem) for problem in problems],
    }
    yield
    report |= {
        "showing": [],
        "light": light_of(engine)._asdict(),
        "overrides": overrides,
        "playback": _playback(engine),
        "network": {
            "interfaces": list(inputs.listeners.interfaces),
            "multicast_groups": inputs.listeners.groups.joined,
            "multicast_failures": inputs.listeners.groups.failed,
        },
        "protocols": [_protocol(engine, protocol, port) for protocol, port in engine.show.ports.items()],
        "universes": [],
        "unpatched": [
            {
                "protocol": stray.protocol,
                "number": stray.wire_number,
                "universe": stray.universe,
                "address": stray.address,
                "packets": stray.packets,
            }
            for _, stray in sorted(inputs.receiver.unpatched.strays.items())
        ],
        "outputs": [],
        "supplies": [],
    }
    yield
    report["showing"] += (seen.as_json() for seen in showing(engine.compositor))
    unattended = planned(engine.compositor, inputs.receiver.universes)
    for number, universe in inputs.receiver.universes.items():
        yield
        report["universes"].append(_universe(engine, universe, now) | {"planned": number in unattended})
    # The lines on a shared supply are read at one moment, or their currents could add up to more than was ever drawn.
    shared = {line: line.strings() for line in engine.lines.values() if line.tables.pipeline.most_amps}
    for line in engine.lines.values():
        for output, levels in shared.get(line) or line.strings():
            yield
            report["outputs"].append(_output(engine.show, line, output, levels))
    drawn = {output["name"]: output["amps"] for output in report["outputs"]}
    for supply, outputs in engine.show.supplies.items():
        total = round(sum(drawn.get(output.name, 0) for output in outputs), 3)
        names = [output.name for output in outputs]
        report["supplies"].append(
            {"name": supply.name, "amps": total, "max_amps": supply.max_amps, "outputs": names}
        )


def _problem(problem: Problem) -> Json:
    return {
        "code": problem.code.value,
        "severity": problem.severity.value,
        "text": str(problem),
        "fix": problem.fix,
    }


def _override(status: OverrideStatus, now: float) -> Json:
    ends_at = status.override.ends_at
    return {
        "kind": status.kind,
        "target": status.override.target,
        "seconds_left": None if ends_at == math.inf else round(max(ends_at - now, 0), 1),
        "shown": status.is_shown,
        "beaten_by": list(status.beaten_by),
    }


def _playback(engine: Engine) -> Json:
    layers, master = engine.layers, engine.follower.master
    scheduler, items = layers.scheduler, (*layers.loss.playing, layers.schedule.item, layers.scene.scene)
    chased = layers.timecode.clip.entry.scene if layers.timecode.clip else None

    def told(period: Period | None) -> Json | None:
        if not (period and period.run and scheduler.timetable):
            return None
        local, run = scheduler.timetable.local, period.run
        return {
            "play": [item.name for item in run.entry.items],
            "from": local(period.starts_at if period is scheduler.next else run.starts_at).isoformat(),
            "until": local(min(period.ends_at, run.ends_at)).isoformat(),
            "over_console": run.entry.over_console,
        }

    return {
        "scene": layers.scene.scene and layers.scene.scene.name,
        "now": told(scheduler.now),
        "next": told(scheduler.next),
        "recordings": sorted({path.name for path in map(recording_of, (*items, chased)) if path}),
        "master": master.address and {"address": master.address, "sequence": engine.follower.playing},
        "timecode": _timecode(layers.timecode, time.monotonic()),
    }


def _timecode(layer: TimecodeLayer, now: float) -> Json | None:
    if (clock := layer.chase.clock) is None:
        return None
    clip = layer.clip
    return {
        "address": layer.chase.address,
        "code": str(clock.code.label),
        "fps": round(clock.code.rate.fps, 2),
        "paused": clock.is_paused,
        "silent_seconds": round(max(now - clock.heard_at, 0), 1),
        "scene": clip and clip.entry.scene.name,
        "seconds": clip and round(clip.ms_into(layer.place_s(clock, now)) / 1000, 2),
    }


def _protocol(engine: Engine, protocol: str, port: int) -> Json:
    intake = engine.inputs.receiver.intakes[protocol]
    return {
        "protocol": protocol,
        "port": port,
        "packets": intake.packets,
        "kernel_drops": engine.inputs.listeners.kernel_drops(protocol),
        "drops": {drop.value: intake.drops[drop] for drop in Drop},
    }


def _universe(engine: Engine, universe: Universe, now: float) -> Json:
    streams = sorted(universe.streams, key=lambda stream: (-stream.priority, stream.source))
    winners, is_synchronised = universe.winners(), engine.inputs.receiver.senders.is_synchronised
    return {
        "universe": universe.number,
        "artnet": engine.show.artnet.port_address(universe.number),
        "state": "live" if streams else "lost" if universe.was_heard else "waiting",
        "sources": [_source(stream, stream in winners, is_synchronised(stream, now)) for stream in streams],
    }


def _source(stream: Stream, is_winning: bool, is_synchronised: bool) -> Json:
    return {
        "protocol": stream.source.protocol,
        "name": stream.name,
        "address": stream.source.address,
        "priority": stream.priority,
        "per_address_priority": stream.slot_priorities is not None,
        "sync": is_synchronised,
        "channels": len(stream.levels),
        "packets": stream.packets,
        "rate_hz": round(stream.rate.hz, 1),
        "winning": is_winning,
    }


def _output(show: Show, line: Line, output: Output, levels: bytes) -> Json:
    worker = line.worker
    fault, current = line.fault, amps(output, levels)
    return {
        "name": output.name,
        "chip": output.chip.name,
        "device": output.port.device,
        "gpio": output.gpio,
        "pixels": output.pixels,
        "unit": output.chip.unit,
        "state": "failed" if fault else "running" if worker.frames else "waiting",
        "fault": str(explain(output, fault, show, System())) if fault else None,
        "frames": worker.frames,
        "replaced_frames": worker.replaced,
        "errors": worker.driver.errors,
        "rate_hz": round(worker.rate.hz, 1),
        "delay_seconds": round(worker.delay_s, 6),
        "amps": current if current is None else round(current, 3),
        "max_amps": output.max_amps,
    }
