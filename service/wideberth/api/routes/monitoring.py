"""The routes that show how the service is doing: probes, metrics, counts, audit and alerts."""

from dataclasses import asdict
from typing import Annotated

from fastapi import APIRouter, HTTPException, Query, Request, Response
from fastapi.responses import PlainTextResponse

from wideberth.api.access import Database, Viewer
from wideberth.api.openapi import problem_responses
from wideberth.api.paging import Paging
from wideberth.api.rendering import ModelRoute
from wideberth.api.schemas.monitoring import (
    AlertPage,
    AuditPage,
    HealthResult,
    Status,
    alert_result,
    audit_entry_result,
)
from wideberth.store.access.audit import list_audit_entries
from wideberth.store.fleet.versions import FLEET_IN_FORCE
from wideberth.store.monitoring.outbox import list_alerts
from wideberth.store.monitoring.self_checks import probe_write_fault
from wideberth.store.reports.status import read_status

_PROMETHEUS_TEXT = "text/plain; version=0.0.4; charset=utf-8"

probes_router = APIRouter()  # its routes need no token
status_router = APIRouter(route_class=ModelRoute)
audit_router = APIRouter(route_class=ModelRoute)
alerts_router = APIRouter(route_class=ModelRoute)

_SomeId = Annotated[int | None, Query(ge=1, lt=10**18)]


@probes_router.get("/healthz")
async def get_health() -> HealthResult:
    """Answer as long as the process runs."""
    return HealthResult(status="ok")


@probes_router.get("/readyz", responses=problem_responses(503))
def get_readiness(engine: Database) -> HealthResult:
    """Answer 200 when the database answers and takes writes, and 503 otherwise."""
    with engine.connect() as connection:
        connection.execute(FLEET_IN_FORCE)
    if cause := probe_write_fault(engine):
        raise HTTPException(503, f"The database stores nothing: {cause}.")
    return HealthResult(status="ready")


@probes_router.get("/metrics", response_class=PlainTextResponse)
async def get_metrics(request: Request) -> Response:
    """Give the metrics, as Prometheus reads them."""
    return Response(await request.app.state.exposition.text(), media_type=_PROMETHEUS_TEXT)


@status_router.get("/status")
def get_status(engine: Database, _: Viewer) -> Status:
    """Count the messages, the backlog and the open proposals."""
    with engine.connect() as connection:
        return Status(**asdict(read_status(connection)))


@audit_router.get("/audit")
def get_audit_trail(
    engine: Database,
    _: Viewer,
    paging: Paging,
    actor: str | None = None,
    event_id: _SomeId = None,
    proposal_id: _SomeId = None,
) -> AuditPage:
    """List who changed what, the newest first."""
    wanted = {"actor": actor, "event_id": event_id, "proposal_id": proposal_id}
    with engine.connect() as connection:
        entries = list_audit_entries(connection, paging.to_fetch, paging.last_shown, **wanted)
    items = [audit_entry_result(entry) for entry in paging.shown(entries)]
    return AuditPage(items=items, next=paging.cursor([entry.id for entry in entries]))


@alerts_router.get("/alerts")
def get_alerts(engine: Database, _: Viewer, paging: Paging) -> AlertPage:
    """List the alerts and how their delivery stands, the newest first."""
    with engine.connect() as connection:
        alerts = list_alerts(connection, paging.to_fetch, paging.last_shown)
    items = [alert_result(alert) for alert in paging.shown(alerts)]
    return AlertPage(items=items, next=paging.cursor([alert.id for alert in alerts]))
