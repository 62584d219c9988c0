"""The audit trail: who changed what. PostgreSQL refuses to change or delete an entry."""

import json
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from datetime import datetime
from typing import Any

import sqlalchemy as sa

from wideberth.store.access.tables import audit


@dataclass(frozen=True, slots=True)
class AuditEntry:
    id: int
    at: datetime
    actor: str
    action: str
    satellite: str | None
    event_id: int | None
    proposal_id: int | None
    details: dict[str, Any]


def add_audit_entry(
    connection: sa.Connection,
    actor: str,
    action: str,
    *,
    satellite: str | None = None,
    event_id: int | None = None,
    proposal_id: int | None = None,
    details: Mapping[str, object],
) -> None:
    """Add an entry in the caller's transaction, so that it is committed only with the change."""
    # What JSON cannot hold, such as a time, NaN or a lone surrogate, becomes text.
    text = json.dumps(dict(details), default=str, ensure_ascii=False).encode(errors="replace")
    plain = json.loads(text, parse_constant=str)
    about = {"satellite": satellite, "event_id": event_id, "proposal_id": proposal_id}
    connection.execute(audit.insert(), {"actor": actor, "action": action, "details": plain} | about)


def load_audit_trail(
    connection: sa.Connection, *, event_id: int | None = None, proposal_ids: Iterable[int] = ()
) -> list[AuditEntry]:
    """Return the entries about the event or any of the proposals, the oldest first."""
    about: sa.ColumnElement[bool] = audit.c.proposal_id.in_([*proposal_ids])
    if event_id is not None:
        about |= audit.c.event_id == event_id
    rows = connection.execute(audit.select().where(about).order_by("id"))
    return [AuditEntry(*row) for row in rows]


def list_audit_entries(
    connection: sa.Connection, limit: int, before_id: int | None, **filters: str | int | None
) -> list[AuditEntry]:
    """Return entries, the newest first, with the given values in the named columns."""
    wanted = {name: value for name, value in filters.items() if value is not None}
    query = audit.select().filter_by(**wanted)
    if before_id is not None:
        query = query.where(audit.c.id < before_id)
    rows = connection.execute(query.order_by(audit.c.id.desc()).limit(limit))
    return [AuditEntry(*row) for row in rows]
