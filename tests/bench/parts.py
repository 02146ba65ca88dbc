"""The benchmark's parts. Each compares within one run, in rounds taken in turn, so that drift hits all alike."""

import itertools
import statistics
import time
from dataclasses import replace
from functools import partial

from tests.bench.stage import Load, cpu_s, light_up, measure, memory_mb, start_bridge, start_ola
from tests.helpers.box import COMMAND, Box
from tests.helpers.shows import fixture, output, string
from tests.helpers.waiting import wait_for

ROUNDS = 5
LOADS = {
    "club": Load(1, 2),
    "stage": Load(4, 6),
    "festival": Load(16, 8),  # OLA takes at most 8 universes a bus
    "backup": Load(16, 8, has_backup=True),
}
ARENA = Load(16, 64, 25_000_000)


def in_turn(*runs):
    rounds = [[run() for run in runs] for _ in range(ROUNDS)]
    return [
        {key: statistics.median(r[n][key] for r in rounds) for key in rounds[0][n]} for n in range(len(runs))
    ]


def describe(figures):
    return "{delay_us:.0f} us, {cpu:.1%} CPU, {whole:.1%} whole, {mb:.0f} MB".format(**figures)


def compare(name, run, other_name, other):
    ours, theirs = in_turn(run, other)
    ratios = f"delay {ours['delay_us'] / theirs['delay_us']:.2f}, CPU {ours['cpu'] / theirs['cpu']:.2f}"
    print(f"{name} against {other_name}: {ratios}  ({describe(ours)}; against {describe(theirs)})")


def ola(namespace):
    for name, load in LOADS.items():
        compare(
            name,
            partial(measure, namespace, start_bridge, load),
            "OLA",
            partial(measure, namespace, start_ola, load),
        )


def arena(namespace):
    loads = {"1,024 universes": ARENA, "2,048 universes": replace(ARENA, outputs=32)}
    runs = (partial(measure, namespace, start_bridge, load) for load in loads.values())
    for name, figures in zip(loads, in_turn(*runs), strict=True):
        print(f"{name}: {describe(figures)}")


def inputs(namespace):
    run = partial(measure, namespace, start_bridge)
    for name, changes in {
        "Art-Net": {"protocol": "artnet"},
        "two equal sources under HTP": {"sources": 2},
    }.items():
        load = LOADS["festival"]
        compare(
            f"festival, {name}", partial(run, replace(load, **changes)), "one sACN source", partial(run, load)
        )


def wire(namespace):
    """The console sends faster than the wire can take. The wire's limit is the data, and the sheet's latch or reset."""
    for chip, frame_s in {
        "ws2801": 1024 * 24e-6 + 1e-3,
        "ws2818b": 1024 * 30.72e-6 + 280e-6,
        "ws2805": 1024 * 51.2e-6 + 280e-6,
    }.items():
        with Box(namespace) as box:
            box.run(string(chip, "pixels = 1024"))
            for level in range(250):
                for universe in range(1, 12):
                    box.sacn(universe, bytes([level]) * 510)
                time.sleep(0.012)
            box.frames(chip)  # raises if the speed has cost the waveform its limits
            starts = [transfer.start_ns / 1e9 for transfer in box.transfers()]
        fps = (len(starts) - 1) / (starts[-1] - starts[0])
        print(f"{chip}, 1,024 pixels: {fps:.1f} fps, {fps * frame_s:.1%} of what the wire allows")


def idle(namespace):
    for name, load in {"festival": LOADS["festival"], "arena": ARENA}.items():
        with Box(namespace, load.outputs) as box:
            start_bridge(box, load)
            light_up(box, load)
            time.sleep(3.5)
            cpu = cpu_s(box)
            time.sleep(10)
            print(f"{name}, idle: {(cpu_s(box) - cpu) / 10:.2%} CPU")


def start(namespace):
    def first_light(starter):
        with Box(namespace) as box:
            began = time.monotonic()
            starter(box, LOADS["club"])
            light_up(box, LOADS["club"])
            return {"s": box.transfers()[0].start_ns / 1e9 - began}

    ours, theirs = in_turn(partial(first_light, start_bridge), partial(first_light, start_ola))
    print(f"start to first light: {ours['s']:.2f} s; OLA {theirs['s']:.2f} s")


def growth(namespace):
    """With ten times as much, no figure should be more than ten times as large."""

    def of_fixtures(count):
        with Box(namespace, 4) as box:
            text = "".join(output("ws2801", "speed_hz = 25_000_000", bus) for bus in range(4))
            box.write_show(
                text
                + "".join(
                    fixture(f"pixels = 4; gamma = 2.2; brightness = {1 - n / 1e5}", n % 4)
                    for n in range(count)
                )
            )
            began = time.monotonic()
            box.start(*COMMAND, "run", box.file)
            wait_for(lambda: " runs " in box.log())
            start_s, cpu = time.monotonic() - began, cpu_s(box)
            for level, universe in itertools.product(range(88), range(1, count * 4 // 170 + 2)):
                time.sleep((universe == 1) / 44)
                box.sacn(universe, bytes([level]) * 510)
            return {"start": start_s, "cpu": cpu_s(box) - cpu, "mb": memory_mb(box)}

    run = partial(measure, namespace, start_bridge)
    pairs = {
        "1,280 against 128 universes": (
            partial(run, Load(32, 40, 25_000_000)),
            partial(run, Load(4, 32, 25_000_000)),
        ),
        "2,000 against 200 fixtures": (partial(of_fixtures, 2000), partial(of_fixtures, 200)),
    }
    for name, runs in pairs.items():
        large, small = in_turn(*runs)
        print(f"{name}: " + ", ".join(f"{key} {large[key] / small[key]:.2f}" for key in large))
