"""An event's page, with what the service adds to the report."""

import hashlib
import json
from datetime import UTC, datetime

from fastapi import APIRouter, Request, Response
from sqlalchemy import Connection, Engine

from wideberth.api.access import Database, Id, Viewer
from wideberth.avoidance.strategy import Strategy
from wideberth.console.pages.burn_view import BurnView, burn_view
from wideberth.console.pages.proposal_view import approved_plans, loose_ends, proposal_view
from wideberth.console.responses import page
from wideberth.findings import Code
from wideberth.fleet.satellite import Operator
from wideberth.formats.ephemeris.ocm import unstated_operator_keys
from wideberth.model import Json, to_json
from wideberth.operations.events import event_result, require_event, sent_message
from wideberth.operations.fleet.edits import scheduled_burns
from wideberth.orbits.time import Epoch
from wideberth.results.assessment import AssessmentResult
from wideberth.results.event import EventResult, HistoryResult
from wideberth.store.access.audit import trail
from wideberth.store.events.reviews import satellite_to_move, satellites_in
from wideberth.store.proposals.records import latest_proposal
from wideberth.store.proposals.tables import RELEASED
from wideberth.store.reports.events import EventReport, event_history
from wideberth.store.reports.lists import satellite_profile
from wideberth.store.reports.proposals import ProposalReport
from wideberth.store.reports.status import read_status
from wideberth.views.pages.event import event_view

router = APIRouter(prefix="/events/{event_id}")


@router.get("")
def get_event(request: Request, engine: Database, _: Viewer, event_id: Id) -> Response:
    now = datetime.now(UTC)
    with engine.connect() as connection:
        event = require_event(connection, event_id)
        satellite = satellite_to_move(connection, event_id) or ""
        followed = _followed([*event.proposals, *loose_ends(connection, satellite, now)])
        plan_ids = {plan.id for plan in (*event.proposals, *followed)}
        profile = satellite_profile(connection, satellite)
        operator = Operator(**(profile or {}).get("operator", {}))
        of_service = {
            "profile": profile,
            "awaits_profile": _awaits_profile(connection, event.deciding, profile),
            "ocm_lacks": unstated_operator_keys(operator),
            "latest": latest_proposal(connection, satellite),
            "approved": approved_plans(connection, satellite),
            "followed": [proposal_view(plan, now) for plan in followed],
            "trail": trail(connection, event_id=event_id, proposal_ids=plan_ids),
        }
        ours = {
            key: satellite_profile(connection, key) for key in satellites_in(connection, event_id)
        }
        history = _each_message_once(connection, event_id)
        sent = None if event.deciding.is_set_aside else sent_message(connection, event)
    result = event_result(event, now)
    plans = {plan.id: plan for plan in event.proposals}
    proposal = proposal_view(plans[result.proposal.id], now) if result.proposal else None
    schedules = [(each, _burns_for(engine, event, each, now)) for each in ours.values() if each]
    burns = [burn for _, of_one in schedules for burn in of_one]
    view = {}
    if not result.is_set_aside:
        view = event_view(result, now=now, history=history, sent=sent, burns=burns)
    return page(
        request,
        "set_aside" if result.is_set_aside else "event",
        **view | {"event": result, "proposal": proposal},
        **of_service,
        schedules=schedules,
        released=[plan for plan in event.proposals if plan.state in RELEASED and plan.stands],
        is_to_come=result.tca > Epoch.from_datetime(now).iso(),
        strategies={each.value: each.value.capitalize() for each in Strategy},
        seen=_digest(result),
    )


@router.get("/news")
def get_news(request: Request, engine: Database, _: Viewer, event_id: Id, seen: str) -> Response:
    """Tell a page that it is out of date. It is not changed under its reader's eyes."""
    with engine.connect() as connection:
        result = event_result(require_event(connection, event_id), datetime.now(UTC))
    return page(request, "news", event=result, has_changed=_digest(result) != seen)


def _burns_for(engine: Engine, event: EventReport, profile: Json, now: datetime) -> list[BurnView]:
    """Return a satellite's burns before the event, those planned for it, and any in doubt."""
    number, tca = profile["catalog_number"], Epoch.parse(event.deciding.tca)
    plan_ids = {plan.id for plan in event.proposals}
    return [
        burn_view(burn, number, now)
        for burn in scheduled_burns(engine, number, now)
        if burn.start < tca or burn.proposal_id in plan_ids or burn.is_in_doubt
    ]


def _awaits_profile(connection: Connection, result: AssessmentResult, profile: Json | None) -> bool:
    """Whether the result is still on the default platform, just after a real one was given."""
    is_guessed = any(each.code is Code.DEFAULT_PLATFORM for each in result.findings)
    is_real = profile is not None and "guessed" not in profile
    return is_guessed and is_real and read_status(connection).backlog > 0


def _each_message_once(connection: Connection, event_id: int) -> list[HistoryResult]:
    """A change of the fleet assesses a message again, and the last result is the one to show."""
    oldest_first = reversed(event_history(connection, event_id))
    last = {each.provenance.message_fingerprint: each for each in oldest_first}
    return [each for each in last.values() if not each.is_set_aside]


def _followed(plans: list[ProposalReport]) -> list[ProposalReport]:
    """Return those with something to record or on record, once each and the newest first."""
    chosen = {p.id: p for p in plans if p.stands or p.execution or p.retraction_due}
    return [chosen[key] for key in sorted(chosen, reverse=True)]


def _digest(result: EventResult) -> str:
    return hashlib.sha256(json.dumps(to_json(result)).encode()).hexdigest()[:16]
