"""The routes of the fleet: its policy, and each satellite's profile, orbit and schedule of burns.

A body that states a table is TOML or JSON, whatever its content type.
"""

from datetime import UTC, datetime
from typing import Annotated, Literal

from fastapi import APIRouter, Depends, Path, Query, Response
from sqlalchemy import Engine

from wideberth.api.access import Admin, CatalogNumber, Database, Feeder, Operator, Viewer
from wideberth.api.openapi import file_body, problem_responses
from wideberth.api.paging import Paging
from wideberth.api.rendering import ModelRoute
from wideberth.api.request_files import one_file
from wideberth.api.schemas.fleet import (
    BurnPage,
    FleetTable,
    OrbitResult,
    PolicyTable,
    SatellitePage,
    SatelliteTable,
)
from wideberth.api.schemas.requests import BurnExecutionBody
from wideberth.errors import InputError
from wideberth.formats.fleet.document import Table, parse_burns, parse_table, to_toml
from wideberth.operations.fleet import edits
from wideberth.operations.proposals.execution import record_burn
from wideberth.operations.proposals.result import scheduled_burn_result
from wideberth.results.proposal import ScheduledBurnResult
from wideberth.store.fleet.versions import RawFile, StoredFleet


def _parse_body(file: Annotated[RawFile, Depends(one_file)]) -> Table:
    try:
        return parse_table(file.content)
    except InputError as problem:
        raise problem.within("the body") from None


router = APIRouter(prefix="/fleet", route_class=ModelRoute)
burns_router = APIRouter(prefix="/fleet/satellites/{number}/burns", route_class=ModelRoute)

_File = Annotated[RawFile, Depends(one_file)]
_Table = Annotated[Table, Depends(_parse_body)]
_Contains = Annotated[
    list[str] | None,
    Query(description="The ids of the scheduled burns that the file has, with commas between"),
]
_TABLE_BODY = {"requestBody": {"content": {"application/json": {"schema": {"type": "object"}}}}}
_ORBIT_BODY = file_body(
    "An OEM, OPM, OCM, ITC, STK or SP3 file, or an element set, "
    "packed or not, whatever the content type"
)
_BODY_PROBLEMS = problem_responses(413, 415)
_TOML = "application/toml"


@router.get("", responses={200: {"content": {_TOML: {"schema": {"type": "string"}}}}})
def get_fleet(
    engine: Database, _: Viewer, format: Literal["json", "toml"] = "json"
) -> FleetTable | Response:
    """Show the policy and every profile, in the form of a fleet file."""
    table = edits.fleet_table(edits.stored_fleet(engine))
    if format == "toml":
        return Response(to_toml(table), media_type=_TOML)
    return FleetTable.model_validate(table)


@router.put("", openapi_extra=_TABLE_BODY, responses=_BODY_PROBLEMS)
def put_fleet(engine: Database, caller: Admin, table: _Table) -> FleetTable:
    """Replace the policy and every profile. The satellites that stay keep their orbits."""
    fleet = edits.put_fleet(engine, table, caller, datetime.now(UTC))
    return FleetTable.model_validate(edits.fleet_table(fleet))


@router.get("/policy")
def get_policy(engine: Database, _: Viewer) -> PolicyTable:
    """Show the fleet's policy."""
    return PolicyTable.model_validate(edits.stored_fleet(engine).policy)


@router.put("/policy", openapi_extra=_TABLE_BODY, responses=_BODY_PROBLEMS)
def put_policy(engine: Database, caller: Admin, table: _Table) -> PolicyTable:
    """Replace the fleet's policy. A key that is left out takes its default."""
    fleet = edits.put_policy(engine, table, caller, datetime.now(UTC))
    return PolicyTable.model_validate(fleet.policy)


@router.get("/satellites")
def get_satellites(engine: Database, _: Viewer, paging: Paging) -> SatellitePage:
    """List the profiles, the highest catalogue number first."""
    fleet = edits.stored_fleet(engine)
    remaining = [n for n in fleet.profiles if paging.last_shown is None or n < paging.last_shown]
    remaining.sort(reverse=True)
    items = [_satellite_table(fleet, number) for number in paging.shown(remaining)]
    return SatellitePage(items=items, next=paging.cursor(remaining))


