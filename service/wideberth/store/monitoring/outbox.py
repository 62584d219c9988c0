"""Alerts that wait to be sent. One is raised in the transaction that gives cause for it."""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import datetime
from typing import NamedTuple

import sqlalchemy as sa
from sqlalchemy.dialects.postgresql import insert

from wideberth.store.monitoring.tables import outbox


class Alert(NamedTuple):
    kind: str
    key: str  # what makes it the same alert: a key is sent once
    title: str
    body: str


@dataclass(frozen=True, slots=True)
class RaisedAlert:
    """An alert and how far its delivery has come."""

    id: int
    kind: str
    key: str
    title: str
    body: str
    raised_at: datetime
    attempts: int
    retry_at: datetime | None
    reached: list[str]
    closed_at: datetime | None
    failure: str | None


_OPEN = outbox.c.closed_at.is_(None)


def alert(connection: sa.Connection, kind: str, key: str, title: str, body: str) -> None:
    """Raise an alert, unless one with this key has been raised before."""
    alert_many(connection, [Alert(kind, key, title, body)])


def alert_many(connection: sa.Connection, alerts: Iterable[tuple[str, str, str, str]]) -> None:
    """Raise alerts in one statement, and in one order, so that two callers cannot deadlock."""
    rows = [Alert(*each)._asdict() for each in sorted(alerts, key=lambda each: each[1])]
    if rows:
        connection.execute(insert(outbox).on_conflict_do_nothing(), rows)


def claim_due(connection: sa.Connection, now: datetime, until: datetime) -> RaisedAlert | None:
    """Take the due alert that has been tried least, and keep others off it for a while."""
    due = (
        sa.select(outbox.c.id)
        .where(_OPEN, sa.func.coalesce(outbox.c.retry_at, now) <= now)
        .order_by(outbox.c.attempts, outbox.c.id)
        .limit(1)
        .with_for_update(skip_locked=True)
    )
    claim = outbox.update().where(outbox.c.id == due.scalar_subquery())
    claim = claim.values(attempts=outbox.c.attempts + 1, retry_at=until)
    row = connection.execute(claim.returning(*outbox.c)).first()
    return RaisedAlert(*row) if row else None


def save_progress(connection: sa.Connection, alert: RaisedAlert) -> None:
    progress = {n: getattr(alert, n) for n in ("retry_at", "reached", "closed_at", "failure")}
    connection.execute(outbox.update().where(outbox.c.id == alert.id).values(progress))


def list_alerts(connection: sa.Connection, limit: int, before_id: int | None) -> list[RaisedAlert]:
    """Return alerts, the newest first."""
    query = outbox.select().order_by(outbox.c.id.desc()).limit(limit)
    if before_id is not None:
        query = query.where(outbox.c.id < before_id)
    return [RaisedAlert(*row) for row in connection.execute(query)]


def count_undelivered(connection: sa.Connection) -> int:
    return connection.execute(sa.select(sa.func.count()).where(_OPEN)).scalar_one()
