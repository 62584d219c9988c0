"""The last time that the service saw, and the stored times that a clock put back leaves ahead."""

from datetime import datetime, timedelta

import sqlalchemy as sa
from sqlalchemy.dialects.postgresql import insert

from wideberth.store.feeds.tables import feeds, request_logs
from wideberth.store.monitoring.tables import clock, outbox

_PAST = ("watched_since", "last_success_at", "last_message_at", "last_error_at")
_BARS = ("barred_until", "uploads_barred_until")
# The alerts that time alone raises. Their keys must be free for when that time really comes.
_BY_TIME = ("near_deadline", "not_uplinked", "unconfirmed_burn", "stale_event", "token_expiring")
_QUEUE = (
    "UPDATE procrastinate_jobs SET scheduled_at = now() WHERE scheduled_at > now()",
    "UPDATE procrastinate_workers SET last_heartbeat = now() WHERE last_heartbeat > now()",
)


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


def bring_times_back(connection: sa.Connection, now: datetime, step: timedelta) -> None:
    """Let nothing wait for a time that the clock had reached before it went back by a `step`."""
    for column in (feeds.c[name] for name in _PAST):
        connection.execute(feeds.update().where(column > now).values({column: now}))
    for column in (feeds.c[name] for name in _BARS):
        connection.execute(
            feeds.update().where(column > now + step).values({column: column - step})
        )
    for feed, sent in connection.execute(sa.select(request_logs)).all():
        its = request_logs.update().where(request_logs.c.feed == feed)
        connection.execute(its.values(sent_at=[min(time, now) for time in sent]))
    connection.execute(outbox.update().where(outbox.c.retry_at > now).values(retry_at=now))
    early = outbox.update().where(outbox.c.raised_at > now, outbox.c.kind.in_(_BY_TIME))
    connection.execute(early.values(key=sa.func.concat("early ", outbox.c.id)))
    for statement in _QUEUE:
        connection.execute(sa.text(statement))
