"""The routes for events and proposals."""

import json
from dataclasses import asdict
from datetime import UTC, datetime
from typing import Literal

from fastapi import APIRouter
from pydantic import BaseModel, ConfigDict, Field, model_validator

from wideberth.api.access import Database, Id, Operator, Viewer
from wideberth.api.paging import Page
from wideberth.api.replies import event_json, message_json, proposal_json
from wideberth.api.routes import files, planning
from wideberth.events import Execution
from wideberth.model import Json
from wideberth.operations.ephemerides.files import command_plan
from wideberth.operations.errors import NotFoundError
from wideberth.operations.planner.approval import decide_now
from wideberth.operations.proposals.decisions import (
    Decision,
    cancel,
    record_silence,
    require_proposal,
)
from wideberth.operations.proposals.execution import record_execution
from wideberth.risk.level import Level
from wideberth.store.reports import events
from wideberth.store.reports.status import Status, read_status

router = APIRouter()
routers = (router, files.router, *planning.routers)


class CommentBody(BaseModel):
    model_config = ConfigDict(extra="forbid")

    comment: str | None = Field(None, max_length=10_000)

    @model_validator(mode="before")
    @classmethod
    def _whatever_its_content_type(cls, body: object) -> object:
        return json.loads(body) if isinstance(body, bytes) else body


class DecisionBody(CommentBody):
    decision: Decision
    override: str | None = Field(
        None,
        max_length=10_000,
        description="The reason for approving a plan that rests on a message with an error finding",
    )


class ExecutionBody(CommentBody):
    status: Execution


class RescreeningBody(CommentBody):
    outcome: Literal["no_conjunctions"]


@router.get("/events")
def get_events(
    engine: Database,
    _: Viewer,
    page: Page,
    level: Level | None = None,
    catalog_number: int | None = None,
) -> Json:
    """List events, the last opened first."""
    satellite = None if catalog_number is None else str(catalog_number)
    with engine.connect() as connection:
        found = events.list_events(connection, page.to_fetch, page.before_id, level, satellite)
    now = datetime.now(UTC)
    return page.json(found, lambda event: event_json(event, now))


@router.get("/events/{event_id}")
def get_event(engine: Database, _: Viewer, event_id: Id) -> Json:
    """Show an event with all its messages and proposals, the newest first."""
    with engine.connect() as connection:
        event = events.find_event(connection, event_id)
        history = events.event_history(connection, event_id)
    if event is None:
        raise NotFoundError(f"There is no event {event_id}.")
    now = datetime.now(UTC)
    return event_json(event, now) | {
        "messages": [
            message_json(each) | {"thread": each.thread and asdict(each.thread)} for each in history
        ],
        "proposals": [proposal_json(proposal, now) for proposal in event.proposals],
    }


@router.get("/proposals/{proposal_id}")
def get_proposal(engine: Database, _: Viewer, proposal_id: Id) -> Json:
    with engine.connect() as connection:
        return proposal_json(require_proposal(connection, proposal_id), datetime.now(UTC))


@router.post("/proposals/{proposal_id}/decision")
def post_decision(engine: Database, by: Operator, proposal_id: Id, body: DecisionBody) -> Json:
    """Approve or reject an open proposal, in the name of the caller's token."""
    decided = decide_now(
        engine, proposal_id, body.decision, by, body.comment or "", body.override or ""
    )
    return proposal_json(decided, datetime.now(UTC))


@router.post("/proposals/{proposal_id}/cancel")
def post_cancel(
    engine: Database, by: Operator, proposal_id: Id, body: CommentBody | None = None
) -> Json:
    """Take back an approved plan before its maneuver has ended."""
    now = datetime.now(UTC)
    comment = body.comment if body else None
    return proposal_json(cancel(engine, proposal_id, by, comment or "", now), now)


@router.post("/proposals/{proposal_id}/execution")
def post_execution(engine: Database, by: Operator, proposal_id: Id, body: ExecutionBody) -> Json:
    """Record that an approved plan was uplinked, confirmed or not flown."""
    now, comment = datetime.now(UTC), body.comment or ""
    return proposal_json(record_execution(engine, proposal_id, body.status, by, comment, now), now)


@router.post("/proposals/{proposal_id}/rescreening")
def post_rescreening(
    engine: Database, by: Operator, proposal_id: Id, body: RescreeningBody
) -> Json:
    """Record that the screener found no conjunction on the plan's ephemeris."""
    now = datetime.now(UTC)
    return proposal_json(record_silence(engine, proposal_id, by, body.comment or "", now), now)


@router.get("/proposals/{proposal_id}/commands")
def get_commands(engine: Database, _: Viewer, proposal_id: Id) -> Json:
    """Give an approved plan's burns, or its sail's timeline, for commanding."""
    return command_plan(engine, proposal_id)


@router.get("/status")
def get_status(engine: Database, _: Viewer) -> Status:
    with engine.connect() as connection:
        return read_status(connection)
