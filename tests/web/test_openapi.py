"""schemathesis holds the real daemon to its own description."""

import json
import subprocess
import sys
from pathlib import Path

from tests.helpers.page import TOKEN, fetch, run

# No schema knows the show's names, so a well-formed request may get 422. It may never get 400.
SETTINGS = """
[checks.positive_data_acceptance]
expected-statuses = [200, 422]
"""


def test_the_routes_do_what_their_description_says(box):
    run(box, web=TOKEN)
    paths = json.loads(fetch(box, "/api/openapi.json")[1])["paths"]
    actions = {path.removeprefix("/api/") for path in paths if "post" in paths[path]}
    assert actions == {"scene", "dim", "blackout", "identify", "test", "release", "trigger", "light"}
    (box.dir / "schemathesis.toml").write_text(SETTINGS)
    command = [
        *(Path(sys.executable).with_name("schemathesis"), "run"),
        f"http://127.0.0.1:{box.web_port}/api/openapi.json",
        *("--checks=all", "--header=Authorization: Bearer s3cret", "--phases=coverage,fuzzing"),
        *("--max-examples=15", "--generation-deterministic", "--suppress-health-check=all", "--no-color"),
    ]
    done = subprocess.run(command, cwd=box.dir, capture_output=True, text=True, timeout=240)
    assert done.returncode == 0, done.stdout + done.stderr
    assert f"Tested: {len(paths) - 1}" in done.stdout  # it leaves out the description itself
