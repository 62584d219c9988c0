"""Deciding on a plan and recording what became of it, each after a page that repeats the plan."""

from datetime import UTC, datetime
from enum import StrEnum, auto

from fastapi import APIRouter, Request, Response
from fastapi.responses import JSONResponse

from wideberth.api.access import Database, Id, Operator, Viewer
from wideberth.api.schemas.requests import CommentBody, DecisionBody
from wideberth.console.guard import Form, parsed
from wideberth.console.pages.proposal_view import proposal_view
from wideberth.console.responses import page, see_other
from wideberth.events import Execution, ProposalState, Standing
from wideberth.model import to_json
from wideberth.operations.ephemerides.files import command_plan
from wideberth.operations.planner.approval import decide_now
from wideberth.operations.proposals.decisions import (
    bar_to_approval,
    record_silence,
    require_proposal,
)
from wideberth.operations.proposals.execution import cancel, record_execution
from wideberth.store.proposals.tables import LIVE, RELEASED
from wideberth.store.reports.proposals import ProposalReport


class Act(StrEnum):
    APPROVE = auto()
    REJECT = auto()
    CANCEL = auto()
    NO_CONJUNCTIONS = auto()
    UPLINKED = auto()
    CONFIRMED = auto()
    NOT_FLOWN = auto()


_OPEN_TO: dict[Act, tuple[ProposalState, ...]] = {
    Act.APPROVE: (ProposalState.PROPOSED,),
    Act.REJECT: (ProposalState.PROPOSED,),
    Act.CANCEL: (ProposalState.APPROVED,),
    Act.NO_CONJUNCTIONS: LIVE,
    Act.UPLINKED: RELEASED,
    Act.CONFIRMED: RELEASED,
    Act.NOT_FLOWN: RELEASED,
}

router = APIRouter()


@router.get("/proposals/{proposal_id}/{act}")
def get_confirmation(
    request: Request, engine: Database, _: Operator, proposal_id: Id, act: Act
) -> Response:
    with engine.connect() as connection:
        proposal = require_proposal(connection, proposal_id)
    now = datetime.now(UTC)
    shown = proposal_view(proposal, now)
    return page(request, "confirm", act=act, proposal=shown, bar=_bar_to(act, proposal, now))


@router.post("/proposals/{proposal_id}/{act}")
def post_act(engine: Database, by: Operator, form: Form, proposal_id: Id, act: Act) -> Response:
    """A stored plan never changes, so its id is the plan that the confirmation showed."""
    comment = parsed(CommentBody, {"comment": form.get("comment")}).comment or ""
    now = datetime.now(UTC)
    match act:
        case Act.APPROVE | Act.REJECT:
            body = parsed(DecisionBody, {"decision": act.value, "override": form.get("override")})
            proposal = decide_now(
                engine, proposal_id, body.decision, by, comment, body.override or ""
            )
        case Act.CANCEL:
            proposal = cancel(engine, proposal_id, by, comment, now)
        case Act.NO_CONJUNCTIONS:
            proposal = record_silence(engine, proposal_id, by, comment, now)
        case _:
            proposal = record_execution(engine, proposal_id, Execution(act), by, comment, now)
    return see_other(f"/events/{proposal.event_ids[0]}")


@router.get("/files/proposals/{proposal_id}/commands")
def get_command_plan(engine: Database, _: Viewer, proposal_id: Id) -> Response:
    saved_as = f'attachment; filename="proposal-{proposal_id}-commands.json"'
    plan = to_json(command_plan(engine, proposal_id))
    return JSONResponse(plan, 200, {"Content-Disposition": saved_as})


def _bar_to(act: Act, proposal: ProposalReport, now: datetime) -> str | None:
    """Spare a person a form that would be refused. The act itself checks again, and for more."""
    if proposal.state not in _OPEN_TO[act]:
        return f"Proposal {proposal.id} is {proposal.state}."
    if act is Act.NO_CONJUNCTIONS and proposal.rescreening is Standing.FAILED:
        return "The screener has answered with a red conjunction."
    return bar_to_approval(proposal, now, overridden=True) if act is Act.APPROVE else None
