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
from wideberth.console.guard import Form, validate_fields
from wideberth.console.pages.plan_views import find_approved_plans, proposal_view
from wideberth.console.responses import render_page
from wideberth.events import Execution, ProposalState, Standing
from wideberth.model import to_json
from wideberth.operations.ephemerides import command_plan
from wideberth.operations.errors import ChangedError, ConflictError
from wideberth.operations.planner.requests import review_and_record_decision
from wideberth.operations.proposals.decisions import (
    obstacle_to_approval,
    record_no_conjunctions,
    require_proposal,
)
from wideberth.operations.proposals.execution import record_cancellation, record_execution
from wideberth.store.proposals.tables import LIVE, RELEASED
from wideberth.store.reports.proposals import ProposalReport


class ProposalAction(StrEnum):
    """What a person can do to a proposal, or record about it."""

    APPROVE = auto()
    REJECT = auto()
    CANCEL = auto()
    NO_CONJUNCTIONS = auto()
    UPLINKED = auto()
    CONFIRMED = auto()
    NOT_FLOWN = auto()


_ALLOWED_STATES: dict[ProposalAction, tuple[ProposalState, ...]] = {
    ProposalAction.APPROVE: (ProposalState.PROPOSED,),
    ProposalAction.REJECT: (ProposalState.PROPOSED,),
    ProposalAction.CANCEL: (ProposalState.APPROVED,),
    ProposalAction.NO_CONJUNCTIONS: LIVE,
    ProposalAction.UPLINKED: RELEASED,
    ProposalAction.CONFIRMED: RELEASED,
    ProposalAction.NOT_FLOWN: RELEASED,
}

router = APIRouter()


@router.get("/proposals/{proposal_id}/{act}")
def get_confirmation(
    request: Request, engine: Database, by: Operator, proposal_id: Id, act: ProposalAction
) -> Response:
    with engine.connect() as connection:
        proposal, now = require_proposal(connection, proposal_id), datetime.now(UTC)
        successor = _last_successor(connection, proposal)
        others = [
            plan
            for plan in find_approved_plans(connection, proposal.satellite)
            if plan.id != proposal_id
        ]
    return render_page(
        request,
        "confirm",
        act=act,
        proposal=proposal_view(proposal, now),
        bar=_refusal_reason(act, proposal, by, now),
        successor=successor,
        approved=others,
    )


@router.post("/proposals/{proposal_id}/{act}")
def post_act(
    request: Request,
    engine: Database,
    by: Operator,
    form: Form,
    proposal_id: Id,
    act: ProposalAction,
) -> Response:
    """Take the action. An approval names the figures that were shown, since those can change."""
    with engine.connect() as connection:
        then = f"/events/{require_proposal(connection, proposal_id).event_ids[0]}"
    try:
        return act_once(
            request, form, lambda: _take_action(engine, proposal_id, act, by, form), then=then
        )
    except ConflictError as refusal:
        return _render_refusal(request, engine, proposal_id, act, refusal)


@router.get("/files/proposals/{proposal_id}/commands")
def get_command_plan(engine: Database, _: Viewer, proposal_id: Id) -> Response:
    saved_as = f'attachment; filename="proposal-{proposal_id}-commands.json"'
    plan = to_json(command_plan(engine, proposal_id))
    return JSONResponse(plan, 200, {"Content-Disposition": saved_as})


def _take_action(
    engine: Engine, proposal_id: int, act: ProposalAction, by: str, form: FormData
) -> None:
    comment = validate_fields(CommentBody, {"comment": form.get("comment")}).comment or ""
    now = datetime.now(UTC)
    match act:
        case ProposalAction.APPROVE | ProposalAction.REJECT:
            fields = {name: form.get(name) for name in ("override", "shown")}
            body = validate_fields(DecisionBody, {"decision": act.value, **fields})
            override = body.override or ""
            review_and_record_decision(
                engine, proposal_id, body.decision, by, comment, override, body.shown
            )
        case ProposalAction.CANCEL:
            record_cancellation(engine, proposal_id, by, comment, now)
        case ProposalAction.NO_CONJUNCTIONS:
            record_no_conjunctions(engine, proposal_id, by, comment, now)
        case _:
            record_execution(engine, proposal_id, Execution(act), by, comment, now)


def _render_refusal(
    request: Request, engine: Engine, proposal_id: int, act: ProposalAction, refusal: ConflictError
) -> Response:
    """Say why nothing was done. If the proposal has changed, show the one that is open now."""
    with engine.connect() as connection:
        proposal, now = require_proposal(connection, proposal_id), datetime.now(UTC)
        newest = _last_successor(connection, proposal) or proposal
    has_changed = isinstance(refusal, ChangedError) and newest.state is ProposalState.PROPOSED
    return render_page(
        request,
        "refused",
        HTTPStatus.CONFLICT,
        act=act,
        reason=str(refusal),
        proposal=proposal_view(proposal, now),
        newest=proposal_view(newest, now) if has_changed else None,
    )


def _last_successor(connection: Connection, proposal: ProposalReport) -> ProposalReport | None:
    """Follow the chain of replacements to its end. Return None if the proposal has none."""
    last = None
    while successor_id := (last or proposal).successor_id:
        last = require_proposal(connection, successor_id)
    return last


def _refusal_reason(
    act: ProposalAction, proposal: ProposalReport, by: str, now: datetime
) -> str | None:
    """Return why the action would be refused, so that the page need not offer its form.

    The action itself makes these checks again, and others.
    """
    if act is ProposalAction.APPROVE and (
        reason := obstacle_to_approval(proposal, now, overridden=True)
    ):
        return reason
    if proposal.state not in _ALLOWED_STATES[act]:
        return f"Proposal {proposal.id} is {proposal.state}."
    if act is ProposalAction.APPROVE and proposal.first_approved_by == by:
        return "You have approved it already, and the policy wants another person."
    if act is ProposalAction.NO_CONJUNCTIONS and proposal.rescreening is Standing.FAILED:
        return "The screener has answered with a red conjunction."
    return None
