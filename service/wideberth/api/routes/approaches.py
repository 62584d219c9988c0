"""The route that lists the fleet's approaches."""

from datetime import UTC, datetime
from typing import Annotated

from fastapi import APIRouter, Query

from wideberth.api.access import Database, Viewer
from wideberth.api.paging import Paging
from wideberth.api.rendering import ModelRoute
from wideberth.api.schemas.approaches import ApproachPage, UpcomingApproachResult
from wideberth.store.reports.approaches import Choice, approaches_by_time, fleet_scan

router = APIRouter(route_class=ModelRoute)


@router.get("/approaches")
def get_approaches(
    engine: Database,
    _: Viewer,
    page: Paging,
    satellite: Annotated[
        int | None, Query(ge=0, lt=10**9, description="Only those of this catalogue number")
    ] = None,
    under_m: Annotated[
        float | None, Query(gt=0, allow_inf_nan=False, description="Only misses under this")
    ] = None,
) -> ApproachPage:
    """List the approaches still to come, by the last scan of the fleet. They have no Pc."""
    choice = Choice(datetime.now(UTC), satellite, under_m)
    with engine.connect().execution_options(isolation_level="REPEATABLE READ") as connection:
        found = approaches_by_time(connection, choice, page.to_fetch, page.last_shown)
        scan = fleet_scan(connection)
    items = [
        UpcomingApproachResult(**vars(row.result), event_id=row.event_id)
        for row in page.shown(found)
    ]
    return ApproachPage(items=items, next=page.cursor([row.place for row in found]), scan=scan)
