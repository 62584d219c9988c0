"""Events as people read them."""

from dataclasses import dataclass
from datetime import UTC, datetime
from typing import Any

import sqlalchemy as sa

from wideberth.events import Thread
from wideberth.findings import Code, Finding
from wideberth.results.event import HistoryResult, StoredResult
from wideberth.risk.level import Level
from wideberth.store.events.reviews import concerns
from wideberth.store.events.tables import assessments, events, reviews
from wideberth.store.events.threads import weigh_events
from wideberth.store.messages.records import StoredMessage, load_messages
from wideberth.store.messages.tables import messages
from wideberth.store.reports.proposals import ProposalReport, proposals_clearing, provenance_of
from wideberth.store.reports.staleness import stale_events


@dataclass(frozen=True, slots=True)
class EventReport:
    id: int
    deciding: StoredResult
    planner_findings: list[Finding]
    proposals: list[ProposalReport]  # newest first
    threads: list[Thread]


_ASSESSMENTS = sa.select(
    assessments.c.result,
    messages.c.fingerprint,
    assessments.c.fleet_id,
    assessments.c.software_version,
    assessments.c.assessed_at,
).join_from(assessments, messages)


def list_events(
    connection: sa.Connection,
    limit: int,
    before_id: int | None = None,
    level: Level | None = None,
    satellite: str | None = None,
    now: datetime | None = None,
) -> list[EventReport]:
    """Return events, the last opened first."""
    conditions = []
    if before_id is not None:
        conditions.append(events.c.id < before_id)
    if level is not None:
        conditions.append(events.c.level == level)
    if satellite is not None:
        conditions.append(concerns(satellite))
    return _events(connection, conditions, limit, now)


def find_event(
    connection: sa.Connection, event_id: int, now: datetime | None = None
) -> EventReport | None:
    return next(iter(_events(connection, [events.c.id == event_id], 1, now)), None)


def deciding_message(connection: sa.Connection, event_id: int) -> StoredMessage:
    query = sa.select(assessments.c.message_id).where(assessments.c.id == events.c.assessment_id)
    message_id = connection.scalars(query.where(events.c.id == event_id)).one()
    return load_messages(connection, [message_id])[message_id]


def event_history(connection: sa.Connection, event_id: int) -> list[HistoryResult]:
    """Return every assessment of an event's messages, the newest first."""
    query = _ASSESSMENTS.add_columns(assessments.c.id)
    query = query.where(assessments.c.event_id == event_id, assessments.c.recast == "")
    rows = connection.execute(query.order_by(messages.c.created.desc(), assessments.c.id.desc()))
    threads = {
        weighed.filed[message].id: weighed.event.thread_of(message)
        for weighed in weigh_events(connection, [event_id]).values()
        for message in weighed.event.roles
    }
    return [HistoryResult(**vars(_assessment(row)), thread=threads.get(row.id)) for row in rows]


def _events(
    connection: sa.Connection,
    conditions: list[sa.ColumnElement[bool]],
    limit: int,
    now: datetime | None,
) -> list[EventReport]:
    query = _ASSESSMENTS.add_columns(events.c.id, events.c.threads).join(
        events, events.c.assessment_id == assessments.c.id
    )
    rows = connection.execute(query.where(*conditions).order_by(events.c.id.desc()).limit(limit))
    reports = {
        row.id: EventReport(row.id, _assessment(row), [], [], row.threads or []) for row in rows
    }
    for stale in stale_events(connection, now or datetime.now(UTC), events.c.id.in_(reports)):
        findings = reports[stale.event_id].deciding.findings
        findings[:] = [*(f for f in findings if f.code is not Code.MESSAGE_STALE), stale.finding]
    current = sa.select(reviews).join(events).where(reviews.c.counting == events.c.counting)
    for review in connection.execute(current.where(events.c.id.in_(reports))):
        said = reports[review.event_id].planner_findings
        said += [finding for finding in review.findings if finding not in said]
    for event_id, proposal in proposals_clearing(connection, reports):
        reports[event_id].proposals.append(proposal)
    return list(reports.values())


def _assessment(row: Any) -> StoredResult:
    return StoredResult(**vars(row.result), provenance=provenance_of(row, row.assessed_at))
