"""How long the steps take, in whichever process they run.

Timings gather in memory, so timing a step costs no database round trip. A process that times steps
runs inside `storing_timings(engine)`, which stores them every few seconds.
"""

import math
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress

from sqlalchemy import Engine
from sqlalchemy.exc import SQLAlchemyError

from wideberth.store.monitoring.self_checks import TimingBucket, add_timings

BOUNDS_S = (0.001, 0.003, 0.01, 0.03, 0.1, 0.3, 1.0, 3.0, 10.0, 30.0, 100.0, 300.0, math.inf)
_STORE_EVERY_S = 2.0

_pending: dict[tuple[str, float], TimingBucket] = {}
_lock = threading.Lock()


@contextmanager
def timed(step: str) -> Iterator[None]:
    start = time.perf_counter()
    try:
        yield
    finally:
        note_timing(step, time.perf_counter() - start)


def note_timing(step: str, seconds: float, count: int = 1) -> None:
    """Note that a step ran `count` times, and took `seconds` in all."""
    if count > 0:
        up_to_s = next(bound for bound in BOUNDS_S if seconds / count <= bound)
        _add_to_pending(TimingBucket(str(step), up_to_s, count, seconds))


@contextmanager
def storing_timings(engine: Engine) -> Iterator[None]:
    stopping = threading.Event()

    def store_until_stopped() -> None:
        while not stopping.wait(_STORE_EVERY_S):
            store_timings(engine)
        store_timings(engine)

    thread = threading.Thread(target=store_until_stopped, name="timings", daemon=True)
    thread.start()
    try:
        yield
    finally:
        stopping.set()
        thread.join(_STORE_EVERY_S)


def store_timings(engine: Engine) -> None:
    """Add the pending timings to the database. If it is unreachable, they stay pending."""
    with _lock:
        buckets = [*_pending.values()]
        _pending.clear()
    if not buckets:
        return
    with suppress(SQLAlchemyError):
        with engine.begin() as connection:
            add_timings(connection, buckets)
        return
    for bucket in buckets:
        _add_to_pending(bucket)


def _add_to_pending(new: TimingBucket) -> None:
    key = new.step, new.up_to_s
    with _lock:
        old = _pending.get(key, TimingBucket(*key, 0, 0.0))
        _pending[key] = TimingBucket(*key, old.runs + new.runs, old.total_s + new.total_s)
