"""Proposals as people read them."""

from collections.abc import Collection, Iterator
from dataclasses import dataclass, replace
from datetime import UTC, datetime
from functools import partial
from typing import Any

import sqlalchemy as sa

from wideberth.events import ProposalState, Standing
from wideberth.findings import Code, Finding
from wideberth.orbits.time import iso
from wideberth.results.assessment import AssessmentResult
from wideberth.results.plan import PlanResult
from wideberth.results.proposal import ProvenanceResult
from wideberth.risk.level import Level
from wideberth.schedule import ScheduledBurn
from wideberth.store.batches import among
from wideberth.store.events.rescreenings import Answers, Rescreening
from wideberth.store.events.reviews import concerns, is_reviewed
from wideberth.store.events.tables import assessments, events
from wideberth.store.messages.tables import messages
from wideberth.store.proposals.facts import OF_EXECUTION, RETRACTION_DUE, Fact, facts_of, last_of
from wideberth.store.proposals.records import PROFILE_CHANGED
from wideberth.store.proposals.tables import ONCE_APPROVED, FactKind, proposal_events, proposals
from wideberth.store.schedule.burns import burns_of_proposals


@dataclass(frozen=True, slots=True)
class ProposalReport:
    id: int
    event_ids: list[int]  # that it clears
    checked_event_ids: list[int]  # the others that it was checked against
    state: ProposalState
    maneuver: PlanResult
    findings: list[Finding]
    deadline: datetime
    closed_at: datetime | None
    decided_by: str | None
    comment: str | None
    has_profile: bool
    outdated: bool  # another message or fleet now decides an event that it clears
    awaits_review: bool
    satellite: str
    provenance: ProvenanceResult
    label: str | None  # of its ephemeris
    requested_by: str | None
    needs_two_people: bool
    first_approved_by: str | None
    needs_rescreening: bool
    rescreenings: list[Rescreening]
    rescreening: Standing
    is_screened: bool  # clean, or so but for unknown risks, which are among the doubts
    doubts: list[str]  # while it is open: the error findings of the messages that it rests on
    facts: list[Fact]  # the oldest first
    retraction_due: bool
    burns: list[ScheduledBurn]  # once it is approved
    successor_id: int | None  # if it is superseded

    @property
    def execution(self) -> Fact | None:
        return last_of(self.facts, *OF_EXECUTION)

    @property
    def stands(self) -> bool:
        return any(burn.stands for burn in self.burns)


_NOW = sa.bindparam("now", callable_=lambda: datetime.now(UTC), type_=events.c.tca.type)
_AWAITS_REVIEW = (proposals.c.state == ProposalState.PROPOSED) & (
    PROFILE_CHANGED
    | sa.exists()
    .where(concerns(proposals.c.satellite), events.c.tca > _NOW)
    .where(~is_reviewed(proposals.c.satellite))
    .correlate(proposals)
)
_later = proposals.alias("later")
_SUCCESSOR = (
    sa.select(sa.func.min(_later.c.id))
    .where(_later.c.satellite == proposals.c.satellite, _later.c.id > proposals.c.id)
    .where(proposals.c.state == ProposalState.SUPERSEDED)
    .scalar_subquery()
)
_PROPOSALS = (
    sa.select(proposals, messages.c.fingerprint, _AWAITS_REVIEW.label("awaits_review"))
    .add_columns(RETRACTION_DUE.label("retraction_due"), _SUCCESSOR.label("successor_id"))
    .join_from(proposals, assessments)
    .join(messages)
    .order_by(proposals.c.id.desc())
)
_LINKS = (
    sa.select(*proposal_events.c["proposal_id", "event_id", "assessment_id", "clears"])
    .add_columns(sa.case((proposal_events.c.clears, proposal_events.c.figures)).label("figures"))
    .add_columns(events.c.counting, events.c.answers, events.c.level)
    .join_from(proposal_events, events)
    .order_by(events.c.tca, events.c.id)
)


def find_proposal(connection: sa.Connection, proposal_id: int) -> ProposalReport | None:
    return next(iter(find_proposals(connection, [proposal_id])), None)


def find_proposals(connection: sa.Connection, ids: list[int]) -> list[ProposalReport]:
    return [report for report, _ in _proposals(connection, proposals.c.id.in_(ids))]


def proposals_clearing(
    connection: sa.Connection, event_ids: Collection[int]
) -> Iterator[tuple[int, ProposalReport]]:
    """Yield each event with each proposal that clears it, seen from it, the newest first."""
    clearing = sa.select(proposal_events.c.proposal_id).where(
        proposal_events.c.event_id.in_(event_ids), proposal_events.c.clears
    )
    for report, links in _proposals(connection, proposals.c.id.in_(clearing)):
        for link in links:
            if link.clears and link.event_id in event_ids:
                seen = replace(report.maneuver, **vars(link.figures))
                yield link.event_id, replace(report, maneuver=seen)


def provenance_of(row: Any, computed_at: datetime) -> ProvenanceResult:
    return ProvenanceResult(
        message_fingerprint=row.fingerprint,
        fleet_version=row.fleet_id,
        software_version=row.software_version,
        computed_at=iso(computed_at),
    )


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
    burns = burns_of_proposals(connection, [r.id for r in rows if r.state in ONCE_APPROVED])
    return [
        (
            _proposal(row, links[row.id], answers, facts[row.id], doubts.get(row.id, []), burns),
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


def _errors(result: AssessmentResult) -> list[str]:
    texts = [each.message for each in result.findings if not each.actionable]
    if not texts and result.risk.level is Level.UNKNOWN:
        texts = ["Its risk is unknown."]
    return [f"{result.message_id}: {text}" for text in texts]


def _proposal(
    row: Any,
    links: list[Any],
    answers: Answers,
    facts: list[Fact],
    doubts: list[str],
    burns: list[ScheduledBurn],
) -> ProposalReport:
    """Show the plan with the figures of the first event that it clears."""
    cleared = [link for link in links if link.clears]
    event_ids = [link.event_id for link in cleared]
    listed = answers.listed(row.label, row.fleet_id)
    if row.state is ProposalState.PROPOSED:
        doubts += (text for e in listed if e.level is Level.UNKNOWN for text in _errors(e.result))
        errors = (each for each in row.findings if not each.actionable)
        doubts += (each.message for each in errors if each.code is not Code.EPHEMERIS_FAILED)
    found_nothing = last_of(facts, FactKind.NO_CONJUNCTIONS) is not None
    standing = partial(
        answers.standing, row.label, row.fleet_id, event_ids, found_nothing=found_nothing
    )
    return ProposalReport(
        id=row.id,
        event_ids=event_ids,
        checked_event_ids=[link.event_id for link in links if link.level and not link.clears],
        state=row.state,
        maneuver=replace(row.maneuver, **vars(cleared[0].figures)),
        findings=row.findings,
        deadline=row.deadline,
        closed_at=row.closed_at,
        decided_by=row.decided_by,
        comment=row.comment,
        has_profile=row.has_profile,
        outdated=any(k.assessment_id not in (*(k.counting or ()), *k.answers) for k in cleared),
        awaits_review=row.awaits_review,
        provenance=provenance_of(row, row.planned_at),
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
        burns=[burn for burn in burns if burn.proposal_id == row.id],
        successor_id=row.successor_id,
    )
