"""The benchmark: `sudo .venv/bin/python -m tests.bench [PART ...]`. docs/performance.md has its figures."""

import os
import shutil
import sys

from tests.bench import parts
from tests.bench.colour import colour
from tests.bench.controllers import controllers
from tests.bench.nodes import nodes, step
from tests.bench.slow_wall import slow_wall
from tests.bench.wall import wall
from tests.helpers.namespaces import Cable

PARTS = {
    part.__name__: part
    for part in (
        parts.ola,
        parts.arena,
        parts.inputs,
        controllers,
        wall,
        slow_wall,
        parts.wire,
        parts.idle,
        parts.start,
        parts.growth,
        nodes,
        step,
    )
} | {"colour": lambda namespace: colour()}

chosen = sys.argv[1:] or list(PARTS)
if not set(chosen) <= PARTS.keys():
    sys.exit(f"The parts are: {' '.join(PARTS)}")
if os.geteuid() or not all(map(shutil.which, ("ip", "cc", "olad", "chromium"))):
    sys.exit(
        "It needs root, for a private network, and Debian's iproute2, gcc, libdrm-dev, ola and chromium."
    )
sys.stdout.reconfigure(line_buffering=True)
with Cable() as cable:
    for name in chosen:
        PARTS[name](cable.node)
