"""The routes that list the audit trail and the alerts."""

from dataclasses import asdict
from typing import Annotated

from fastapi import APIRouter, Query

from wideberth.api.access import Database, Viewer
from wideberth.api.paging import Page
from wideberth.model import Json
from wideberth.orbits.time import Epoch
from wideberth.store.access.audit import Entry, list_entries
from wideberth.store.monitoring.outbox import RaisedAlert, list_alerts

router = APIRouter()

_SomeId = Annotated[int | None, Query(ge=1, lt=10**18)]


@router.get("/audit")
def get_audit_trail(
    engine: Database,
    _: Viewer,
    page: Page,
    actor: str | None = None,
    event_id: _SomeId = None,
    proposal_id: _SomeId = None,
) -> Json:
    """List who changed what, the newest first."""
    wanted = {"actor": actor, "event_id": event_id, "proposal_id": proposal_id}
    with engine.connect() as connection:
        found = list_entries(connection, page.to_fetch, page.before_id, **wanted)
    return page.json(found, _entry_json)


@router.get("/alerts")
def get_alerts(engine: Database, _: Viewer, page: Page) -> Json:
    """List the alerts and how their delivery stands, the newest first."""
    with engine.connect() as connection:
        found = list_alerts(connection, page.to_fetch, page.before_id)
    return page.json(found, _alert_json)


def _entry_json(entry: Entry) -> Json:
    return asdict(entry) | {"at": Epoch.from_datetime(entry.at).iso()}


def _alert_json(alert: RaisedAlert) -> Json:
    return {
        "id": alert.id,
        "kind": alert.kind,
        "title": alert.title,
        "body": alert.body,
        "raised_at": Epoch.from_datetime(alert.raised_at).iso(),
        "attempts": alert.attempts,
        "waiting": alert.closed_at is None,
        "destinations_reached": len(alert.reached),
        "failure": alert.failure,
    }