@router.get("/satellites/{number}")
def get_satellite(engine: Database, _: Viewer, number: CatalogNumber) -> SatelliteTable:
    """Show a satellite's profile."""
    return _satellite_table(edits.stored_fleet(engine), number)


@router.put("/satellites/{number}", openapi_extra=_TABLE_BODY, responses=_BODY_PROBLEMS)
def put_satellite(
    engine: Database, caller: Admin, number: CatalogNumber, table: _Table
) -> SatelliteTable:
    """Add a satellite, or replace its whole profile. It keeps its orbit, and unstated `burns`."""
    fleet = edits.put_satellite(engine, number, table, caller, datetime.now(UTC))
    return _satellite_table(fleet, number)


@router.delete("/satellites/{number}", status_code=204)
def delete_satellite(engine: Database, caller: Admin, number: CatalogNumber) -> None:
    """Remove a satellite's profile and its orbit."""
    edits.delete_satellite(engine, number, caller, datetime.now(UTC))


@router.get("/satellites/{number}/orbit")
def get_orbit(engine: Database, _: Viewer, number: CatalogNumber) -> OrbitResult:
    """Show whose orbit the file in force says it is, and its digest, span and findings."""
    return OrbitResult(**edits.orbit_summary(engine, edits.stored_fleet(engine), number))


@router.put("/satellites/{number}/orbit", openapi_extra=_ORBIT_BODY, responses=_BODY_PROBLEMS)
def put_orbit(
    engine: Database, caller: Feeder, number: CatalogNumber, file: _File, contains: _Contains = None
) -> OrbitResult:
    """Take a file as the satellite's latest orbit."""
    ids = None
    if contains is not None:
        ids = [name.strip() for name in ",".join(contains).split(",") if name.strip()]
    fleet = edits.put_orbit(engine, number, file, caller, datetime.now(UTC), ids)
    return OrbitResult(**edits.orbit_summary(engine, fleet, number))


@router.delete("/satellites/{number}/orbit", status_code=204)
def delete_orbit(engine: Database, caller: Operator, number: CatalogNumber) -> None:
    """Drop the operator's orbit, and go back to the messages' states."""
    edits.put_orbit(engine, number, None, caller, datetime.now(UTC))


@burns_router.get("")
def get_burns(engine: Database, _: Viewer, number: CatalogNumber, paging: Paging) -> BurnPage:
    """List the schedule: routine burns, and those of every plan that was approved."""
    first = paging.last_shown or 0
    remaining = _load_schedule(engine, number)[first:]
    positions = range(first + 1, first + 1 + len(remaining))
    return BurnPage(items=[*paging.shown(remaining)], next=paging.cursor(positions))


@burns_router.put("", openapi_extra=_TABLE_BODY, responses=_BODY_PROBLEMS)
def put_burns(engine: Database, caller: Feeder, number: CatalogNumber, file: _File) -> BurnPage:
    """Replace the routine burns that are still ahead by the list under `burns` or `items`."""
    try:
        tables = parse_burns(file.content)
    except InputError as problem:
        raise problem.within("the body") from None
    edits.put_burns(engine, number, tables, caller, datetime.now(UTC))
    return BurnPage(items=_load_schedule(engine, number), next=None)


@burns_router.post("/{burn_id}/execution", responses=problem_responses(409))
def post_burn_execution(
    engine: Database,
    caller: Operator,
    number: CatalogNumber,
    burn_id: Annotated[str, Path(max_length=64)],
    body: BurnExecutionBody,
) -> ScheduledBurnResult:
    """Record what has become of one burn."""
    comment, now = body.comment or "", datetime.now(UTC)
    burn = record_burn(engine, str(number), burn_id, body.status, caller, comment, now)
    return scheduled_burn_result(burn)


def _load_schedule(engine: Engine, number: int) -> list[ScheduledBurnResult]:
    return [*map(scheduled_burn_result, edits.scheduled_burns(engine, number, datetime.now(UTC)))]


def _satellite_table(fleet: StoredFleet, number: int) -> SatelliteTable:
    return SatelliteTable.model_validate(edits.satellite_table(fleet, number))
