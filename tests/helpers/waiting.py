import time

TIMEOUT_S = 30  # reached only by a test that fails


def wait_for(condition, describe=lambda: ""):
    """Return the condition's first true value."""
    deadline = time.monotonic() + TIMEOUT_S
    while not (value := condition()):
        assert time.monotonic() < deadline, f"it never happened: {describe()}"
        time.sleep(0.02)
    return value
