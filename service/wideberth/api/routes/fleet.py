"""The routes that read and manage the fleet. A body is TOML or JSON, whatever its content type."""

from datetime import UTC, datetime
from typing import Annotated, Literal

from fastapi import APIRouter, Depends, Query, Response

from wideberth.api.access import Admin, CatalogNumber, Database, Feeder, Operator, Viewer
from wideberth.api.openapi import file_body, problems
from wideberth.api.paging import Paging
from wideberth.api.rendering import ModelRoute
from wideberth.api.request_files import one_file
from wideberth.api.schemas.fleet import (
    FleetTable,
    OrbitResult,
    PolicyTable,
    SatellitePage,
    SatelliteTable,
)
from wideberth.errors import InputError
from wideberth.formats.fleet.document import Table, parse_table, to_toml
from wideberth.operations.fleet import edits
from wideberth.store.fleet.versions import RawFile, StoredFleet


def _table(file: Annotated[RawFile, Depends(one_file)]) -> Table:
    try:
        return parse_table(file.content)
    except InputError as problem:
        raise problem.within("the body") from None


router = APIRouter(prefix="/fleet", route_class=ModelRoute)

_File = Annotated[RawFile, Depends(one_file)]
_Table = Annotated[Table, Depends(_table)]
_Contains = Annotated[
    list[str] | None,
    Query(description="The ids of the scheduled burns that the file has, with commas between"),
]
_TABLE_BODY = {"requestBody": {"content": {"application/json": {"schema": {"type": "object"}}}}}
_ORBIT_BODY = file_body(
    "An OEM, OPM, OCM, ITC or STK file, packed or not, whatever the content type"
)
_BODY_PROBLEMS = problems(413, 415)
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
def put_fleet(engine: Database, by: Admin, table: _Table) -> FleetTable:
    """Replace the policy and every profile. The satellites that stay keep their orbits."""
    fleet = edits.put_fleet(engine, table, by, datetime.now(UTC))
    return FleetTable.model_validate(edits.fleet_table(fleet))


@router.get("/policy")
def get_policy(engine: Database, _: Viewer) -> PolicyTable:
    """Show the fleet's policy."""
    return PolicyTable.model_validate(edits.stored_fleet(engine).policy)


@router.put("/policy", openapi_extra=_TABLE_BODY, responses=_BODY_PROBLEMS)
def put_policy(engine: Database, by: Admin, table: _Table) -> PolicyTable:
    """Replace the fleet's policy. A key that is left out takes its default."""
    return PolicyTable.model_validate(edits.put_policy(engine, table, by, datetime.now(UTC)).policy)


@router.get("/satellites")
def get_satellites(engine: Database, _: Viewer, page: Paging) -> SatellitePage:
    """List the profiles, the highest catalogue number first."""
    fleet = edits.stored_fleet(engine)
    left = [n for n in fleet.profiles if page.last_shown is None or n < page.last_shown]
    left.sort(reverse=True)
    items = [_satellite(fleet, number) for number in page.shown(left)]
    return SatellitePage(items=items, next=page.cursor(left))


@router.get("/satellites/{number}")
def get_satellite(engine: Database, _: Viewer, number: CatalogNumber) -> SatelliteTable:
    """Show a satellite's profile."""
    return _satellite(edits.stored_fleet(engine), number)


@router.put("/satellites/{number}", openapi_extra=_TABLE_BODY, responses=_BODY_PROBLEMS)
def put_satellite(
    engine: Database, by: Admin, number: CatalogNumber, table: _Table
) -> SatelliteTable:
    """Add a satellite, or replace its whole profile. It keeps its orbit, and unstated `burns`."""
    return _satellite(edits.put_satellite(engine, number, table, by, datetime.now(UTC)), number)


@router.delete("/satellites/{number}", status_code=204)
def delete_satellite(engine: Database, by: Admin, number: CatalogNumber) -> None:
    """Remove a satellite's profile and its orbit."""
    edits.delete_satellite(engine, number, by, datetime.now(UTC))


@router.get("/satellites/{number}/orbit")
def get_orbit(engine: Database, _: Viewer, number: CatalogNumber) -> OrbitResult:
    """Show whose orbit the file in force says it is, and its digest, span and findings."""
    return OrbitResult(**edits.orbit_summary(engine, edits.stored_fleet(engine), number))


@router.put("/satellites/{number}/orbit", openapi_extra=_ORBIT_BODY, responses=_BODY_PROBLEMS)
def put_orbit(
    engine: Database, by: Feeder, number: CatalogNumber, file: _File, contains: _Contains = None
) -> OrbitResult:
    """Take a file as the satellite's latest orbit."""
    ids = (
        None if contains is None else [*filter(None, map(str.strip, ",".join(contains).split(",")))]
    )
    fleet = edits.put_orbit(engine, number, file, by, datetime.now(UTC), ids)
    return OrbitResult(**edits.orbit_summary(engine, fleet, number))


@router.delete("/satellites/{number}/orbit", status_code=204)
def delete_orbit(engine: Database, by: Operator, number: CatalogNumber) -> None:
    """Drop the operator's orbit, and go back to the messages' states."""
    edits.put_orbit(engine, number, None, by, datetime.now(UTC))


def _satellite(fleet: StoredFleet, number: int) -> SatelliteTable:
    return SatelliteTable.model_validate(edits.satellite_table(fleet, number))
