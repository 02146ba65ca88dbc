"""Fuzzing: `pip install atheris`, then `python -m tests.fuzz TARGET SECONDS`. A finding is saved here as crash-*."""

import sys
import tempfile
from pathlib import Path

import atheris

with atheris.instrument_imports(include=["bridge", "tomllib"]):
    from tests.fuzz.targets import TARGETS

by_name = {target.__name__: target for target in TARGETS}
if len(sys.argv) != 3 or sys.argv[1] not in by_name:
    sys.exit(f"{__doc__}\nThe targets are: {' '.join(by_name)}")
target = by_name[sys.argv[1]]
with tempfile.TemporaryDirectory() as corpus:
    for n, seed in enumerate(TARGETS[target]):
        Path(corpus, str(n)).write_bytes(seed)
    # Instrumented code leaks inside atheris 3.0, some 7 MB a second on the network target.
    atheris.Setup(
        [sys.argv[0], corpus, f"-max_total_time={sys.argv[2]}", "-timeout=10", "-rss_limit_mb=4000"], target
    )
    atheris.Fuzz()
