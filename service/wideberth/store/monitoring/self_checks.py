"""What the service watches in itself: its clock, its step times, and whether it can write."""

import time
from collections.abc import Iterable
from datetime import datetime, timedelta
from typing import NamedTuple

import psycopg
import sqlalchemy as sa
from sqlalchemy.dialects.postgresql import insert

from wideberth.store.database import driver_connection
from wideberth.store.feeds.tables import feeds, request_logs
from wideberth.store.monitoring.tables import clock, outbox, step_timings

_PAST_TIMES = ("watched_since", "last_success_at", "last_message_at", "last_error_at")
_BAR_TIMES = ("barred_until", "uploads_barred_until")
# Alerts that time alone raises. If raised early, they must be raised again at the true time.
_TIMED_ALERTS = (
    "near_deadline",
    "not_uplinked",
    "unconfirmed_burn",
    "stale_event",
    "token_expiring",
)
_RESET_QUEUE_TIMES = (
    "UPDATE procrastinate_jobs SET scheduled_at = now() WHERE scheduled_at > now()",
    "UPDATE procrastinate_workers SET last_heartbeat = now() WHERE last_heartbeat > now()",
)

_NEW_TIMINGS = insert(step_timings)
_ADD_TIMINGS = _NEW_TIMINGS.on_conflict_do_update(
    index_elements=["step", "up_to_s"],
    set_={name: step_timings.c[name] + _NEW_TIMINGS.excluded[name] for name in ("runs", "total_s")},
)

# TRUNCATE makes a new file, so that free space inside the table cannot hide a full disk.
_PROBE = "TRUNCATE write_probe; INSERT INTO write_probe SELECT generate_series(1, 5000)"
_WRITE_ERRORS = (psycopg.errors.DiskFull, psycopg.errors.ReadOnlySqlTransaction)
_PROBE_EVERY_S, _REMEMBERED_S = 10.0, 30.0

_known_faults: dict[sa.Engine, tuple[float, str | None]] = {}  # until when, and the cause


class TimingBucket(NamedTuple):
    """One bucket of the histogram of step times that all processes share."""

    step: str
    up_to_s: float
    runs: int
    total_s: float


def read_clock(connection: sa.Connection) -> tuple[datetime | None, datetime | None]:
    """Return the time that was last seen, and when the clock was last stepped."""
    row = connection.execute(sa.select(*clock.c["seen_at", "stepped_at"])).first()
    return (row.seen_at, row.stepped_at) if row else (None, None)


def save_clock(connection: sa.Connection, now: datetime, *, is_stepped: bool = False) -> None:
    times = {"seen_at": now} | ({"stepped_at": now} if is_stepped else {})
    row = insert(clock).values(id=1, **times)
    connection.execute(row.on_conflict_do_update(index_elements=["id"], set_=times))


def database_time(connection: sa.Connection) -> datetime:
    time: datetime = connection.scalars(sa.select(sa.func.clock_timestamp())).one()
    return time


def reset_future_times(connection: sa.Connection, now: datetime, step: timedelta) -> None:
    """Update stored times that lie ahead because the clock went back by `step`."""
    for column in (feeds.c[name] for name in _PAST_TIMES):
        connection.execute(feeds.update().where(column > now).values({column: now}))
    for column in (feeds.c[name] for name in _BAR_TIMES):
        too_late = feeds.update().where(column > now + step)
        connection.execute(too_late.values({column: column - step}))
    for feed, sent in connection.execute(sa.select(request_logs)).all():
        of_feed = request_logs.update().where(request_logs.c.feed == feed)
        connection.execute(of_feed.values(sent_at=[min(time, now) for time in sent]))
    connection.execute(outbox.update().where(outbox.c.retry_at > now).values(retry_at=now))
    early = outbox.update().where(outbox.c.raised_at > now, outbox.c.kind.in_(_TIMED_ALERTS))
    connection.execute(early.values(key=sa.func.concat("early ", outbox.c.id)))
    for statement in _RESET_QUEUE_TIMES:
        connection.execute(sa.text(statement))


def add_timings(connection: sa.Connection, buckets: Iterable[TimingBucket]) -> None:
    """Add to the buckets, in one order so that two processes cannot deadlock."""
    connection.execute(_ADD_TIMINGS, [bucket._asdict() for bucket in sorted(buckets)])


def read_timings(connection: sa.Connection) -> list[TimingBucket]:
    return sorted(TimingBucket(*row) for row in connection.execute(step_timings.select()))


def probe_write_fault(engine: sa.Engine) -> str | None:
    """Try a write and roll it back. Return why nothing can be stored, or None if it can.

    With its disk full, the database still answers every query. The answer is cached briefly.
    """
    until, cause = _known_faults.get(engine, (0.0, None))
    if time.monotonic() >= until:
        with engine.connect() as connection:
            driver, cause = driver_connection(connection), None
            try:
                driver.execute("SET LOCAL lock_timeout = '1s'")
                driver.execute(_PROBE)
            except _WRITE_ERRORS as error:
                cause = _describe_write_error(error)
            except psycopg.errors.LockNotAvailable:  # as during a backup, which is no fault
                pass
            driver.rollback()
        _known_faults[engine] = time.monotonic() + _PROBE_EVERY_S, cause
    return cause


def remember_write_failure(engine: sa.Engine, error: BaseException | None) -> None:
    """Have `probe_write_fault` report a failed write, as the probe's small write may still fit."""
    while error and not isinstance(error, _WRITE_ERRORS):
        error = error.__cause__
    if error:
        _known_faults[engine] = time.monotonic() + _REMEMBERED_S, _describe_write_error(error)


def _describe_write_error(error: BaseException) -> str:
    is_full = isinstance(error, psycopg.errors.DiskFull)
    return "its disk is full" if is_full else "it is read-only"
