"""The routes that give files."""

from datetime import UTC, datetime
from urllib.parse import quote

from fastapi import APIRouter, Depends, Request, Response
from fastapi.responses import PlainTextResponse

from wideberth.api.access import CatalogNumber, Database, Id, Viewer, wait_for_turn
from wideberth.api.openapi import BYTES, problem_responses
from wideberth.api.schemas.requests import FileFormat, FilePurpose
from wideberth.formats.ephemeris.ephemeris import EphemerisFile, EphemerisFormat, Purpose
from wideberth.operations.ephemerides import (
    issue_command_file,
    issue_no_burn_file,
    issue_planned_file,
    issue_satellite_file,
    record_handover,
)
from wideberth.operations.intake.reprocessing import require_refusal
from wideberth.operations.proposals.decisions import require_proposal
from wideberth.pipeline.publish.files import file_findings
from wideberth.store.access.tables import Role
from wideberth.store.messages.records import load_upload

router = APIRouter(
    dependencies=[Depends(wait_for_turn("downloads"))], default_response_class=PlainTextResponse
)


@router.get("/proposals/{proposal_id}/ephemeris", responses=problem_responses(409))
def get_planned_ephemeris(
    request: Request,
    engine: Database,
    caller: Viewer,
    proposal_id: Id,
    format: FileFormat = EphemerisFormat.OEM,
    purpose: FilePurpose = Purpose.SPECIAL,
) -> Response:
    """Give the orbit with the maneuver, for re-screening."""
    file = issue_planned_file(engine, proposal_id, format, purpose)
    with engine.connect() as connection:
        satellite = require_proposal(connection, proposal_id).satellite
    record_handover(engine, satellite, file, caller, datetime.now(UTC), sure=_can_upload(request))
    return _file_reply(file)


@router.get("/fleet/satellites/{number}/ephemeris", responses=problem_responses(409))
def get_satellite_ephemeris(
    request: Request,
    engine: Database,
    caller: Viewer,
    number: CatalogNumber,
    format: FileFormat = EphemerisFormat.OEM,
    purpose: FilePurpose = Purpose.OPERATIONAL,
) -> Response:
    """Give the orbit that will be flown: with every approved burn, and no cancelled one."""
    file = issue_satellite_file(engine, number, format, purpose, datetime.now(UTC))
    record_handover(engine, str(number), file, caller, datetime.now(UTC), sure=_can_upload(request))
    return _file_reply(file)


@router.get("/proposals/{proposal_id}/opm", responses=problem_responses(409))
def get_opm(engine: Database, _: Viewer, proposal_id: Id) -> Response:
    """Give an approved plan's burns as a CCSDS Orbit Parameter Message."""
    return _file_reply(issue_command_file(engine, proposal_id, "opm"))


@router.get("/proposals/{proposal_id}/aem", responses=problem_responses(409))
def get_aem(engine: Database, _: Viewer, proposal_id: Id) -> Response:
    """Give an approved sail maneuver as a CCSDS Attitude Ephemeris Message."""
    return _file_reply(issue_command_file(engine, proposal_id, "aem"))


@router.get("/events/{event_id}/ephemeris")
def get_no_burn_ephemeris(
    engine: Database, _: Viewer, event_id: Id, format: FileFormat = EphemerisFormat.OEM
) -> Response:
    """Give the orbit with no maneuver for this event. It has the other approved burns."""
    return _file_reply(issue_no_burn_file(engine, event_id, format, datetime.now(UTC)))


@router.get(
    "/refusals/{refusal_id}/upload", response_class=Response, responses={200: {"content": BYTES}}
)
def get_refused_upload(engine: Database, _: Viewer, refusal_id: Id) -> Response:
    """Give the whole upload that a refusal was found in, byte for byte."""
    with engine.connect() as connection:
        file = load_upload(connection, require_refusal(connection, refusal_id).upload_sha256)[0]
    return Response(file.content, 200, _attachment_headers(file.name), "application/octet-stream")


def _can_upload(request: Request) -> bool:
    """A viewer's download must not be taken to mean that the screener has the file."""
    return request.state.token.role is not Role.VIEWER


def _file_reply(file: EphemerisFile) -> Response:
    response = PlainTextResponse(file.text, headers=_attachment_headers(file.name))
    for finding in file_findings(file):
        response.headers.append("Wideberth-Finding", f"{finding.code}: {finding.message}")
    return response


def _attachment_headers(name: str) -> dict[str, str]:
    return {
        "Content-Disposition": f'attachment; filename="{quote(name[-255:], safe="")}"',
        "X-Content-Type-Options": "nosniff",
    }
