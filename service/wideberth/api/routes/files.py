"""The routes that give files."""

from datetime import UTC, datetime
from urllib.parse import quote

from fastapi import APIRouter, Depends, Request, Response
from fastapi.responses import PlainTextResponse

from wideberth.api.access import CatalogNumber, Database, Id, Viewer, turn_at
from wideberth.api.openapi import BYTES, problems
from wideberth.api.schemas.parameters import FileFormat, FilePurpose
from wideberth.formats.ephemeris.ephemeris import EphemerisFile, EphemerisFormat, Purpose
from wideberth.operations.ephemerides.files import (
    command_file,
    no_burn_file,
    planned_file,
    satellite_file,
)
from wideberth.operations.ephemerides.handover import note_handover
from wideberth.operations.intake.retries import require_refusal
from wideberth.operations.proposals.decisions import require_proposal
from wideberth.pipeline.publish.files import file_findings
from wideberth.store.access.tables import Role
from wideberth.store.messages.records import load_upload

router = APIRouter(
    dependencies=[Depends(turn_at("downloads"))], default_response_class=PlainTextResponse
)


@router.get("/proposals/{proposal_id}/ephemeris", responses=problems(409))
def get_planned_ephemeris(
    request: Request,
    engine: Database,
    by: Viewer,
    proposal_id: Id,
    format: FileFormat = EphemerisFormat.OEM,
    purpose: FilePurpose = Purpose.SPECIAL,
) -> Response:
    """Give the orbit with the maneuver, for re-screening."""
    file = planned_file(engine, proposal_id, format, purpose)
    with engine.connect() as connection:
        satellite = require_proposal(connection, proposal_id).satellite
    note_handover(engine, satellite, file, by, datetime.now(UTC), sure=_may_send(request))
    return _text(file)


@router.get("/fleet/satellites/{number}/ephemeris", responses=problems(409))
def get_satellite_ephemeris(
    request: Request,
    engine: Database,
    by: Viewer,
    number: CatalogNumber,
    format: FileFormat = EphemerisFormat.OEM,
    purpose: FilePurpose = Purpose.OPERATIONAL,
) -> Response:
    """Give the orbit that will be flown: with every approved burn, and no cancelled one."""
    file = satellite_file(engine, number, format, purpose, datetime.now(UTC))
    note_handover(engine, str(number), file, by, datetime.now(UTC), sure=_may_send(request))
    return _text(file)


@router.get("/proposals/{proposal_id}/opm", responses=problems(409))
def get_opm(engine: Database, _: Viewer, proposal_id: Id) -> Response:
    """Give an approved plan's burns as a CCSDS Orbit Parameter Message."""
    return _text(command_file(engine, proposal_id, "opm"))


@router.get("/proposals/{proposal_id}/aem", responses=problems(409))
def get_aem(engine: Database, _: Viewer, proposal_id: Id) -> Response:
    """Give an approved sail maneuver as a CCSDS Attitude Ephemeris Message."""
    return _text(command_file(engine, proposal_id, "aem"))


@router.get("/events/{event_id}/ephemeris")
def get_no_burn_ephemeris(
    engine: Database, _: Viewer, event_id: Id, format: FileFormat = EphemerisFormat.OEM
) -> Response:
    """Give the orbit with no maneuver for this event. It has the other approved burns."""
    return _text(no_burn_file(engine, event_id, format, datetime.now(UTC)))


@router.get(
    "/refusals/{refusal_id}/upload", response_class=Response, responses={200: {"content": BYTES}}
)
def get_refused_upload(engine: Database, _: Viewer, refusal_id: Id) -> Response:
    """Give the whole upload that a refusal was found in, byte for byte."""
    with engine.connect() as connection:
        file = load_upload(connection, require_refusal(connection, refusal_id).upload_sha256)[0]
    return Response(file.content, 200, _saved_as(file.name), "application/octet-stream")


def _may_send(request: Request) -> bool:
    """A viewer's download must not pass for the screener's having the file."""
    return request.state.token.role is not Role.VIEWER


def _text(file: EphemerisFile) -> Response:
    response = PlainTextResponse(file.text, headers=_saved_as(file.name))
    for finding in file_findings(file):
        response.headers.append("Wideberth-Finding", f"{finding.code}: {finding.message}")
    return response


def _saved_as(name: str) -> dict[str, str]:
    return {
        "Content-Disposition": f'attachment; filename="{quote(name[-255:], safe="")}"',
        "X-Content-Type-Options": "nosniff",
    }
