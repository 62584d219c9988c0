"""The routes of events, of their comments, and of the approaches that scans have found."""

from datetime import UTC, datetime
from typing import Annotated

from fastapi import APIRouter, Query

from wideberth.api.access import Database, Id, Operator, Viewer
from wideberth.api.paging import Paging
from wideberth.api.rendering import ModelRoute
from wideberth.api.schemas.events import (
    ApproachPage,
    CommentPage,
    CommentResult,
    EventPage,
    UpcomingApproachResult,
    comment_result,
)
from wideberth.api.schemas.requests import Comment
from wideberth.operations.events import add_comment, event_detail, event_result, list_comments
from wideberth.results.event import EventDetailResult
from wideberth.risk.level import Level
from wideberth.store.reports.events import list_events
from wideberth.store.scans.records import ApproachSelection, approaches_by_time, load_fleet_scan

router = APIRouter(prefix="/events", route_class=ModelRoute)
comments_router = APIRouter(prefix="/events/{event_id}/comments", route_class=ModelRoute)
approaches_router = APIRouter(route_class=ModelRoute)


@router.get("")
def get_events(
    engine: Database,
    _: Viewer,
    paging: Paging,
    level: Level | None = None,
    catalog_number: int | None = None,
) -> EventPage:
    """List events, the last opened first."""
    satellite = None if catalog_number is None else str(catalog_number)
    with engine.connect() as connection:
        events = list_events(connection, paging.to_fetch, paging.last_shown, level, satellite)
    now = datetime.now(UTC)
    items = [event_result(event, now) for event in paging.shown(events)]
    return EventPage(items=items, next=paging.cursor([event.id for event in events]))


@router.get("/{event_id}")
def get_event(engine: Database, _: Viewer, event_id: Id) -> EventDetailResult:
    """Show an event with all its messages and proposals, the newest first."""
    with engine.connect() as connection:
        return event_detail(connection, event_id, datetime.now(UTC))


@comments_router.post("", status_code=201)
def post_comment(engine: Database, caller: Operator, event_id: Id, body: Comment) -> CommentResult:
    """Add a comment to the audit trail, where it cannot be changed or removed."""
    return comment_result(add_comment(engine, event_id, body.text, caller))


@comments_router.get("")
def get_comments(engine: Database, _: Viewer, event_id: Id, paging: Paging) -> CommentPage:
    """List an event's comments, the newest first."""
    entries = list_comments(engine, event_id, paging.to_fetch, paging.last_shown)
    items = [comment_result(entry) for entry in paging.shown(entries)]
    return CommentPage(items=items, next=paging.cursor([entry.id for entry in entries]))


@approaches_router.get("/approaches")
def get_approaches(
    engine: Database,
    _: Viewer,
    paging: Paging,
    satellite: Annotated[
        int | None, Query(ge=0, lt=10**9, description="Only those of this catalogue number")
    ] = None,
    under_m: Annotated[
        float | None, Query(gt=0, allow_inf_nan=False, description="Only misses under this")
    ] = None,
) -> ApproachPage:
    """List the approaches still to come, by the last scan of the fleet. They have no Pc."""
    selection = ApproachSelection(datetime.now(UTC), satellite, under_m)
    with engine.connect().execution_options(isolation_level="REPEATABLE READ") as connection:
        rows = approaches_by_time(connection, selection, paging.to_fetch, paging.last_shown)
        scan = load_fleet_scan(connection)
    items = [
        UpcomingApproachResult(**vars(row.result), event_id=row.event_id)
        for row in paging.shown(rows)
    ]
    return ApproachPage(items=items, next=paging.cursor([row.place for row in rows]), scan=scan)
