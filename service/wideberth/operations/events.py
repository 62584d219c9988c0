"""An event as users get it, and operators' comments on it."""

from dataclasses import replace
from datetime import datetime

from sqlalchemy import Connection, Engine

from wideberth.errors import InputError
from wideberth.events import ProposalState, thread_findings
from wideberth.operations.errors import NotFoundError
from wideberth.operations.proposals.result import proposal_result, retraction_findings
from wideberth.pipeline.assess.sent_result import sent_result
from wideberth.results.assessment import SentResult
from wideberth.results.event import EventDetailResult, EventResult
from wideberth.store.access import audit
from wideberth.store.columns import escape_text
from wideberth.store.messages.records import conjunction_from_stored
from wideberth.store.reports.events import EventReport, deciding_message, event_history, find_event
from wideberth.store.reports.proposals import ProposalReport

_COMMENT = "comment"
_DROPPED = (ProposalState.WITHDRAWN, ProposalState.SUPERSEDED)


def event_result(event: EventReport, now: datetime) -> EventResult:
    """Return the deciding message's result, with the proposal that matters most to it."""
    remarks = [*thread_findings(event.threads), *event.planner_findings]
    remarks += [each for proposal in event.proposals for each in retraction_findings(proposal)]
    findings = event.deciding.findings
    added = [each for each in remarks if each not in findings]
    deciding = replace(event.deciding, findings=findings + added)
    proposal = _leading_proposal(event.proposals)
    return EventResult(
        **vars(deciding),
        id=event.id,
        threads=event.threads,
        proposal=proposal_result(proposal, now) if proposal else None,
    )


def _leading_proposal(newest_first: list[ProposalReport]) -> ProposalReport | None:
    """Return the open proposal, else the newest approved one, else the one last updated.

    A later proposal that came to nothing does not hide a plan whose burns still stand.
    """
    candidates = [
        proposal
        for index, proposal in enumerate(newest_first)
        if proposal.stands or (index == 0 and proposal.state not in _DROPPED)
    ]
    for state in (ProposalState.PROPOSED, ProposalState.APPROVED):
        if live := [proposal for proposal in candidates if proposal.state is state]:
            return live[0]
    return max(candidates, key=_last_updated_at, default=None)


def _last_updated_at(proposal: ProposalReport) -> datetime:
    assert proposal.closed_at is not None
    execution = proposal.execution
    return max(proposal.closed_at, execution.at) if execution else proposal.closed_at


def event_detail(connection: Connection, event_id: int, now: datetime) -> EventDetailResult:
    event = require_event(connection, event_id)
    return EventDetailResult(
        **vars(event_result(event, now)),
        messages=event_history(connection, event_id),
        proposals=[proposal_result(each, now) for each in event.proposals],
    )


def sent_message(connection: Connection, event: EventReport) -> SentResult | None:
    """Return the deciding message as it was sent, or None if this release cannot read it."""
    try:
        conjunction = conjunction_from_stored(deciding_message(connection, event.id))
        return sent_result(conjunction, event.deciding.primary)
    except InputError:
        return None


def add_comment(engine: Engine, event_id: int, text: str, actor: str) -> audit.AuditEntry:
    with engine.begin() as connection:
        require_event(connection, event_id)
        audit.add_audit_entry(
            connection, actor, _COMMENT, event_id=event_id, details={"text": escape_text(text)}
        )
        (entry,) = audit.list_audit_entries(
            connection, 1, None, event_id=event_id, action=_COMMENT, actor=actor
        )
    return entry


def list_comments(
    engine: Engine, event_id: int, limit: int, before_id: int | None
) -> list[audit.AuditEntry]:
    with engine.connect() as connection:
        require_event(connection, event_id)
        return audit.list_audit_entries(
            connection, limit, before_id, event_id=event_id, action=_COMMENT
        )


def require_event(connection: Connection, event_id: int) -> EventReport:
    if event := find_event(connection, event_id):
        return event
    raise NotFoundError(f"There is no event {event_id}.")
