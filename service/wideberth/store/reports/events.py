"""Events, proposals and counts as people read them."""

from dataclasses import dataclass, replace
from datetime import UTC, datetime
from functools import partial
from typing import Any

import sqlalchemy as sa

from wideberth.events import Standing, Thread
from wideberth.events.plans import ProposalState
from wideberth.findings import Code
from wideberth.risk.level import Level
from wideberth.store.batches import among
from wideberth.store.events.rescreenings import Answers, Rescreening
from wideberth.store.events.reviews import concerns, is_reviewed
from wideberth.store.events.tables import assessments, events, reviews
from wideberth.store.events.threads import thread_from, weigh_events
from wideberth.store.messages.tables import messages
from wideberth.store.proposals.facts import OF_EXECUTION, RETRACTION_DUE, Fact, facts_of, last_of
from wideberth.store.proposals.records import PROFILE_CHANGED
from wideberth.store.proposals.tables import RELEASED, FactKind, proposal_events, proposals


@dataclass(frozen=True, slots=True)
class Provenance:
    """What made a result. The fleet's version fixes the profile, policy, orbit and weather."""

    message_fingerprint: str
    fleet_version: int
    software_version: str
    computed_at: datetime


@dataclass(frozen=True, slots=True)
class AssessmentReport:
    result: dict[str, Any]
    provenance: Provenance
    thread: Thread | None = None  # in an event's history, for a message's last assessment


@dataclass(frozen=True, slots=True)
class ProposalReport:
    id: int
    event_ids: list[int]  # that it clears
    checked_event_ids: list[int]  # the others that it was checked against
    state: ProposalState
    maneuver: dict[str, Any]
    findings: list[dict[str, Any]]
    deadline: datetime
    closed_at: datetime | None
    decided_by: str | None
    comment: str | None
    has_profile: bool
    outdated: bool  # another message or fleet now decides an event that it clears
    awaits_review: bool
    satellite: str
    provenance: Provenance
    label: str | None  # of its ephemeris
    requested_by: str | None
    needs_two_people: bool
    first_approved_by: str | None
    needs_rescreening: bool
    rescreenings: list[Rescreening]
    rescreening: Standing
    is_screened: (
        bool  # that is clean, or would be but for unknown risks, which are among the doubts
    )
    doubts: list[str]  # while it is open: the error findings of the messages that it rests on
    facts: list[Fact]  # the oldest first
    retraction_due: bool

    @property
    def execution(self) -> Fact | None:
        return last_of(self.facts, *OF_EXECUTION)

    @property
    def stands(self) -> bool:
        is_unflown = self.execution is not None and self.execution.kind is FactKind.NOT_FLOWN
        return self.state in RELEASED and not is_unflown


@dataclass(frozen=True, slots=True)
class EventReport:
    id: int
    deciding: AssessmentReport
    planner_findings: list[dict[str, Any]]
    proposals: list[ProposalReport]  # newest first
    threads: list[Thread]


_ASSESSMENTS = sa.select(
    assessments.c.result,
    messages.c.fingerprint,
    assessments.c.fleet_id,
    assessments.c.software_version,
    assessments.c.assessed_at,
).join_from(assessments, messages)

_NOW = sa.bindparam("now", callable_=lambda: datetime.now(UTC), type_=events.c.tca.type)
_AWAITS_REVIEW = (proposals.c.state == ProposalState.PROPOSED) & (
    PROFILE_CHANGED
    | sa.exists()
    .where(concerns(proposals.c.satellite), events.c.tca > _NOW)
    .where(~is_reviewed(proposals.c.satellite))
    .correlate(proposals)
)
_PROPOSALS = (
    sa.select(proposals, messages.c.fingerprint, _AWAITS_REVIEW.label("awaits_review"))
    .add_columns(RETRACTION_DUE.label("retraction_due"))
    .join_from(proposals, assessments)
    .join(messages)
    .order_by(proposals.c.id.desc())
)
_LINKS = (
    sa.select(proposal_events)
    .add_columns(events.c.counting, events.c.answers, events.c.level)
    .join_from(proposal_events, events)
    .order_by(events.c.tca, events.c.id)
)


def list_events(
    connection: sa.Connection,
    limit: int,
    before_id: int | None = None,
    level: Level | None = None,
    satellite: str | None = None,
) -> list[EventReport]:
    """Return events, the last opened first."""
    conditions = []
    if before_id is not None:
        conditions.append(events.c.id < before_id)
    if level is not None:
        conditions.append(events.c.level == level)
    if satellite is not None:
        conditions.append(concerns(satellite))
    return _events(connection, conditions, limit)


def find_event(connection: sa.Connection, event_id: int) -> EventReport | None:
    return next(iter(_events(connection, [events.c.id == event_id], 1)), None)


def event_history(connection: sa.Connection, event_id: int) -> list[AssessmentReport]:
    """Return every assessment of an event's messages, the newest first."""
    query = _ASSESSMENTS.add_columns(assessments.c.id)
    query = query.where(assessments.c.event_id == event_id, assessments.c.recast == "")
    rows = connection.execute(query.order_by(messages.c.created.desc(), assessments.c.id.desc()))
    threads = {
        weighed.filed[message].id: weighed.event.thread_of(message)
        for weighed in weigh_events(connection, [event_id]).values()
        for message in weighed.event.roles
    }
    return [replace(_assessment(row), thread=threads.get(row.id)) for row in rows]


def find_proposal(connection: sa.Connection, proposal_id: int) -> ProposalReport | None:
    return next(iter(find_proposals(connection, [proposal_id])), None)


