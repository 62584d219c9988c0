"""Noticing that the host's clock was stepped, and undoing what the wrong time did.

Every decision takes its time from that clock, and every wait from the monotonic clock. Nobody can
tell which side of a step was right, so the present time is always believed.
"""

import logging
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from datetime import UTC, datetime, timedelta

from sqlalchemy import Engine
from sqlalchemy.exc import SQLAlchemyError

from wideberth.operations.proposals.clock import revert_timed_changes
from wideberth.orbits.time import iso
from wideberth.store.access.audit import add_audit_entry
from wideberth.store.database import take_locks
from wideberth.store.monitoring.outbox import add_alert
from wideberth.store.monitoring.self_checks import read_clock, reset_future_times, save_clock

LEAST_STEP = timedelta(seconds=30)
_CHECK_EVERY_S = 1.0

log = logging.getLogger(__name__)


@contextmanager
def watching_clock(engine: Engine) -> Iterator[None]:
    """Watch this process's clock for steps. It may be on another host than the leader's."""
    stopping = threading.Event()

    def watch(boot: datetime) -> None:
        while not stopping.wait(_CHECK_EVERY_S):
            if abs(step := _boot_time() - boot) > LEAST_STEP:
                with suppress(SQLAlchemyError):  # the step is then seen again at the next check
                    record_clock_step(engine, datetime.now(UTC), step)
                    boot += step
            else:
                boot += step

    threading.Thread(target=watch, args=[_boot_time()], name="clock", daemon=True).start()
    try:
        yield
    finally:
        stopping.set()


def record_time(engine: Engine, now: datetime) -> None:
    """Store the time, to notice a clock that is put back while the service is stopped."""
    with engine.begin() as connection:
        seen_at = read_clock(connection)[0] or now
        if seen_at - now <= LEAST_STEP:
            save_clock(connection, now)
            return
    record_clock_step(engine, now, now - seen_at)


def record_clock_step(engine: Engine, now: datetime, step: timedelta) -> None:
    """Alert on a step and undo its effects. Of the processes that see it, only the first alerts."""
    with engine.begin() as connection:
        take_locks(connection, "clock")
        last_step_at = read_clock(connection)[1]
        if last_step_at is None or abs(now - last_step_at) > LEAST_STEP:
            title = f"The clock was put {'back' if step < timedelta() else 'forward'}"
            body = f"It went by {abs(step).total_seconds():,.0f} s, to {iso(now)}. Check that time."
            log.warning("%s. %s", title, body)
            add_alert(connection, "clock_stepped", f"clock stepped to {now}", title, body)
            add_audit_entry(
                connection, "service", "clock_stepped", details={"by_s": step.total_seconds()}
            )
            reset_future_times(connection, now, max(-step, timedelta()))
    if step < timedelta():
        revert_timed_changes(engine, now)
    with engine.begin() as connection:
        save_clock(connection, now, is_stepped=True)


def _boot_time() -> datetime:
    return datetime.now(UTC) - timedelta(seconds=time.monotonic())
