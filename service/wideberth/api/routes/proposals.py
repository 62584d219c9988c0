"""The routes that show a proposal, decide it and follow it through."""

from datetime import UTC, datetime

from fastapi import APIRouter

from wideberth.api.access import Database, Id, Operator, Viewer
from wideberth.api.openapi import problems
from wideberth.api.rendering import ModelRoute
from wideberth.api.schemas.requests import CommentBody, DecisionBody, ExecutionBody, RescreeningBody
from wideberth.operations.ephemerides.files import command_plan
from wideberth.operations.planner.approval import decide_now
from wideberth.operations.proposals.decisions import record_silence, require_proposal
from wideberth.operations.proposals.execution import cancel, record_execution
from wideberth.operations.proposals.result import proposal_result
from wideberth.results.proposal import CommandPlanResult, ProposalResult

router = APIRouter(prefix="/proposals/{proposal_id}", route_class=ModelRoute)


@router.get("")
def get_proposal(engine: Database, _: Viewer, proposal_id: Id) -> ProposalResult:
    """Show a plan, and what has become of it."""
    with engine.connect() as connection:
        return proposal_result(require_proposal(connection, proposal_id), datetime.now(UTC))


@router.post("/decision", responses=problems(409))
def post_decision(
    engine: Database, by: Operator, proposal_id: Id, body: DecisionBody
) -> ProposalResult:
    """Approve or reject an open proposal, in the name of the caller's token."""
    decided = decide_now(
        engine, proposal_id, body.decision, by, body.comment or "", body.override or "", body.shown
    )
    return proposal_result(decided, datetime.now(UTC))


@router.post("/cancel", responses=problems(409))
def post_cancel(
    engine: Database, by: Operator, proposal_id: Id, body: CommentBody | None = None
) -> ProposalResult:
    """Take back an approved plan before its maneuver has ended."""
    now = datetime.now(UTC)
    comment = body.comment if body else None
    return proposal_result(cancel(engine, proposal_id, by, comment or "", now), now)


@router.post("/execution", responses=problems(409))
def post_execution(
    engine: Database, by: Operator, proposal_id: Id, body: ExecutionBody
) -> ProposalResult:
    """Record that an approved plan was uplinked, confirmed or not flown."""
    now = datetime.now(UTC)
    recorded = record_execution(engine, proposal_id, body.status, by, body.comment or "", now)
    return proposal_result(recorded, now)


@router.post("/rescreening", responses=problems(409))
def post_rescreening(
    engine: Database, by: Operator, proposal_id: Id, body: RescreeningBody
) -> ProposalResult:
    """Record that the screener found no conjunction on the plan's ephemeris."""
    now = datetime.now(UTC)
    return proposal_result(record_silence(engine, proposal_id, by, body.comment or "", now), now)


@router.get("/commands", responses=problems(409))
def get_commands(engine: Database, _: Viewer, proposal_id: Id) -> CommandPlanResult:
    """Give an approved plan's burns, or its sail's timeline, for commanding."""
    return command_plan(engine, proposal_id)