def find_proposals(connection: sa.Connection, ids: list[int]) -> list[ProposalReport]:
    return [report for report, _ in _proposals(connection, proposals.c.id.in_(ids))]


def _events(
    connection: sa.Connection, conditions: list[sa.ColumnElement[bool]], limit: int
) -> list[EventReport]:
    query = _ASSESSMENTS.add_columns(events.c.id, events.c.threads).join(
        events, events.c.assessment_id == assessments.c.id
    )
    rows = connection.execute(query.where(*conditions).order_by(events.c.id.desc()).limit(limit))
    reports = {
        row.id: EventReport(
            row.id, _assessment(row), [], [], [*map(thread_from, row.threads or ())]
        )
        for row in rows
    }
    current = sa.select(reviews).join(events).where(reviews.c.counting == events.c.counting)
    for review in connection.execute(current.where(events.c.id.in_(reports))):
        said = reports[review.event_id].planner_findings
        said += [finding for finding in review.findings if finding not in said]
    clearing = sa.select(proposal_events.c.proposal_id).where(
        proposal_events.c.event_id.in_(reports), proposal_events.c.clears
    )
    for report, links in _proposals(connection, proposals.c.id.in_(clearing)):
        for link in links:
            if link.clears and link.event_id in reports:
                shown = replace(report, maneuver=report.maneuver | link.figures)
                reports[link.event_id].proposals.append(shown)
    return list(reports.values())


def _assessment(row: Any) -> AssessmentReport:
    return AssessmentReport(row.result, Provenance(*row[1:5]))


def _proposals(
    connection: sa.Connection, where: sa.ColumnElement[bool]
) -> list[tuple[ProposalReport, list[Any]]]:
    """Return proposals, each with the rows of its links."""
    rows = connection.execute(_PROPOSALS.where(where)).all()
    links: dict[int, list[Any]] = {row.id: [] for row in rows}
    for link in connection.execute(_LINKS.where(proposal_events.c.proposal_id.in_(links))):
        links[link.proposal_id].append(link)
    answers, facts = (
        Answers(connection, {r.label for r in rows if r.label}),
        facts_of(connection, links),
    )
    doubts = _doubts(
        connection, {r.id: links[r.id] for r in rows if r.state is ProposalState.PROPOSED}
    )
    return [
        (
            _proposal(row, links[row.id], answers, facts[row.id], doubts.get(row.id, [])),
            links[row.id],
        )
        for row in rows
    ]


def _doubts(connection: sa.Connection, links: dict[int, list[Any]]) -> dict[int, list[str]]:
    """Return, by proposal, the error findings of the red messages that it must clear."""
    behind = {
        key: [one for link in each if link.clears for one in link.counting or ()]
        for key, each in links.items()
    }
    ids = [one for each in behind.values() for one in each]
    query = sa.select(assessments.c.id, assessments.c.result).where(assessments.c.needs_maneuver)
    rows = connection.execute(query.where(among(assessments.c.id, ids))) if ids else ()
    errors = {row.id: _errors(row.result) for row in rows}
    return {
        key: [*dict.fromkeys(text for one in each for text in errors.get(one, ()))]
        for key, each in behind.items()
    }


def _errors(result: dict[str, Any]) -> list[str]:
    texts = [each["message"] for each in result["findings"] if not each["actionable"]]
    is_unknown = result["risk"]["level"] == Level.UNKNOWN
    return [
        f"{result['message_id']}: {text}" for text in texts or ["Its risk is unknown."] * is_unknown
    ]


def _proposal(
    row: Any, links: list[Any], answers: Answers, facts: list[Fact], doubts: list[str]
) -> ProposalReport:
    """Show the plan with the figures of the first event that it clears."""
    cleared = [link for link in links if link.clears]
    event_ids = [link.event_id for link in cleared]
    listed = answers.listed(row.label, row.fleet_id)
    if row.state is ProposalState.PROPOSED:
        doubts += (text for e in listed if e.level is Level.UNKNOWN for text in _errors(e.result))
        doubts += (
            each["message"] for each in row.findings if each["code"] == Code.PLAN_ON_CANDIDATE
        )
    found_nothing = last_of(facts, FactKind.NO_CONJUNCTIONS) is not None
    standing = partial(
        answers.standing, row.label, row.fleet_id, event_ids, found_nothing=found_nothing
    )
    return ProposalReport(
        id=row.id,
        event_ids=event_ids,
        checked_event_ids=[link.event_id for link in links if link.level and not link.clears],
        state=row.state,
        maneuver=row.maneuver | cleared[0].figures,
        findings=row.findings,
        deadline=row.deadline,
        closed_at=row.closed_at,
        decided_by=row.decided_by,
        comment=row.comment,
        has_profile=row.has_profile,
        outdated=any(k.assessment_id not in (*(k.counting or ()), *k.answers) for k in cleared),
        awaits_review=row.awaits_review,
        provenance=Provenance(row.fingerprint, row.fleet_id, row.software_version, row.planned_at),
        satellite=row.satellite,
        label=row.label,
        requested_by=row.requested_by,
        needs_two_people=row.needs_two_people,
        first_approved_by=row.first_approved_by,
        needs_rescreening=row.needs_rescreening,
        rescreenings=listed,
        rescreening=standing(),
        is_screened=standing(unknown_passes=True) is Standing.CLEAN,
        doubts=doubts,
        facts=facts,
        retraction_due=row.retraction_due,
    )
