"""The approaches that the last scan of the fleet found."""

from datetime import UTC, datetime
from typing import Annotated

from fastapi import APIRouter, Query, Request, Response

from wideberth.api.access import Database, Viewer
from wideberth.console.responses import PageNumber, Pager, render_page
from wideberth.store.reports import lists
from wideberth.store.scans.records import (
    ApproachSelection,
    approaches_by_miss,
    count_approaches,
    last_scan,
    load_fleet_scan,
)
from wideberth.views.wording import staleness_warning

router = APIRouter()


@router.get("/approaches")
def get_approaches(
    request: Request,
    engine: Database,
    _: Viewer,
    satellite: Annotated[str, Query(pattern=r"^[0-9]{0,9}$")] = "",
    number: PageNumber = 1,
) -> Response:
    choice = ApproachSelection(datetime.now(UTC), int(satellite) if satellite else None)
    with engine.connect().execution_options(isolation_level="REPEATABLE READ") as connection:
        scan = load_fleet_scan(connection)
        pager = Pager(count_approaches(connection, choice), number)
        rows = approaches_by_miss(connection, choice, pager.rows)
        profiles = [row.profile for row in lists.satellite_rows(connection)]
        is_begun = last_scan(connection) is not None
    return render_page(
        request,
        "approaches",
        scan=scan,
        is_begun=is_begun,
        stale=scan and scan.catalog and staleness_warning(scan.catalog),
        rows=rows,
        pager=pager,
        satellite=satellite,
        satellites={"": "All"} | {str(each["catalog_number"]): each["name"] for each in profiles},
    )
