"""How long the steps take, in whichever process they run.

Timing a step costs no round trip. A process that times steps runs inside
`sharing_timings(engine)`, which adds them to the database every few seconds.
"""

import math
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress

from sqlalchemy import Engine
from sqlalchemy.exc import SQLAlchemyError

from wideberth.store.monitoring.timings import Bucket, add_timings

BOUNDS_S = (0.001, 0.003, 0.01, 0.03, 0.1, 0.3, 1.0, 3.0, 10.0, 30.0, 100.0, 300.0, math.inf)
_SHARE_EVERY_S = 2.0

_unshared: dict[tuple[str, float], Bucket] = {}
_lock = threading.Lock()


@contextmanager
def timed(step: str) -> Iterator[None]:
    start = time.perf_counter()
    try:
        yield
    finally:
        observe(step, time.perf_counter() - start)


def observe(step: str, seconds: float, count: int = 1) -> None:
    """Note that a step ran `count` times, and took `seconds` in all."""
    if count > 0:
        up_to_s = next(bound for bound in BOUNDS_S if seconds / count <= bound)
        _keep(Bucket(str(step), up_to_s, count, seconds))


@contextmanager
def sharing_timings(engine: Engine) -> Iterator[None]:
    stopping = threading.Event()

    def share_until_stopped() -> None:
        while not stopping.wait(_SHARE_EVERY_S):
            share_timings(engine)
        share_timings(engine)

    sharer = threading.Thread(target=share_until_stopped, name="timings", daemon=True)
    sharer.start()
    try:
        yield
    finally:
        stopping.set()
        sharer.join(_SHARE_EVERY_S)


def share_timings(engine: Engine) -> None:
    """Add this process's timings to the database's. While that is away, they wait here."""
    with _lock:
        buckets = [*_unshared.values()]
        _unshared.clear()
    if not buckets:
        return
    with suppress(SQLAlchemyError):
        with engine.begin() as connection:
            add_timings(connection, buckets)
        return
    for bucket in buckets:
        _keep(bucket)


def _keep(new: Bucket) -> None:
    key = new.step, new.up_to_s
    with _lock:
        old = _unshared.get(key, Bucket(*key, 0, 0.0))
        _unshared[key] = Bucket(*key, old.runs + new.runs, old.total_s + new.total_s)
