"""The routes that read and manage the fleet. A body is TOML or JSON, whatever its content type."""

from datetime import UTC, datetime
from typing import Annotated, Literal

from fastapi import APIRouter, Depends, HTTPException, Response
from fastapi.responses import JSONResponse

from wideberth.api.access import Admin, CatalogNumber, Database, Feeder, Operator, Viewer
from wideberth.api.paging import Page
from wideberth.api.request_files import uploaded_files
from wideberth.errors import InputError
from wideberth.formats.fleet.document import Table, parse_table, to_toml
from wideberth.operations.fleet import edits
from wideberth.store.fleet.versions import RawFile


async def _one_file(files: Annotated[list[RawFile], Depends(uploaded_files)]) -> bytes:
    if len(files) != 1:
        raise HTTPException(422, f"The body should be one file, and has {len(files)}.")
    return files[0].content


def _table(data: Annotated[bytes, Depends(_one_file)]) -> Table:
    try:
        return parse_table(data)
    except InputError as problem:
        raise problem.within("the body") from None


router = APIRouter(prefix="/fleet")

_File = Annotated[bytes, Depends(_one_file)]
_Table = Annotated[Table, Depends(_table)]
_TABLE_BODY = {"requestBody": {"content": {"application/json": {"schema": {"type": "object"}}}}}
_FILE_BODY = {"requestBody": {"content": {"text/plain": {"schema": {"type": "string"}}}}}


@router.get("")
def get_fleet(engine: Database, _: Viewer, format: Literal["json", "toml"] = "json") -> Response:
    """Show the policy and every profile, in the form of a fleet file."""
    table = edits.fleet_table(edits.stored_fleet(engine))
    if format == "toml":
        return Response(to_toml(table), media_type="application/toml")
    return JSONResponse(table)


@router.put("", openapi_extra=_TABLE_BODY)
def put_fleet(engine: Database, by: Admin, table: _Table) -> Table:
    """Replace the policy and every profile. The satellites that stay keep their orbits."""
    return edits.fleet_table(edits.put_fleet(engine, table, by, datetime.now(UTC)))


@router.get("/policy")
def get_policy(engine: Database, _: Viewer) -> Table:
    return edits.stored_fleet(engine).policy


@router.put("/policy", openapi_extra=_TABLE_BODY)
def put_policy(engine: Database, by: Admin, table: _Table) -> Table:
    """Replace the fleet's policy. A key that is left out takes its default."""
    return edits.put_policy(engine, table, by, datetime.now(UTC)).policy


@router.get("/satellites")
def get_satellites(engine: Database, _: Viewer, page: Page) -> Table:
    """List the profiles, the highest catalogue number first."""
    fleet = edits.stored_fleet(engine)
    left = [n for n in fleet.profiles if page.before_id is None or n < page.before_id]
    shown = sorted(left, reverse=True)[: page.size]
    return {
        "items": [edits.satellite_table(fleet, number) for number in shown],
        "next": str(shown[-1]) if len(left) > len(shown) else None,
    }


@router.get("/satellites/{number}")
def get_satellite(engine: Database, _: Viewer, number: CatalogNumber) -> Table:
    return edits.satellite_table(edits.stored_fleet(engine), number)


@router.put("/satellites/{number}", openapi_extra=_TABLE_BODY)
def put_satellite(engine: Database, by: Admin, number: CatalogNumber, table: _Table) -> Table:
    """Add a satellite, or replace its whole profile. It keeps its orbit."""
    fleet = edits.put_satellite(engine, number, table, by, datetime.now(UTC))
    return edits.satellite_table(fleet, number)


@router.delete("/satellites/{number}", status_code=204)
def delete_satellite(engine: Database, by: Admin, number: CatalogNumber) -> None:
    edits.delete_satellite(engine, number, by, datetime.now(UTC))


@router.get("/satellites/{number}/orbit")
def get_orbit(engine: Database, _: Viewer, number: CatalogNumber) -> Table:
    """Show the digest and the span of the operator's orbit that is in force."""
    return edits.orbit_summary(edits.stored_fleet(engine), number)


@router.put("/satellites/{number}/orbit", openapi_extra=_FILE_BODY)
def put_orbit(engine: Database, by: Feeder, number: CatalogNumber, data: _File) -> Table:
    """Take an OEM or OPM as the satellite's latest orbit."""
    return edits.orbit_summary(edits.put_orbit(engine, number, data, by, datetime.now(UTC)), number)


@router.delete("/satellites/{number}/orbit", status_code=204)
def delete_orbit(engine: Database, by: Operator, number: CatalogNumber) -> None:
    edits.put_orbit(engine, number, None, by, datetime.now(UTC))
