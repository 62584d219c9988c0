"""The routes of a satellite's GNSS fixes, and of the orbit that is fitted to them."""

from datetime import UTC, datetime
from typing import Annotated

from fastapi import APIRouter, Depends, Query, Request, Response

from wideberth.api.access import (
    CatalogNumber,
    Database,
    Feeder,
    FeederOrViewer,
    Id,
    Operator,
    Viewer,
)
from wideberth.api.openapi import file_body, problem_responses
from wideberth.api.rendering import ModelRoute, json_reply
from wideberth.api.request_files import one_file
from wideberth.fleet.fixes_layout import FixesLayout
from wideberth.operations.fits import intake
from wideberth.results.fit_status import FitStatusResult, FixFileResult
from wideberth.store.fleet.versions import RawFile

router = APIRouter(prefix="/fleet/satellites/{number}/fixes", route_class=ModelRoute)

_BODY = file_body("A table of fixes or an SP3 file, packed or not, whatever the content type")


def _layout(
    columns: Annotated[str | None, Query(description="Such as `time=Stamp,x=3,y=4,z=5`")] = None,
    time_scale: Annotated[str | None, Query(description="`UTC`, `GPS`, `TAI` or `TT`")] = None,
    unit: Annotated[str | None, Query(description="Of the positions, such as `km`")] = None,
    frame: Annotated[str | None, Query(description="Such as `ITRF` or `EME2000`")] = None,
    date_order: Annotated[str | None, Query(description="`day-first` or `month-first`")] = None,
    satellite_id: Annotated[str | None, Query(description="In a file that has several")] = None,
) -> FixesLayout:
    return FixesLayout(columns, time_scale, unit, frame, date_order, satellite_id)


@router.post("", status_code=202, openapi_extra=_BODY, responses=problem_responses(413, 415))
def post_fixes(
    request: Request,
    engine: Database,
    caller: Feeder,
    number: CatalogNumber,
    file: Annotated[RawFile, Depends(one_file)],
    layout: Annotated[FixesLayout, Depends(_layout)],
) -> FixFileResult | Response:
    """Store fixes, for a job to fit. Ask at the reply's `Location` what has become of them.

    Each parameter overrides that key of the profile's `fixes` table.
    """
    stored = intake.store_fixes(engine, number, file, layout, caller, datetime.now(UTC))
    return json_reply(stored, 202, {"Location": f"{request.url.path}/{stored.id}"})


@router.get("")
def get_fixes(engine: Database, _: Viewer, number: CatalogNumber) -> FitStatusResult:
    """Show the newest fit, the last files and failure, and how past predictions fared."""
    return intake.fit_status(engine, number)


@router.get("/{file_id}")
def get_fix_file(
    engine: Database, _: FeederOrViewer, number: CatalogNumber, file_id: Id
) -> FixFileResult:
    """Show what has become of a file of fixes, with its fit or the cause of its failure."""
    return intake.find_fix_file(engine, number, file_id)


@router.delete("", status_code=204)
def delete_fixes(engine: Database, caller: Operator, number: CatalogNumber) -> None:
    """Delete the satellite's fixes, the orbit that was fitted to them, and its past predictions."""
    intake.delete_fixes(engine, number, caller, datetime.now(UTC))
