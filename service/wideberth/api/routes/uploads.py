"""The routes that send an ephemeris to Space-Track."""

from dataclasses import asdict
from datetime import UTC, datetime

from fastapi import APIRouter, HTTPException, Request
from sqlalchemy import Engine

from wideberth.api.access import CatalogNumber, Database, Id, Operator
from wideberth.api.openapi import problems
from wideberth.api.rendering import ModelRoute
from wideberth.api.schemas.parameters import FileFormat, FilePurpose
from wideberth.api.schemas.uploads import UploadResult
from wideberth.formats.ephemeris.ephemeris import EphemerisFile, EphemerisFormat, Purpose
from wideberth.operations.ephemerides.files import planned_file, satellite_file
from wideberth.operations.errors import ConflictError
from wideberth.operations.feeds.feed import FeedError
from wideberth.operations.feeds.space_track.account import SpaceTrack
from wideberth.operations.proposals.decisions import require_proposal

router = APIRouter(route_class=ModelRoute, responses=problems(409, 502))


@router.post("/proposals/{proposal_id}/upload")
def post_upload(
    request: Request,
    engine: Database,
    caller: Operator,
    proposal_id: Id,
    format: FileFormat = EphemerisFormat.OEM,
    purpose: FilePurpose = Purpose.SPECIAL,
) -> UploadResult:
    """Send a proposal's ephemeris to Space-Track. Only an approved plan can be operational."""
    account = _account(request)
    file = planned_file(engine, proposal_id, format, purpose)
    with engine.connect() as connection:
        satellite = require_proposal(connection, proposal_id).satellite
    return _uploaded(account, engine, satellite, proposal_id, file, caller)


@router.post("/fleet/satellites/{number}/upload")
def post_satellite_upload(
    request: Request,
    engine: Database,
    caller: Operator,
    number: CatalogNumber,
    format: FileFormat = EphemerisFormat.OEM,
    purpose: FilePurpose = Purpose.OPERATIONAL,
) -> UploadResult:
    """Send Space-Track the orbit that a satellite will fly, with every approved burn."""
    account = _account(request)
    file = satellite_file(engine, number, format, purpose, datetime.now(UTC))
    return _uploaded(account, engine, str(number), None, file, caller)


def _account(request: Request) -> SpaceTrack:
    account: SpaceTrack | None = getattr(request.app.state, "space_track", None)
    if account is None:
        raise ConflictError("No Space-Track account is configured.")
    account.folder_id()
    return account


def _uploaded(
    account: SpaceTrack,
    engine: Engine,
    satellite: str,
    proposal_id: int | None,
    file: EphemerisFile,
    caller: str,
) -> UploadResult:
    try:
        return UploadResult(**asdict(account.upload(engine, satellite, proposal_id, file, caller)))
    except FeedError as problem:
        raise HTTPException(502, f"The upload is not confirmed. {problem}") from None
