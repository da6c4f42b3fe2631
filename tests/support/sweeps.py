"""What the tests of sweeps share."""

import time


def timeless(result):
    return result.tables["runs"].drop(columns="seconds")


def wait_for(condition, seconds=120):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, "waited in vain"
        time.sleep(0.02)
