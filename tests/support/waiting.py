"""Waiting for what another process does."""

import time


def eventually(condition, patience_s=60.0, interval_s=0.05):
    """Return the condition's first true value, or its last false one when patience runs out."""
    deadline = time.monotonic() + patience_s
    while not (value := condition()) and time.monotonic() < deadline:
        time.sleep(interval_s)
    return value
