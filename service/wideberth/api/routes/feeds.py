"""The routes of the feeds: how each is doing, reading one now, and sending an ephemeris."""

from dataclasses import asdict
from datetime import UTC, datetime
from typing import Annotated, Literal

from fastapi import APIRouter, HTTPException, Query, Request
from sqlalchemy import Engine

from wideberth.api.access import CatalogNumber, Database, Id, Operator, Viewer
from wideberth.api.openapi import problem_responses
from wideberth.api.rendering import ModelRoute
from wideberth.api.schemas.feeds import FeedPage, FeedReadResult, UploadResult, feed_result
from wideberth.api.schemas.requests import FilePurpose
from wideberth.formats.ephemeris.ephemeris import EphemerisFile, EphemerisFormat, Purpose
from wideberth.operations.ephemerides import issue_planned_file, issue_satellite_file
from wideberth.operations.feeds.feed import FeedError
from wideberth.operations.feeds.schedule import mark_feed_due
from wideberth.operations.feeds.submission import (
    Screener,
    choose_format,
    choose_screener,
    submit_and_record,
)
from wideberth.operations.proposals.decisions import require_proposal
from wideberth.store.feeds.state import FeedName, feed_health

router = APIRouter(prefix="/feeds", route_class=ModelRoute)
uploads_router = APIRouter(route_class=ModelRoute, responses=problem_responses(409, 502))

_Format = Annotated[
    EphemerisFormat | None,
    Query(description="By default `itc` for Space-Track, and `ocm` for TraCSS"),
]
_ScreenerName = Annotated[
    Literal["space_track", "tracss"] | None,
    Query(description="Where the file goes. It is needed only if both can take uploads"),
]


@router.get("")
def get_feeds(engine: Database, _: Viewer) -> FeedPage:
    """List the configured feeds, and how each is doing."""
    with engine.connect() as connection:
        feeds = feed_health(connection, datetime.now(UTC))
    return FeedPage(items=[feed_result(feed) for feed in feeds], next=None)


@router.post("/{name}/read", status_code=202)
def post_read(engine: Database, caller: Operator, name: FeedName) -> FeedReadResult:
    """Have a feed read now, whatever it was waiting for. It also resumes one that has stopped."""
    mark_feed_due(engine, name, caller, datetime.now(UTC))
    return FeedReadResult(name=name)


@uploads_router.post("/proposals/{proposal_id}/upload")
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
    account = _choose_screener(request, screener)
    file = issue_planned_file(engine, proposal_id, choose_format(account, format), purpose)
    with engine.connect() as connection:
        satellite = require_proposal(connection, proposal_id).satellite
    return _upload_file(account, engine, satellite, proposal_id, file, caller)


@uploads_router.post("/fleet/satellites/{number}/upload")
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
    account = _choose_screener(request, screener)
    format = choose_format(account, format)
    file = issue_satellite_file(engine, number, format, purpose, datetime.now(UTC))
    return _upload_file(account, engine, str(number), None, file, caller)


def _choose_screener(request: Request, name: str | None) -> Screener:
    return choose_screener(getattr(request.app.state, "screeners", ()), name)


def _upload_file(
    account: Screener,
    engine: Engine,
    satellite: str,
    proposal_id: int | None,
    file: EphemerisFile,
    caller: str,
) -> UploadResult:
    try:
        return UploadResult(
            **asdict(submit_and_record(engine, account, file, satellite, proposal_id, caller))
        )
    except FeedError as problem:
        raise HTTPException(502, f"The upload is not confirmed. {problem}") from None
