"""The routes that show a satellite's schedule, state its routine burns, and follow each burn."""

from datetime import UTC, datetime
from typing import Annotated

from fastapi import APIRouter, Depends, Path
from sqlalchemy import Engine

from wideberth.api.access import CatalogNumber, Database, Feeder, Operator, Viewer
from wideberth.api.openapi import problems
from wideberth.api.paging import Paging
from wideberth.api.rendering import ModelRoute
from wideberth.api.request_files import one_file
from wideberth.api.schemas.burns import BurnPage
from wideberth.api.schemas.requests import BurnExecutionBody
from wideberth.errors import InputError
from wideberth.formats.fleet.burns import parse_burns
from wideberth.operations.fleet import edits
from wideberth.operations.proposals.burn_result import scheduled_burn_result
from wideberth.operations.proposals.execution import record_burn
from wideberth.results.schedule import ScheduledBurnResult
from wideberth.store.fleet.versions import RawFile

router = APIRouter(prefix="/fleet/satellites/{number}/burns", route_class=ModelRoute)

_LIST_BODY = {"requestBody": {"content": {"application/json": {"schema": {"type": "object"}}}}}


@router.get("")
def get_burns(engine: Database, _: Viewer, number: CatalogNumber, page: Paging) -> BurnPage:
    """List the schedule: routine burns, and those of every plan that was approved."""
    first = page.last_shown or 0
    left = _schedule(engine, number)[first:]
    places = range(first + 1, first + 1 + len(left))
    return BurnPage(items=[*page.shown(left)], next=page.cursor(places))


@router.put("", openapi_extra=_LIST_BODY, responses=problems(413, 415))
def put_burns(
    engine: Database, by: Feeder, number: CatalogNumber, file: Annotated[RawFile, Depends(one_file)]
) -> BurnPage:
    """Replace the routine burns that are still ahead by the list under `burns` or `items`."""
    try:
        tables = parse_burns(file.content)
    except InputError as problem:
        raise problem.within("the body") from None
    edits.put_burns(engine, number, tables, by, datetime.now(UTC))
    return BurnPage(items=_schedule(engine, number), next=None)


@router.post("/{burn_id}/execution", responses=problems(409))
def post_burn_execution(
    engine: Database,
    by: Operator,
    number: CatalogNumber,
    burn_id: Annotated[str, Path(max_length=64)],
    body: BurnExecutionBody,
) -> ScheduledBurnResult:
    """Record what has become of one burn."""
    comment, now = body.comment or "", datetime.now(UTC)
    return scheduled_burn_result(
        record_burn(engine, str(number), burn_id, body.status, by, comment, now)
    )


def _schedule(engine: Engine, number: int) -> list[ScheduledBurnResult]:
    return [*map(scheduled_burn_result, edits.scheduled_burns(engine, number, datetime.now(UTC)))]
