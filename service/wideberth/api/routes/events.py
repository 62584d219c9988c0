"""The routes that show events."""

from datetime import UTC, datetime

from fastapi import APIRouter

from wideberth.api.access import Database, Id, Viewer
from wideberth.api.paging import Paging
from wideberth.api.rendering import ModelRoute
from wideberth.api.schemas.events import EventPage
from wideberth.operations.events import event_detail, event_result
from wideberth.results.event import EventDetailResult
from wideberth.risk.level import Level
from wideberth.store.reports.events import list_events

router = APIRouter(prefix="/events", route_class=ModelRoute)


@router.get("")
def get_events(
    engine: Database,
    _: Viewer,
    page: Paging,
    level: Level | None = None,
    catalog_number: int | None = None,
) -> EventPage:
    """List events, the last opened first."""
    satellite = None if catalog_number is None else str(catalog_number)
    with engine.connect() as connection:
        found = list_events(connection, page.to_fetch, page.last_shown, level, satellite)
    now = datetime.now(UTC)
    items = [event_result(event, now) for event in page.shown(found)]
    return EventPage(items=items, next=page.cursor([event.id for event in found]))


@router.get("/{event_id}")
def get_event(engine: Database, _: Viewer, event_id: Id) -> EventDetailResult:
    """Show an event with all its messages and proposals, the newest first."""
    with engine.connect() as connection:
        return event_detail(connection, event_id, datetime.now(UTC))
