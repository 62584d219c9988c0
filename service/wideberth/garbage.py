"""How often Python looks for cycles. At its usual 700 objects, that takes a fifth of the time."""

import gc


def collect_for_throughput() -> None:
    """A batch of messages makes this many objects, and hardly a cycle."""
    gc.set_threshold(50_000)


def collect_for_latency() -> None:
    """Keep each pause to a few milliseconds. Call it once the modules are loaded."""
    gc.freeze()  # or each full collection would go through every module
    gc.set_threshold(5_000, 10, 100)
