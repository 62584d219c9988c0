"""Events as people read them, and which of them are stale."""

from dataclasses import dataclass
from datetime import UTC, datetime
from typing import Any, NamedTuple

import sqlalchemy as sa

from wideberth.events import Thread
from wideberth.findings import Code, Finding
from wideberth.fleet.policy import Policy
from wideberth.orbits.time import Epoch
from wideberth.pipeline.check.message import check_age
from wideberth.results.event import HistoryResult, StoredResult
from wideberth.risk.level import Level
from wideberth.store.events.reviews import involves_satellite
from wideberth.store.events.tables import assessments, events, reviews
from wideberth.store.events.threads import weigh_events
from wideberth.store.messages.records import StoredMessage, load_messages
from wideberth.store.messages.tables import messages
from wideberth.store.reports.proposals import (
    ProposalReport,
    proposals_clearing,
    provenance_from_row,
)

_ASSESSMENTS = sa.select(
    assessments.c.result,
    messages.c.fingerprint,
    assessments.c.fleet_id,
    assessments.c.software_version,
    assessments.c.assessed_at,
).join_from(assessments, messages)

_STALE_S = sa.func.coalesce(assessments.c.facts["stale_s"].as_float(), Policy().stale_s)


@dataclass(frozen=True, slots=True)
class EventReport:
    """An event with its deciding assessment, its threads and the proposals that clear it."""

    id: int
    deciding: StoredResult
    planner_findings: list[Finding]
    proposals: list[ProposalReport]  # newest first
    threads: list[Thread]


class StaleEvent(NamedTuple):
    """An upcoming event whose deciding message is too old."""

    event_id: int
    level: str
    names: str
    tca: datetime
    message_id: int
    finding: Finding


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
        conditions.append(involves_satellite(satellite))
    return _load_event_reports(connection, conditions, limit, now)


def find_event(
    connection: sa.Connection, event_id: int, now: datetime | None = None
) -> EventReport | None:
    return next(iter(_load_event_reports(connection, [events.c.id == event_id], 1, now)), None)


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
    return [HistoryResult(**vars(_stored_result(row)), thread=threads.get(row.id)) for row in rows]


def stale_events(
    connection: sa.Connection, now: datetime, condition: sa.ColumnElement[bool]
) -> list[StaleEvent]:
    """Return the stale events that meet a condition. That depends on the clock, so is not stored.

    An undated message ages from its receipt.
    """
    query = (
        sa.select(events.c.id, events.c.level, events.c.names, events.c.tca)
        .add_columns(assessments.c.message_id, messages.c.created, _STALE_S.label("stale_s"))
        .join(assessments, assessments.c.id == events.c.assessment_id)
        .join(messages, messages.c.id == assessments.c.message_id)
        .where(
            condition, events.c.tca > now, sa.extract("epoch", now - messages.c.created) > _STALE_S
        )
    )
    present = Epoch.from_datetime(now)
    return [
        StaleEvent(row.id, row.level, row.names, row.tca, row.message_id, finding)
        for row in connection.execute(query)
        if (finding := check_age(Epoch.from_datetime(row.created), present, row.stale_s))
    ]


def pressing_stale_events(connection: sa.Connection, now: datetime) -> list[StaleEvent]:
    """Return the stale events that are not green.

    A green event goes stale in the normal course: a screener stops reporting a pair that has left
    its screening volume.
    """
    return stale_events(connection, now, events.c.level > Level.GREEN)


def _load_event_reports(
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
        row.id: EventReport(row.id, _stored_result(row), [], [], row.threads or []) for row in rows
    }
    for stale in stale_events(connection, now or datetime.now(UTC), events.c.id.in_(reports)):
        findings = reports[stale.event_id].deciding.findings
        findings[:] = [*(f for f in findings if f.code is not Code.MESSAGE_STALE), stale.finding]
    current = sa.select(reviews).join(events).where(reviews.c.counting == events.c.counting)
    for review in connection.execute(current.where(events.c.id.in_(reports))):
        planner_findings = reports[review.event_id].planner_findings
        planner_findings += [each for each in review.findings if each not in planner_findings]
    for event_id, proposal in proposals_clearing(connection, reports):
        reports[event_id].proposals.append(proposal)
    return list(reports.values())


def _stored_result(row: Any) -> StoredResult:
    return StoredResult(**vars(row.result), provenance=provenance_from_row(row, row.assessed_at))
