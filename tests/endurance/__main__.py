"""The endurance run: `sudo .venv/bin/python -m tests.endurance [MINUTES [SEED [FAULT ...]]]`. It stops by itself."""

import os
import sys
import time
from collections import Counter
from pathlib import Path

from tests.bench.stage import memory_mb
from tests.endurance import records
from tests.endurance.faults import FAULTS
from tests.endurance.page import PAGE
from tests.endurance.run import BUSES, Run
from tests.endurance.senders import SENDERS
from tests.endurance.ways_in import WAYS_IN
from tests.helpers.box import Box
from tests.helpers.broker import Broker
from tests.helpers.namespaces import CONSOLE, Cable

MAX_GROWTH_MB = 3
LAST_ROUND_S = 360


def descriptors(box):
    """Without the one of the schedule's recording, which is open only while its entry plays."""
    targets = [os.path.realpath(link) for link in Path(f"/proc/{box.process.pid}/fd").iterdir()]
    return len(targets) - (str(box.dir / "loop.fseq") in targets)


def endure(run, minutes, faults):
    box, done, slowest_s, samples, on_the_wire = run.box, Counter(), 0, [], 0
    began_at, first_made = time.monotonic(), {}
    box.run(run.show())
    run.settle()
    ends_at = time.monotonic() + minutes * 60
    while time.monotonic() < ends_at:
        for fault in run.dice.sample(faults, len(faults)):
            since = time.time()
            for _ in fault(run):
                run.step()
            slowest_s = max(slowest_s, run.settle())
            done[fault.__name__] += 1
            first_made.setdefault(fault.__name__, (since, time.time()))
            for watch in run.watches:
                for text in watch.faults:
                    print(f"FAULT at {time.strftime('%X')} in {fault.__name__}: {text}")
                on_the_wire += len(watch.faults)
                watch.faults.clear()
        # Connections that were left hanging are closed by now, so the descriptors can be counted.
        for _ in range(2 * run.fps):
            run.step()
        samples.append((round(memory_mb(box), 1), descriptors(box)))
    lines = box.log().count("\n")
    print(f"{done.total()} faults of {len(done)} kinds; the slowest return took {slowest_s:.1f} s")
    print("on the wires:", dict(sum((watch.counts for watch in run.watches), Counter())))
    print(f"{lines} log lines; MB and descriptors after each round:", *samples)
    assert "Traceback" not in box.log(), box.log()
    settled = [max(column) for column in zip(*samples[: len(samples) // 4 + 1], strict=True)]
    assert samples[-1][0] <= settled[0] + MAX_GROWTH_MB and samples[-1][1] <= settled[1], "it leaks"
    assert box.stop() == 0
    records.check_log(box.log(), time.monotonic() - began_at)
    records.check_history(box, first_made, time.monotonic() - began_at)
    assert not on_the_wire, f"{on_the_wire} frames were wrong or mixed"
    print("It has held.")


def main(minutes="45", seed="1", *names):
    known = {fault.__name__: fault for fault in (*FAULTS, *SENDERS, *PAGE, *WAYS_IN)}
    if not set(names) <= known.keys():
        sys.exit(f"The faults are: {' '.join(known)}")
    if os.geteuid():
        sys.exit("It needs root, for a private network.")
    sys.stdout.reconfigure(line_buffering=True)
    with Cable() as cable, Box(cable.node, BUSES) as box:
        broker = Broker(box.dir, cable.console, CONSOLE)
        run = Run(cable, box, broker, int(seed), float(minutes) * 60 + LAST_ROUND_S)
        try:
            broker.start()
            endure(run, float(minutes), [known[name] for name in names or known])
        except AssertionError:
            print(box.log()[-2000:])
            raise
        finally:
            print(f"The run's own longest pause between two frames was {run.longest_pause_s:.2f} s.")
            broker.stop()


main(*sys.argv[1:])
