"""An event as users get it, and operators' comments on it."""

from dataclasses import replace
from datetime import datetime

from sqlalchemy import Connection, Engine

from wideberth.errors import InputError
from wideberth.events import ProposalState, remarks_on
from wideberth.operations.errors import NotFoundError
from wideberth.operations.proposals.result import proposal_result, retraction_findings
from wideberth.pipeline.assess.sent_result import sent_result
from wideberth.results.event import EventDetailResult, EventResult
from wideberth.results.sent import SentResult
from wideberth.store.access import audit
from wideberth.store.columns import escaped
from wideberth.store.messages.records import conjunction_of
from wideberth.store.reports.events import EventReport, deciding_message, event_history, find_event
from wideberth.store.reports.proposals import ProposalReport

_COMMENT = "comment"
_GONE = (ProposalState.WITHDRAWN, ProposalState.SUPERSEDED)


def event_result(event: EventReport, now: datetime) -> EventResult:
    """Return the deciding message's result, with the proposal that matters most to it."""
    remarks = [*remarks_on(event.threads), *event.planner_findings]
    remarks += [each for plan in event.proposals for each in retraction_findings(plan)]
    own = event.deciding.findings
    shown = replace(event.deciding, findings=own + [each for each in remarks if each not in own])
    plan = _leading_proposal(event.proposals)
    return EventResult(
        **vars(shown),
        id=event.id,
        threads=event.threads,
        proposal=proposal_result(plan, now) if plan else None,
    )


def _leading_proposal(newest_first: list[ProposalReport]) -> ProposalReport | None:
    """Return the open one, else the newest approved one, else the one with the latest news.

    A plan whose burns stand is not hidden by a later proposal that came to nothing.
    """
    plans = [
        plan
        for place, plan in enumerate(newest_first)
        if plan.stands or (place == 0 and plan.state not in _GONE)
    ]
    for state in (ProposalState.PROPOSED, ProposalState.APPROVED):
        if live := [plan for plan in plans if plan.state is state]:
            return live[0]
    return max(plans, key=_time_of_last_news, default=None)


def _time_of_last_news(plan: ProposalReport) -> datetime:
    assert plan.closed_at is not None
    return max(plan.closed_at, plan.execution.at) if plan.execution else plan.closed_at


def event_detail(connection: Connection, event_id: int, now: datetime) -> EventDetailResult:
    event = require_event(connection, event_id)
    return EventDetailResult(
        **vars(event_result(event, now)),
        messages=event_history(connection, event_id),
        proposals=[proposal_result(each, now) for each in event.proposals],
    )


def sent_message(connection: Connection, event: EventReport) -> SentResult | None:
    """Return the deciding message as it came, unless this release can no longer read it."""
    try:
        message = conjunction_of(deciding_message(connection, event.id))
        return sent_result(message, event.deciding.primary)
    except InputError:
        return None


def add_comment(engine: Engine, event_id: int, text: str, actor: str) -> audit.Entry:
    with engine.begin() as connection:
        require_event(connection, event_id)
        audit.record(
            connection, actor, _COMMENT, event_id=event_id, details={"text": escaped(text)}
        )
        (entry,) = audit.list_entries(
            connection, 1, None, event_id=event_id, action=_COMMENT, actor=actor
        )
    return entry


def comments(engine: Engine, event_id: int, limit: int, before_id: int | None) -> list[audit.Entry]:
    with engine.connect() as connection:
        require_event(connection, event_id)
        return audit.list_entries(connection, limit, before_id, event_id=event_id, action=_COMMENT)


def require_event(connection: Connection, event_id: int) -> EventReport:
    if event := find_event(connection, event_id):
        return event
    raise NotFoundError(f"There is no event {event_id}.")
