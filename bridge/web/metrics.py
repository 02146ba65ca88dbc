"""The status as Prometheus metrics. No label comes from the network, so that cannot multiply them."""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from datetime import datetime

from prometheus_client import generate_latest
from prometheus_client.core import Metric
from prometheus_client.registry import Collector

from bridge.control.status import Json
from bridge.diagnosis.problem import Code, Severity
from bridge.support.threads import Steps

Samples = Iterable[tuple[Mapping[str, object], float | None]]
_SAMPLES_IN_A_STEP = 24


def metrics(report: Json) -> Steps[bytes]:
    text = b""
    for name, description, samples in _families(report):
        kind = "counter" if name.endswith("_total") else "gauge"
        known = [(labels, value) for labels, value in samples if value is not None]
        for first in range(0, len(known) or 1, _SAMPLES_IN_A_STEP):
            metric = Metric(f"pixelbridge_{name.removesuffix('_total')}", description, kind)
            for labels, value in known[first : first + _SAMPLES_IN_A_STEP]:
                metric.add_sample(
                    f"pixelbridge_{name}", {key: str(word) for key, word in labels.items()}, value
                )
            yield
            lines = generate_latest(_OneMetric(metric))
            text += lines.split(b"\n", 2)[2] if first else lines  # HELP and TYPE come only once
    return text


class _OneMetric(Collector):
    def __init__(self, metric: Metric) -> None:
        self._metric = metric

    def collect(self) -> list[Metric]:
        return [self._metric]


def _families(report: Json) -> Iterator[tuple[str, str, Samples]]:
    def of_protocols(key: str) -> Samples:
        return [({"protocol": protocol["protocol"]}, protocol[key]) for protocol in report["protocols"]]

    def of_outputs(key: str) -> Samples:
        return [({"output": output["name"]}, output[key]) for output in report["outputs"]]

    def of_supplies(key: str) -> Samples:
        return [({"supply": supply["name"]}, supply[key]) for supply in report["supplies"]]

    severities = Counter(problem["severity"] for problem in report["problems"])
    codes = Counter(problem["code"] for problem in report["problems"])
    drops = [
        ({"protocol": p["protocol"], "reason": why}, n)
        for p in report["protocols"]
        for why, n in p["drops"].items()
    ]
    universes = [({"universe": universe["universe"]}, universe) for universe in report["universes"]]
    rates = [
        (labels, max((s["rate_hz"] for s in u["sources"] if s["winning"]), default=0))
        for labels, u in universes
    ]
    working = [({"output": output["name"]}, output["state"] != "failed") for output in report["outputs"]]

    info = {"name": report["name"], "version": report["version"]}
    yield "info", "The show's name and the release.", [(info, 1)]
    yield "uptime_seconds", "The time since the daemon started.", [({}, report["uptime_seconds"])]
    yield (
        "problems",
        "The number of problems of each severity.",
        [({"severity": s}, severities[s]) for s in Severity],
    )
    yield (
        "problem",
        "The number of problems with each code.",
        [({"code": code}, codes[code]) for code in Code],
    )
    yield "overrides", "Active blackouts, tests and identifies.", [({}, len(report["overrides"]))]
    yield "dimmer_ratio", "The dimmer's level, from 0 to 1.", [({}, report["light"]["dimmer"])]
    failures, unpatched = report["network"]["multicast_failures"], len(report["unpatched"])
    yield "multicast_failures", "Multicast groups that could not be joined.", [({}, failures)]
    yield "unpatched_universes", "Universes that arrive but are not patched.", [({}, unpatched)]
    yield from _of_playback(report["playback"])
    yield "packets_total", "Packets read.", of_protocols("packets")
    yield "drops_total", "Packets read and not used.", drops
    yield "kernel_drops_total", "Packets lost to a full receive buffer.", of_protocols("kernel_drops")
    yield (
        "universe_sources",
        "Sources of a universe.",
        [(labels, len(u["sources"])) for labels, u in universes],
    )
    yield (
        "universe_lost",
        "1 when its last source has gone, and nothing is planned in its place.",
        [(la, u["state"] == "lost" and not u["planned"]) for la, u in universes],
    )
    yield "universe_rate_hertz", "Packets a second from its winning source.", rates
    yield "output_up", "0 while the device has a fault.", working
    yield "output_frames_total", "Frames written.", of_outputs("frames")
    yield (
        "output_replaced_frames_total",
        "Frames that a newer one has overtaken.",
        of_outputs("replaced_frames"),
    )
    yield "output_errors_total", "Failed opens and writes.", of_outputs("errors")
    yield (
        "output_delay_seconds",
        "The time from a frame's last packet to its transfer.",
        of_outputs("delay_seconds"),
    )
    yield (
        "output_current_amperes",
        "The output's current, estimated from the latest frame.",
        of_outputs("amps"),
    )
    yield (
        "supply_current_amperes",
        "The current of all outputs on a shared power supply.",
        of_supplies("amps"),
    )
    yield "supply_limit_amperes", "The supply's max_amps.", of_supplies("max_amps")


def _of_playback(playback: Json) -> Iterator[tuple[str, str, Samples]]:
    def of_entry(which: str, key: str) -> Samples:
        if not (entry := playback[which]):
            return []
        return [({"play": ", ".join(entry["play"])}, datetime.fromisoformat(entry[key]).timestamp())]

    playing = [("scene", playback["scene"])] if playback["scene"] else []
    playing += [("schedule", ", ".join(playback["now"]["play"]))] if playback["now"] else []
    playing += [("recording", name) for name in playback["recordings"]]
    playing += [("multisync", "")] if playback["master"] and playback["master"]["sequence"] else []
    yield (
        "playing",
        "What plays without a console.",
        [({"kind": kind, "name": name}, 1) for kind, name in playing],
    )
    yield "schedule_until_timestamp_seconds", "When what is scheduled now ends.", of_entry("now", "until")
    yield "schedule_next_timestamp_seconds", "When the next entry starts.", of_entry("next", "from")
