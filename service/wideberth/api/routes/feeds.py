"""The routes of the feeds."""

from dataclasses import asdict
from datetime import UTC, datetime

from fastapi import APIRouter, HTTPException, Request
from sqlalchemy import Engine

from wideberth.api.access import CatalogNumber, Database, Id, Operator, Viewer
from wideberth.formats.ephemeris.ephemeris import EphemerisFile, EphemerisFormat, Purpose
from wideberth.model import Json
from wideberth.operations.ephemerides.files import planned_file, satellite_file
from wideberth.operations.errors import ConflictError
from wideberth.operations.feeds.feed import FeedError, ask_for_read
from wideberth.operations.feeds.space_track.account import SpaceTrack
from wideberth.operations.proposals.decisions import require_proposal
from wideberth.orbits.time import Epoch
from wideberth.store.feeds.state import FeedHealth, FeedName, feed_health

router = APIRouter()


@router.get("/feeds")
def get_feeds(engine: Database, _: Viewer) -> Json:
    """List the configured feeds, and how each is doing."""
    with engine.connect() as connection:
        feeds = feed_health(connection, datetime.now(UTC))
    return {"items": [_feed_json(feed) for feed in feeds], "next": None}


@router.post("/feeds/{name}/read", status_code=202)
def post_read(engine: Database, caller: Operator, name: FeedName) -> Json:
    """Have a feed read now, whatever it was waiting for."""
    ask_for_read(engine, name, caller, datetime.now(UTC))
    return {"name": name.value}


@router.post("/proposals/{proposal_id}/upload")
def post_upload(
    request: Request,
    engine: Database,
    caller: Operator,
    proposal_id: Id,
    format: EphemerisFormat = EphemerisFormat.OEM,
    purpose: Purpose = Purpose.SPECIAL,
) -> Json:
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
    format: EphemerisFormat = EphemerisFormat.OEM,
    purpose: Purpose = Purpose.OPERATIONAL,
) -> Json:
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
) -> Json:
    try:
        return asdict(account.upload(engine, satellite, proposal_id, file, caller))
    except FeedError as problem:
        raise HTTPException(502, f"The upload is not confirmed. {problem}") from None


def _feed_json(feed: FeedHealth) -> Json:
    members = asdict(feed) | {"silent": feed.silent}
    return {
        name: Epoch.from_datetime(value).iso() if isinstance(value, datetime) else value
        for name, value in members.items()
    }
