"""The entry point. It imports nothing before it can catch Ctrl-C."""

import os
import sys


def main() -> None:
    # Otherwise numpy starts a thread for each core, for linear algebra that we never do.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # A name must not end a command just because the terminal's encoding lacks one of its letters.
    if hasattr(sys.stdout, "reconfigure"):
        sys.stdout.reconfigure(errors="replace")
    try:
        from bridge.cli import cli
    except KeyboardInterrupt:
        sys.exit("Aborted!")
    cli(prog_name="pixelbridge")


if __name__ == "__main__":
    main()
