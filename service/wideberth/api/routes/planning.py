"""The routes that try other plans for an event: another proposal, a what-if, the trade space."""

from datetime import UTC, datetime
from typing import Annotated

from fastapi import APIRouter, Depends

from wideberth.api.access import Database, Id, Operator, Viewer, turn_at
from wideberth.api.openapi import problems
from wideberth.api.rendering import ModelRoute
from wideberth.api.schemas.requests import PlanRequest, Trial
from wideberth.operations.planner.requests import event_trade_space, replan, try_burns
from wideberth.operations.proposals.decisions import require_proposal
from wideberth.operations.proposals.result import proposal_result
from wideberth.results.proposal import ProposalResult
from wideberth.results.trade_space import TradeSpaceResult
from wideberth.results.what_if import WhatIfResult

router = APIRouter(prefix="/events/{event_id}", route_class=ModelRoute, responses=problems(409))

# It follows the role among a route's parameters, so that a refusal does not wait.
_Turn = Annotated[None, Depends(turn_at("downloads"))]


@router.post("/proposals", status_code=201)
def post_proposal(
    engine: Database, by: Operator, _: _Turn, event_id: Id, body: PlanRequest | None = None
) -> ProposalResult:
    """Plan again, or propose your own burns. That supersedes the satellite's open proposal."""
    now, body = datetime.now(UTC), body or PlanRequest()
    proposal_id = replan(engine, event_id, body.wish, by, now)
    with engine.connect() as connection:
        return proposal_result(require_proposal(connection, proposal_id), now)


@router.post("/what-if")
def post_what_if(
    engine: Database, by: Operator, _: _Turn, event_id: Id, body: Trial
) -> WhatIfResult:
    """Fly the operator's burns, on top of the schedule, against every event. Nothing is stored."""
    impulses = [burn.impulse for burn in body.burns]
    return try_burns(engine, event_id, impulses, datetime.now(UTC))


@router.get("/trade-space")
def get_trade_space(engine: Database, by: Viewer, _: _Turn, event_id: Id) -> TradeSpaceResult:
    """Show Pc over the time and the size of one tangential burn."""
    return event_trade_space(engine, event_id, datetime.now(UTC))
