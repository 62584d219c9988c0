"""An event's page, and its actions: the trade space, a what-if, another plan and a comment."""

import hashlib
import json
from datetime import UTC, datetime
from itertools import zip_longest
from typing import Annotated

from fastapi import APIRouter, Depends, Request, Response
from pydantic import BaseModel, Field, FiniteFloat
from sqlalchemy import Connection, Engine
from starlette.datastructures import FormData

from wideberth.api.access import Database, Id, Operator, Viewer, wait_for_turn
from wideberth.api.schemas.requests import Comment, PlanRequest, Trial
from wideberth.avoidance.strategy import Strategy
from wideberth.console.double_click import act_once
from wideberth.console.guard import Form, nonblank_fields, validate_fields
from wideberth.console.pages.plan_views import (
    BurnView,
    burn_view,
    find_approved_plans,
    find_unfinished_plans,
    proposal_view,
)
from wideberth.console.responses import render_page
from wideberth.findings import Code
from wideberth.fleet.satellite import Operator as SatelliteOperator
from wideberth.formats.ephemeris.ocm_writer import unstated_operator_keys
from wideberth.model import Json, to_json
from wideberth.operations.events import add_comment, event_result, require_event, sent_message
from wideberth.operations.fleet.edits import scheduled_burns
from wideberth.operations.planner.requests import event_trade_space, replan_and_store, try_burns
from wideberth.orbits.time import Epoch
from wideberth.results.assessment import AssessmentResult
from wideberth.results.event import EventResult, HistoryResult
from wideberth.store.access.audit import load_audit_trail
from wideberth.store.events.reviews import satellite_to_move, satellites_in_event
from wideberth.store.proposals.records import latest_proposal
from wideberth.store.proposals.tables import RELEASED
from wideberth.store.reports.events import EventReport, event_history
from wideberth.store.reports.lists import satellite_profile
from wideberth.store.reports.proposals import ProposalReport
from wideberth.store.reports.status import read_status
from wideberth.views.charts.trade_space import trade_space_figure
from wideberth.views.pages.event import event_view

router = APIRouter(prefix="/events/{event_id}")

_DownloadTurn = Annotated[None, Depends(wait_for_turn("downloads"))]


class _BurnRow(BaseModel):
    epoch: str = Field(max_length=64)
    radial_m_s: FiniteFloat = 0
    in_track_m_s: FiniteFloat = 0
    cross_track_m_s: FiniteFloat = 0


class _PlanOptions(BaseModel):
    strategy: Strategy = Strategy.AUTO
    orbits: int | None = None
    return_burn: bool = False


@router.get("")
def get_event(request: Request, engine: Database, _: Viewer, event_id: Id) -> Response:
    now = datetime.now(UTC)
    with engine.connect() as connection:
        event = require_event(connection, event_id)
        satellite = satellite_to_move(connection, event_id) or ""
        followed = _plans_to_follow(
            [*event.proposals, *find_unfinished_plans(connection, satellite, now)]
        )
        plan_ids = {plan.id for plan in (*event.proposals, *followed)}
        profile = satellite_profile(connection, satellite)
        operator = SatelliteOperator(**(profile or {}).get("operator", {}))
        service_values = {
            "profile": profile,
            "awaits_profile": _awaits_profile(connection, event.deciding, profile),
            "ocm_lacks": unstated_operator_keys(operator),
            "latest": latest_proposal(connection, satellite),
            "approved": find_approved_plans(connection, satellite),
            "followed": [proposal_view(plan, now) for plan in followed],
            "trail": load_audit_trail(connection, event_id=event_id, proposal_ids=plan_ids),
        }
        profiles = {
            key: satellite_profile(connection, key)
            for key in satellites_in_event(connection, event_id)
        }
        history = _latest_assessments(connection, event_id)
        sent = None if event.deciding.is_set_aside else sent_message(connection, event)
    result = event_result(event, now)
    plans = {plan.id: plan for plan in event.proposals}
    proposal = proposal_view(plans[result.proposal.id], now) if result.proposal else None
    schedules = [
        (each, _event_burns(engine, event, each, now)) for each in profiles.values() if each
    ]
    burns = [burn for _, satellite_burns in schedules for burn in satellite_burns]
    view = {}
    if not result.is_set_aside:
        view = event_view(result, now=now, history=history, sent=sent, burns=burns)
    return render_page(
        request,
        "set_aside" if result.is_set_aside else "event",
        **view | {"event": result, "proposal": proposal},
        **service_values,
        schedules=schedules,
        released=[plan for plan in event.proposals if plan.state in RELEASED and plan.stands],
        is_to_come=result.tca > Epoch.from_datetime(now).iso(),
        strategies={each.value: each.value.capitalize() for each in Strategy},
        seen=_event_digest(result),
    )


