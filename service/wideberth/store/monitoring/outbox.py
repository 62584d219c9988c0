"""Alerts that wait to be sent. Each is stored in the transaction that gives cause for it."""

from collections.abc import Collection, Iterable
from dataclasses import dataclass
from datetime import UTC, datetime
from typing import NamedTuple

import sqlalchemy as sa
from sqlalchemy.dialects.postgresql import insert

from wideberth.store.batches import is_among
from wideberth.store.monitoring.tables import outbox

_MOST_CLAIMED = 500
_OPEN = outbox.c.closed_at.is_(None)


class Alert(NamedTuple):
    kind: str
    key: str  # alerts with the same key are sent only once
    title: str
    body: str
    event_id: int | None = None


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
    event_id: int | None


def add_alert(
    connection: sa.Connection,
    kind: str,
    key: str,
    title: str,
    body: str,
    event_id: int | None = None,
) -> None:
    """Store an alert to be sent, unless its key has been used before."""
    add_alerts(connection, [Alert(kind, key, title, body, event_id)])


def add_alerts(connection: sa.Connection, alerts: Iterable[Alert]) -> None:
    """Store alerts in one statement, sorted by key so that two callers cannot deadlock."""
    raised = {"raised_at": datetime.now(UTC)}
    if rows := [each._asdict() | raised for each in sorted(alerts, key=lambda each: each.key)]:
        connection.execute(insert(outbox).on_conflict_do_nothing(), rows)


def claim_due_alerts(
    connection: sa.Connection, now: datetime, until: datetime
) -> list[RaisedAlert]:
    """Claim the due alerts, the least tried first. No other process gets them before `until`."""
    due = (
        sa.select(outbox.c.id)
        .where(_OPEN, sa.func.coalesce(outbox.c.retry_at, now) <= now)
        .order_by(outbox.c.attempts, outbox.c.id)
        .limit(_MOST_CLAIMED)
        .with_for_update(skip_locked=True)
    )
    claim = outbox.update().where(is_among(outbox.c.id, connection.scalars(due).all()))
    claim = claim.values(attempts=outbox.c.attempts + 1, retry_at=until)
    claimed = (RaisedAlert(*row) for row in connection.execute(claim.returning(*outbox.c)))
    return sorted(claimed, key=lambda each: (each.attempts, each.id))


def mark_destination_reached(connection: sa.Connection, alert_id: int, destination: str) -> None:
    reached = sa.func.array_append(outbox.c.reached, destination)
    connection.execute(outbox.update().where(outbox.c.id == alert_id).values(reached=reached))


def destinations_reached(
    connection: sa.Connection, alert_ids: Collection[int]
) -> dict[int, list[str]]:
    query = sa.select(*outbox.c["id", "reached"]).where(is_among(outbox.c.id, alert_ids))
    return {row.id: row.reached for row in connection.execute(query)}


def save_delivery_progress(connection: sa.Connection, alert: RaisedAlert) -> None:
    progress = {name: getattr(alert, name) for name in ("retry_at", "closed_at", "failure")}
    connection.execute(outbox.update().where(outbox.c.id == alert.id).values(progress))


def list_alerts(connection: sa.Connection, limit: int, before_id: int | None) -> list[RaisedAlert]:
    """Return alerts, the newest first."""
    query = outbox.select().order_by(outbox.c.id.desc()).limit(limit)
    if before_id is not None:
        query = query.where(outbox.c.id < before_id)
    return [RaisedAlert(*row) for row in connection.execute(query)]


def count_undelivered(connection: sa.Connection) -> int:
    return connection.execute(sa.select(sa.func.count()).where(_OPEN)).scalar_one()
