"""The routes of an operator's desk: another plan, a what-if, the trade space, and comments."""

import json
from datetime import UTC, datetime
from typing import Annotated

from fastapi import APIRouter, Depends
from fastapi.responses import JSONResponse
from pydantic import BaseModel, ConfigDict, Field, StrictBool, StrictInt, model_validator

from wideberth.api.access import Database, Id, Operator, Viewer, turn_at
from wideberth.api.paging import Page
from wideberth.api.replies import proposal_json
from wideberth.api.routes import fleet
from wideberth.avoidance.strategy import Strategy
from wideberth.library.arguments import instant
from wideberth.model import Json
from wideberth.operations.events import add_comment, comments
from wideberth.operations.planner import what_if
from wideberth.operations.planner.job import replan
from wideberth.operations.proposals.decisions import require_proposal
from wideberth.orbits.time import Epoch
from wideberth.pipeline.case import Options
from wideberth.pipeline.trade_space.what_if import Impulse
from wideberth.store.access.audit import Entry

_router = APIRouter(prefix="/events/{event_id}")
routers = (_router, fleet.router)

# It follows the role among a route's parameters, so that a refusal does not wait.
_Turn = Annotated[None, Depends(turn_at("downloads"))]


class _Body(BaseModel):
    model_config = ConfigDict(extra="forbid", allow_inf_nan=False)

    @model_validator(mode="before")
    @classmethod
    def _whatever_its_content_type(cls, body: object) -> object:
        return json.loads(body) if isinstance(body, bytes) else body


class PlanRequest(_Body):
    strategy: Strategy = Strategy.AUTO
    orbits: StrictInt | None = Field(None, ge=0, le=1000, description="N + 1/2 orbits before TCA")
    return_burn: StrictBool = False


class TrialBurn(_Body):
    epoch: str = Field(max_length=64, examples=["2030-01-01T12:00:00Z"])
    delta_v_rtn_m_s: tuple[float, float, float]


class Trial(_Body):
    burns: list[TrialBurn] = Field(min_length=1, max_length=10)


class Comment(_Body):
    text: str = Field(max_length=10_000, pattern=r"\S")


@_router.post("/proposals", status_code=201)
def post_proposal(
    engine: Database, by: Operator, _: _Turn, event_id: Id, body: PlanRequest | None = None
) -> Json:
    """Plan again in another way. The new proposal supersedes the satellite's open one."""
    now, body = datetime.now(UTC), body or PlanRequest()
    options = Options(orbits=body.orbits, strategy=body.strategy, return_burn=body.return_burn)
    proposal_id = replan(engine, event_id, options, by, now)
    with engine.connect() as connection:
        return proposal_json(require_proposal(connection, proposal_id), now)


@_router.post("/what-if")
def post_what_if(engine: Database, by: Operator, _: _Turn, event_id: Id, body: Trial) -> Json:
    """Fly the operator's own burns against every event of the satellite. Nothing is stored."""
    impulses = [Impulse(_epoch(burn.epoch), burn.delta_v_rtn_m_s) for burn in body.burns]
    return what_if.try_burns(engine, event_id, impulses, datetime.now(UTC))


@_router.get("/trade-space")
def get_trade_space(engine: Database, by: Viewer, _: _Turn, event_id: Id) -> JSONResponse:
    """Show Pc over the time and the size of one tangential burn."""
    # Rendered here, since the grids are too large to be rendered on the event loop.
    return JSONResponse(what_if.event_trade_space(engine, event_id, datetime.now(UTC)))


@_router.post("/comments", status_code=201)
def post_comment(engine: Database, by: Operator, event_id: Id, body: Comment) -> Json:
    """Add a comment to the audit trail, where it cannot be changed or removed."""
    return _comment_json(add_comment(engine, event_id, body.text, by))


@_router.get("/comments")
def get_comments(engine: Database, by: Viewer, event_id: Id, page: Page) -> Json:
    """List an event's comments, the newest first."""
    return page.json(comments(engine, event_id, page.to_fetch, page.before_id), _comment_json)


def _epoch(text: str) -> Epoch:
    epoch = instant("epoch", text)
    assert epoch is not None
    return epoch


def _comment_json(entry: Entry) -> Json:
    at = Epoch.from_datetime(entry.at).iso()
    return {"id": entry.id, "at": at, "by": entry.actor, "text": entry.details["text"]}
