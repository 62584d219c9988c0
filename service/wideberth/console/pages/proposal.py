"""Deciding on a plan and recording what became of it, each after a page that repeats the plan."""

from datetime import UTC, datetime
from enum import StrEnum, auto
from http import HTTPStatus

from fastapi import APIRouter, Request, Response
from fastapi.responses import JSONResponse
from sqlalchemy import Connection, Engine
from starlette.datastructures import FormData

from wideberth.api.access import Database, Id, Operator, Viewer
from wideberth.api.schemas.requests import CommentBody, DecisionBody
from wideberth.console.double_click import act_once
from wideberth.console.guard import Form, parsed
from wideberth.console.pages.proposal_view import approved_plans, proposal_view
from wideberth.console.responses import page
from wideberth.events import Execution, ProposalState, Standing
from wideberth.model import to_json
from wideberth.operations.ephemerides.files import command_plan
from wideberth.operations.errors import ChangedError, ConflictError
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
    request: Request, engine: Database, by: Operator, proposal_id: Id, act: Act
) -> Response:
    with engine.connect() as connection:
        proposal, now = require_proposal(connection, proposal_id), datetime.now(UTC)
        successor = _last_successor(connection, proposal)
        others = [
            plan
            for plan in approved_plans(connection, proposal.satellite)
            if plan.id != proposal_id
        ]
    return page(
        request,
        "confirm",
        act=act,
        proposal=proposal_view(proposal, now),
        bar=_bar_to(act, proposal, by, now),
        successor=successor,
        approved=others,
    )


@router.post("/proposals/{proposal_id}/{act}")
def post_act(
    request: Request, engine: Database, by: Operator, form: Form, proposal_id: Id, act: Act
) -> Response:
    """A plan's burns never change, but its figures do. So an approval says which it was shown."""
    with engine.connect() as connection:
        then = f"/events/{require_proposal(connection, proposal_id).event_ids[0]}"
    try:
        return act_once(request, form, lambda: _act(engine, proposal_id, act, by, form), then=then)
    except ConflictError as refusal:
        return _refusal_page(request, engine, proposal_id, act, refusal)


@router.get("/files/proposals/{proposal_id}/commands")
def get_command_plan(engine: Database, _: Viewer, proposal_id: Id) -> Response:
    saved_as = f'attachment; filename="proposal-{proposal_id}-commands.json"'
    plan = to_json(command_plan(engine, proposal_id))
    return JSONResponse(plan, 200, {"Content-Disposition": saved_as})


def _act(engine: Engine, proposal_id: int, act: Act, by: str, form: FormData) -> None:
    comment = parsed(CommentBody, {"comment": form.get("comment")}).comment or ""
    now = datetime.now(UTC)
    match act:
        case Act.APPROVE | Act.REJECT:
            stated = {name: form.get(name) for name in ("override", "shown")}
            body = parsed(DecisionBody, {"decision": act.value, **stated})
            override = body.override or ""
            decide_now(engine, proposal_id, body.decision, by, comment, override, body.shown)
        case Act.CANCEL:
            cancel(engine, proposal_id, by, comment, now)
        case Act.NO_CONJUNCTIONS:
            record_silence(engine, proposal_id, by, comment, now)
        case _:
            record_execution(engine, proposal_id, Execution(act), by, comment, now)


def _refusal_page(
    request: Request, engine: Engine, proposal_id: int, act: Act, refusal: ConflictError
) -> Response:
    """Say why nothing was done, and show the proposal that is open now, if there is news of one."""
    with engine.connect() as connection:
        proposal, now = require_proposal(connection, proposal_id), datetime.now(UTC)
        newest = _last_successor(connection, proposal) or proposal
    is_news = isinstance(refusal, ChangedError) and newest.state is ProposalState.PROPOSED
    return page(
        request,
        "refused",
        HTTPStatus.CONFLICT,
        act=act,
        reason=str(refusal),
        proposal=proposal_view(proposal, now),
        newest=proposal_view(newest, now) if is_news else None,
    )


def _last_successor(connection: Connection, proposal: ProposalReport) -> ProposalReport | None:
    """The proposal that took this one's place may have been replaced in its turn."""
    last = None
    while successor_id := (last or proposal).successor_id:
        last = require_proposal(connection, successor_id)
    return last


def _bar_to(act: Act, proposal: ProposalReport, by: str, now: datetime) -> str | None:
    """Spare a person a form that would be refused. The act itself checks again, and for more."""
    if act is Act.APPROVE and (bar := bar_to_approval(proposal, now, overridden=True)):
        return bar
    if proposal.state not in _OPEN_TO[act]:
        return f"Proposal {proposal.id} is {proposal.state}."
    if act is Act.APPROVE and proposal.first_approved_by == by:
        return "You have approved it already, and the policy wants another person."
    if act is Act.NO_CONJUNCTIONS and proposal.rescreening is Standing.FAILED:
        return "The screener has answered with a red conjunction."
    return None