@router.get("/news")
def get_news(request: Request, engine: Database, _: Viewer, event_id: Id, seen: str) -> Response:
    """Tell a page whether it is out of date, so that it need not change while it is read."""
    with engine.connect() as connection:
        result = event_result(require_event(connection, event_id), datetime.now(UTC))
    return render_page(request, "news", event=result, has_changed=_event_digest(result) != seen)


@router.get("/trade-space")
def get_trade_space(
    request: Request, engine: Database, by: Viewer, _: _DownloadTurn, event_id: Id
) -> Response:
    trade_space = event_trade_space(engine, event_id, datetime.now(UTC))
    figures = {"trade_space": trade_space_figure(trade_space)}
    return render_page(request, "trade_space", trade_space=trade_space, figures=figures)


@router.post("/what-if")
def post_what_if(
    request: Request, engine: Database, by: Operator, form: Form, _: _DownloadTurn, event_id: Id
) -> Response:
    burns = validate_fields(Trial, {"burns": _burns_from_form(form)}).burns
    impulses = [burn.impulse for burn in burns]
    trial = try_burns(engine, event_id, impulses, datetime.now(UTC))
    return render_page(
        request, "what_if", trial=trial, event_id=event_id, was_edited="edited" in form
    )


@router.post("/proposals")
def post_proposal(
    request: Request, engine: Database, by: Operator, form: Form, _: _DownloadTurn, event_id: Id
) -> Response:
    options = validate_fields(_PlanOptions, nonblank_fields(form.items())).model_dump()
    plan_request = validate_fields(PlanRequest, options | {"burns": _burns_from_form(form) or None})
    return act_once(
        request,
        form,
        lambda: replan_and_store(
            engine, event_id, plan_request.options_or_impulses, by, datetime.now(UTC)
        ),
        then=f"/events/{event_id}",
    )


@router.post("/comments")
def post_comment(
    request: Request, engine: Database, by: Operator, form: Form, event_id: Id
) -> Response:
    text = validate_fields(Comment, {"text": form.get("text")}).text
    then = f"/events/{event_id}#audit"
    return act_once(request, form, lambda: add_comment(engine, event_id, text, by), then=then)


def _event_burns(
    engine: Engine, event: EventReport, profile: Json, now: datetime
) -> list[BurnView]:
    """Return a satellite's burns before the event, those planned for it, and any in doubt."""
    number, tca = profile["catalog_number"], Epoch.parse(event.deciding.tca)
    plan_ids = {plan.id for plan in event.proposals}
    return [
        burn_view(burn, number, now)
        for burn in scheduled_burns(engine, number, now)
        if burn.start < tca or burn.proposal_id in plan_ids or burn.is_in_doubt
    ]


def _awaits_profile(connection: Connection, result: AssessmentResult, profile: Json | None) -> bool:
    """Whether a real profile has been given, but the result still rests on the default platform."""
    is_guessed = any(each.code is Code.DEFAULT_PLATFORM for each in result.findings)
    is_real = profile is not None and "guessed" not in profile
    return is_guessed and is_real and read_status(connection).backlog > 0


def _latest_assessments(connection: Connection, event_id: int) -> list[HistoryResult]:
    """Return the last assessment of each message. A change of the fleet assesses it again."""
    oldest_first = reversed(event_history(connection, event_id))
    latest = {each.provenance.message_fingerprint: each for each in oldest_first}
    return [each for each in latest.values() if not each.is_set_aside]


def _plans_to_follow(plans: list[ProposalReport]) -> list[ProposalReport]:
    """Return the proposals that stand, have an execution record or need retracting.

    Each comes once, and the newest first.
    """
    by_id = {
        plan.id: plan for plan in plans if plan.stands or plan.execution or plan.retraction_due
    }
    return [by_id[key] for key in sorted(by_id, reverse=True)]


def _event_digest(result: EventResult) -> str:
    return hashlib.sha256(json.dumps(to_json(result)).encode()).hexdigest()[:16]


def _burns_from_form(form: FormData) -> list[Json]:
    """Return a burn for each row that is not empty. Every row has the same four field names."""
    names = [*_BurnRow.model_fields]
    rows = zip_longest(*map(form.getlist, names), fillvalue="")
    row_fields = (nonblank_fields(zip(names, row, strict=True)) for row in rows)
    burns = (validate_fields(_BurnRow, fields) for fields in row_fields if fields)
    return [
        {
            "epoch": burn.epoch,
            "delta_v_rtn_m_s": (burn.radial_m_s, burn.in_track_m_s, burn.cross_track_m_s),
        }
        for burn in burns
    ]
