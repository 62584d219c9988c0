"""The routes that send an ephemeris to a screener."""

from dataclasses import asdict
from datetime import UTC, datetime
from typing import Annotated, Literal

from fastapi import APIRouter, HTTPException, Query, Request
from sqlalchemy import Engine

from wideberth.api.access import CatalogNumber, Database, Id, Operator
from wideberth.api.openapi import problems
from wideberth.api.rendering import ModelRoute
from wideberth.api.schemas.parameters import FilePurpose
from wideberth.api.schemas.uploads import UploadResult
from wideberth.formats.ephemeris.ephemeris import EphemerisFile, EphemerisFormat, Purpose
from wideberth.operations.ephemerides.files import planned_file, satellite_file
from wideberth.operations.feeds.feed import FeedError
from wideberth.operations.feeds.submission import Screener, choose_format, choose_screener, submit
from wideberth.operations.proposals.decisions import require_proposal

router = APIRouter(route_class=ModelRoute, responses=problems(409, 502))

_Format = Annotated[
    EphemerisFormat | None,
    Query(description="By default `itc` for Space-Track, and `ocm` for TraCSS"),
]
_ScreenerName = Annotated[
    Literal["space_track", "tracss"] | None,
    Query(description="Where the file goes. It is needed only if both can take uploads"),
]


@router.post("/proposals/{proposal_id}/upload")
def post_upload(
    request: Request,
    engine: Database,
    caller: Operator,
    proposal_id: Id,
    format: _Format = None,
    purpose: FilePurpose = Purpose.SPECIAL,
    screener: _ScreenerName = None,
) -> UploadResult:
    """Send a proposal's ephemeris to a screener. Only an approved plan can be operational."""
    account = _account(request, screener)
    file = planned_file(engine, proposal_id, choose_format(account, format), purpose)
    with engine.connect() as connection:
        satellite = require_proposal(connection, proposal_id).satellite
    return _uploaded(account, engine, satellite, proposal_id, file, caller)


@router.post("/fleet/satellites/{number}/upload")
def post_satellite_upload(
    request: Request,
    engine: Database,
    caller: Operator,
    number: CatalogNumber,
    format: _Format = None,
    purpose: FilePurpose = Purpose.OPERATIONAL,
    screener: _ScreenerName = None,
) -> UploadResult:
    """Send a screener the orbit that a satellite will fly, with every approved burn."""
    account = _account(request, screener)
    format = choose_format(account, format)
    file = satellite_file(engine, number, format, purpose, datetime.now(UTC))
    return _uploaded(account, engine, str(number), None, file, caller)


def _account(request: Request, name: str | None) -> Screener:
    return choose_screener(getattr(request.app.state, "screeners", ()), name)


def _uploaded(
    account: Screener,
    engine: Engine,
    satellite: str,
    proposal_id: int | None,
    file: EphemerisFile,
    caller: str,
) -> UploadResult:
    try:
        return UploadResult(**asdict(submit(engine, account, file, satellite, proposal_id, caller)))
    except FeedError as problem:
        raise HTTPException(502, f"The upload is not confirmed. {problem}") from None
