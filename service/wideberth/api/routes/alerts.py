"""The route that lists the alerts."""

from fastapi import APIRouter

from wideberth.api.access import Database, Viewer
from wideberth.api.paging import Paging
from wideberth.api.rendering import ModelRoute
from wideberth.api.schemas.alerts import AlertPage, alert_result
from wideberth.store.monitoring.outbox import list_alerts

router = APIRouter(route_class=ModelRoute)


@router.get("/alerts")
def get_alerts(engine: Database, _: Viewer, page: Paging) -> AlertPage:
    """List the alerts and how their delivery stands, the newest first."""
    with engine.connect() as connection:
        found = list_alerts(connection, page.to_fetch, page.last_shown)
    items = [alert_result(alert) for alert in page.shown(found)]
    return AlertPage(items=items, next=page.cursor([alert.id for alert in found]))
