"""An event's page, with what the service adds to the report."""

import hashlib
import json
from datetime import UTC, datetime

from fastapi import APIRouter, Request, Response
from sqlalchemy import Connection

from wideberth.api.access import Database, Id, Viewer
from wideberth.api.bodies import event_json
from wideberth.avoidance.strategy import Strategy
from wideberth.console.rendering import page
from wideberth.events import Standing
from wideberth.operations.desk import require_event
from wideberth.orbits.time import Epoch
from wideberth.pages.event import event_view
from wideberth.pages.verdict import Verdict
from wideberth.pipeline.results import Json
from wideberth.store.audit import trail
from wideberth.store.events import satellite_to_move
from wideberth.store.overview import satellite_profile
from wideberth.store.proposals import latest_proposal
from wideberth.store.reports import event_history
from wideberth.store.tables import ProposalState

router = APIRouter(prefix="/events/{event_id}")


@router.get("")
def get_event(request: Request, engine: Database, _: Viewer, event_id: Id) -> Response:
    now = datetime.now(UTC)
    with engine.connect() as connection:
        event = require_event(connection, event_id)
        satellite = satellite_to_move(connection, event_id) or ""
        of_service = {
            "profile": satellite_profile(connection, satellite),
            "latest": latest_proposal(connection, satellite),
            "trail": trail(
                connection, event_id=event_id, proposal_ids=[p.id for p in event.proposals]
            ),
        }
        history = _each_message_once(connection, event_id)
    result = event_json(event, now)
    if _is_set_aside(result):
        template, view = "set_aside", {"event": result, "proposal": result["proposal"]}
    else:
        template, view = (
            "event",
            event_view(result, now=now, history=history) | _if_disproved(result),
        )
    return page(
        request,
        template,
        **view,
        **of_service,
        is_to_come=result["tca"] > Epoch.from_datetime(now).iso(),
        strategies={each.value: each.value.capitalize() for each in Strategy},
        seen=_digest(result),
    )


@router.get("/news")
def get_news(request: Request, engine: Database, _: Viewer, event_id: Id, seen: str) -> Response:
    """Tell a page that it is out of date. It is not changed under its reader's eyes."""
    with engine.connect() as connection:
        result = event_json(require_event(connection, event_id), datetime.now(UTC))
    return page(request, "news", event=result, has_changed=_digest(result) != seen)


def _each_message_once(connection: Connection, event_id: int) -> list[Json]:
    """A change of the fleet assesses a message again, and the last result is the one to show."""
    oldest_first = reversed(event_history(connection, event_id))
    last = {each.provenance.message_fingerprint: each.result for each in oldest_first}
    return [result for result in last.values() if not _is_set_aside(result)]


def _if_disproved(result: Json) -> Json:
    """Only the service knows of a re-screening, and a failed one overrules the plan's promise."""
    proposal = result["proposal"]
    is_approved = proposal and proposal["state"] is ProposalState.APPROVED
    if not (is_approved and proposal["rescreening"]["standing"] is Standing.FAILED):
        return {}
    advice = "Its re-screening has failed. Cancel the plan to get another."
    verdict = Verdict("red", "Unsafe", "The approved plan is not safe", advice)
    return {"verdict": verdict, "planned": None}


def _is_set_aside(result: Json) -> bool:
    """Such a result has only the message's heading, and the cause."""
    return "policy" not in result


def _digest(result: Json) -> str:
    return hashlib.sha256(json.dumps(result).encode()).hexdigest()[:16]
