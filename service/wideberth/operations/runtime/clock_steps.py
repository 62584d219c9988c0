"""Noticing that the host's clock was stepped, and undoing what the wrong time did.

Every decision takes its time from that clock, and every wait from the monotonic one. Nobody can
tell which side of a step was right, so the clock is always believed.
"""

import logging
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from datetime import UTC, datetime, timedelta

from sqlalchemy import Engine
from sqlalchemy.exc import SQLAlchemyError

from wideberth.operations.proposals.clock import turn_back
from wideberth.orbits.time import iso
from wideberth.store.access.audit import record
from wideberth.store.database import lock
from wideberth.store.monitoring.clock import bring_times_back, read_clock, save_clock
from wideberth.store.monitoring.outbox import alert

LEAST_STEP = timedelta(seconds=30)
_LOOK_S = 1.0

log = logging.getLogger(__name__)


@contextmanager
def watching_clock(engine: Engine) -> Iterator[None]:
    """Watch this process's clock, which need not be the leader's."""
    stopping = threading.Event()

    def watch(boot: datetime) -> None:
        while not stopping.wait(_LOOK_S):
            if abs(step := _boot_time() - boot) > LEAST_STEP:
                with suppress(SQLAlchemyError):  # then it is tried again
                    follow_step(engine, datetime.now(UTC), step)
                    boot += step
            else:
                boot += step

    threading.Thread(target=watch, args=[_boot_time()], name="clock", daemon=True).start()
    try:
        yield
    finally:
        stopping.set()


def note_time(engine: Engine, now: datetime) -> None:
    """Keep the time, to notice a clock that is put back while the service is stopped."""
    with engine.begin() as connection:
        seen_at = read_clock(connection)[0] or now
        if seen_at - now <= LEAST_STEP:
            save_clock(connection, now)
            return
    follow_step(engine, now, now - seen_at)


def follow_step(engine: Engine, now: datetime, step: timedelta) -> None:
    """Each process on a host sees the same step, and the first to do so tells of it."""
    with engine.begin() as connection:
        lock(connection, "clock")
        last = read_clock(connection)[1]
        if last is None or abs(now - last) > LEAST_STEP:
            title = f"The clock was put {'back' if step < timedelta() else 'forward'}"
            body = f"It went by {abs(step).total_seconds():,.0f} s, to {iso(now)}. Check that time."
            log.warning("%s. %s", title, body)
            alert(connection, "clock_stepped", f"clock stepped to {now}", title, body)
            record(connection, "service", "clock_stepped", details={"by_s": step.total_seconds()})
            bring_times_back(connection, now, max(-step, timedelta()))
    if step < timedelta():
        turn_back(engine, now)
    with engine.begin() as connection:
        save_clock(connection, now, is_stepped=True)


def _boot_time() -> datetime:
    return datetime.now(UTC) - timedelta(seconds=time.monotonic())
