"""The routes that show a proposal, decide it and follow it through, or try another plan."""

from datetime import UTC, datetime
from typing import Annotated

from fastapi import APIRouter, Depends

from wideberth.api.access import Database, Id, Operator, Viewer, wait_for_turn
from wideberth.api.openapi import problem_responses
from wideberth.api.rendering import ModelRoute
from wideberth.api.schemas.requests import (
    CommentBody,
    DecisionBody,
    ExecutionBody,
    PlanRequest,
    RescreeningBody,
    Trial,
)
from wideberth.operations.ephemerides import command_plan
from wideberth.operations.planner.requests import (
    event_trade_space,
    replan_and_store,
    review_and_record_decision,
    try_burns,
)
from wideberth.operations.proposals.decisions import record_no_conjunctions, require_proposal
from wideberth.operations.proposals.execution import record_cancellation, record_execution
from wideberth.operations.proposals.result import proposal_result
from wideberth.results.proposal import CommandPlanResult, ProposalResult
from wideberth.results.trade_space import TradeSpaceResult
from wideberth.results.what_if import WhatIfResult

router = APIRouter(prefix="/proposals/{proposal_id}", route_class=ModelRoute)
planning_router = APIRouter(
    prefix="/events/{event_id}", route_class=ModelRoute, responses=problem_responses(409)
)

# Put it after the role in a route's parameters, so that a caller who is refused does not wait.
_Turn = Annotated[None, Depends(wait_for_turn("downloads"))]


@router.get("")
def get_proposal(engine: Database, _: Viewer, proposal_id: Id) -> ProposalResult:
    """Show a plan, and what has become of it."""
    with engine.connect() as connection:
        return proposal_result(require_proposal(connection, proposal_id), datetime.now(UTC))


@router.post("/decision", responses=problem_responses(409))
def post_decision(
    engine: Database, caller: Operator, proposal_id: Id, body: DecisionBody
) -> ProposalResult:
    """Approve or reject an open proposal, in the name of the caller's token."""
    comment, override = body.comment or "", body.override or ""
    decided = review_and_record_decision(
        engine, proposal_id, body.decision, caller, comment, override, body.shown
    )
    return proposal_result(decided, datetime.now(UTC))


@router.post("/cancel", responses=problem_responses(409))
def post_cancel(
    engine: Database, caller: Operator, proposal_id: Id, body: CommentBody | None = None
) -> ProposalResult:
    """Take back an approved plan before its maneuver has ended."""
    now = datetime.now(UTC)
    comment = body.comment if body else None
    return proposal_result(
        record_cancellation(engine, proposal_id, caller, comment or "", now), now
    )


@router.post("/execution", responses=problem_responses(409))
def post_execution(
    engine: Database, caller: Operator, proposal_id: Id, body: ExecutionBody
) -> ProposalResult:
    """Record that an approved plan was uplinked, confirmed or not flown."""
    now = datetime.now(UTC)
    recorded = record_execution(engine, proposal_id, body.status, caller, body.comment or "", now)
    return proposal_result(recorded, now)


@router.post("/rescreening", responses=problem_responses(409))
def post_rescreening(
    engine: Database, caller: Operator, proposal_id: Id, body: RescreeningBody
) -> ProposalResult:
    """Record that the screener found no conjunction on the plan's ephemeris."""
    now = datetime.now(UTC)
    recorded = record_no_conjunctions(engine, proposal_id, caller, body.comment or "", now)
    return proposal_result(recorded, now)


@router.get("/commands", responses=problem_responses(409))
def get_commands(engine: Database, _: Viewer, proposal_id: Id) -> CommandPlanResult:
    """Give an approved plan's burns, or its sail's timeline, for commanding."""
    return command_plan(engine, proposal_id)


@planning_router.post("/proposals", status_code=201)
def post_proposal(
    engine: Database, caller: Operator, _: _Turn, event_id: Id, body: PlanRequest | None = None
) -> ProposalResult:
    """Plan again, or propose your own burns. That supersedes the satellite's open proposal."""
    now, body = datetime.now(UTC), body or PlanRequest()
    proposal_id = replan_and_store(engine, event_id, body.options_or_impulses, caller, now)
    with engine.connect() as connection:
        return proposal_result(require_proposal(connection, proposal_id), now)


@planning_router.post("/what-if")
def post_what_if(
    engine: Database, caller: Operator, _: _Turn, event_id: Id, body: Trial
) -> WhatIfResult:
    """Fly the operator's burns, on top of the schedule, against every event. Nothing is stored."""
    impulses = [burn.impulse for burn in body.burns]
    return try_burns(engine, event_id, impulses, datetime.now(UTC))


@planning_router.get("/trade-space")
def get_trade_space(engine: Database, caller: Viewer, _: _Turn, event_id: Id) -> TradeSpaceResult:
    """Show Pc over the time and the size of one tangential burn."""
    return event_trade_space(engine, event_id, datetime.now(UTC))
