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
from wideberth.store.batches import is_among
from wideberth.store.events.rescreenings import Rescreening, RescreeningAnswers
from wideberth.store.events.reviews import involves_satellite, is_reviewed
from wideberth.store.events.tables import assessments, events
from wideberth.store.messages.tables import messages
from wideberth.store.proposals.facts import (
    EXECUTION_FACTS,
    RETRACTION_DUE,
    PlanFact,
    last_fact,
    load_plan_facts,
)
from wideberth.store.proposals.records import PROFILE_CHANGED
from wideberth.store.proposals.tables import ONCE_APPROVED, FactKind, proposal_events, proposals
from wideberth.store.schedule.burns import burns_of_proposals


@dataclass(frozen=True, slots=True)
class ProposalReport:
    """A proposal, with all that is known of its events, its re-screening and its execution."""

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
    is_screened: bool  # the re-screening is clean, apart from unknown risks, listed in `doubts`
    doubts: list[str]  # while it is open: the error findings of the messages that it rests on
    facts: list[PlanFact]  # the oldest first
    retraction_due: bool
    burns: list[ScheduledBurn]  # once it is approved
    successor_id: int | None  # if it is superseded

    @property
    def execution(self) -> PlanFact | None:
        return last_fact(self.facts, *EXECUTION_FACTS)

    @property
    def stands(self) -> bool:
        return any(burn.stands for burn in self.burns)


_NOW = sa.bindparam("now", callable_=lambda: datetime.now(UTC), type_=events.c.tca.type)
_AWAITS_REVIEW = (proposals.c.state == ProposalState.PROPOSED) & (
    PROFILE_CHANGED
    | sa.exists()
    .where(involves_satellite(proposals.c.satellite), events.c.tca > _NOW)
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
    return [report for report, _ in _load_reports_with_links(connection, proposals.c.id.in_(ids))]


def proposals_clearing(
    connection: sa.Connection, event_ids: Collection[int]
) -> Iterator[tuple[int, ProposalReport]]:
    """Yield each event with each proposal that clears it, the newest proposal first.

    The proposal's figures are those for that event.
    """
    clearing = sa.select(proposal_events.c.proposal_id).where(
        proposal_events.c.event_id.in_(event_ids), proposal_events.c.clears
    )
    for report, links in _load_reports_with_links(connection, proposals.c.id.in_(clearing)):
        for link in links:
            if link.clears and link.event_id in event_ids:
                maneuver = replace(report.maneuver, **vars(link.figures))
                yield link.event_id, replace(report, maneuver=maneuver)


def provenance_from_row(row: Any, computed_at: datetime) -> ProvenanceResult:
    return ProvenanceResult(
        message_fingerprint=row.fingerprint,
        fleet_version=row.fleet_id,
        software_version=row.software_version,
        computed_at=iso(computed_at),
    )


def _load_reports_with_links(
    connection: sa.Connection, where: sa.ColumnElement[bool]
) -> list[tuple[ProposalReport, list[Any]]]:
    """Return proposals, each with the rows of its links."""
    rows = connection.execute(_PROPOSALS.where(where)).all()
    links: dict[int, list[Any]] = {row.id: [] for row in rows}
    for link in connection.execute(_LINKS.where(proposal_events.c.proposal_id.in_(links))):
        links[link.proposal_id].append(link)
    answers = RescreeningAnswers(connection, {row.label for row in rows if row.label})
    facts = load_plan_facts(connection, links)
    open_links = {row.id: links[row.id] for row in rows if row.state is ProposalState.PROPOSED}
    doubts = _load_doubts(connection, open_links)
    burns = burns_of_proposals(connection, [row.id for row in rows if row.state in ONCE_APPROVED])
    reports = [
        _proposal_report(row, links[row.id], answers, facts[row.id], doubts.get(row.id, []), burns)
        for row in rows
    ]
    return [(report, links[report.id]) for report in reports]


def _load_doubts(connection: sa.Connection, links: dict[int, list[Any]]) -> dict[int, list[str]]:
    """Return, by proposal, the error findings of the red messages that it must clear."""
    assessment_ids = {
        proposal_id: [key for link in its_links if link.clears for key in link.counting or ()]
        for proposal_id, its_links in links.items()
    }
    all_ids = [key for ids in assessment_ids.values() for key in ids]
    query = sa.select(assessments.c.id, assessments.c.result).where(assessments.c.needs_maneuver)
    rows = connection.execute(query.where(is_among(assessments.c.id, all_ids))) if all_ids else ()
    errors = {row.id: _error_texts(row.result) for row in rows}
    return {
        proposal_id: [*dict.fromkeys(text for key in ids for text in errors.get(key, ()))]
        for proposal_id, ids in assessment_ids.items()
    }


def _error_texts(result: AssessmentResult) -> list[str]:
    texts = [each.message for each in result.findings if not each.actionable]
    if not texts and result.risk.level is Level.UNKNOWN:
        texts = ["Its risk is unknown."]
    return [f"{result.message_id}: {text}" for text in texts]


def _proposal_report(
    row: Any,
    links: list[Any],
    answers: RescreeningAnswers,
    facts: list[PlanFact],
    doubts: list[str],
    burns: list[ScheduledBurn],
) -> ProposalReport:
    """Return a proposal's report, with the figures of the first event that it clears."""
    cleared = [link for link in links if link.clears]
    event_ids = [link.event_id for link in cleared]
    rescreenings = answers.listed(row.label, row.fleet_id)
    if row.state is ProposalState.PROPOSED:
        unknown = (each.result for each in rescreenings if each.level is Level.UNKNOWN)
        doubts += (text for result in unknown for text in _error_texts(result))
        errors = (each for each in row.findings if not each.actionable)
        doubts += (each.message for each in errors if each.code is not Code.EPHEMERIS_FAILED)
    found_nothing = last_fact(facts, FactKind.NO_CONJUNCTIONS) is not None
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
        provenance=provenance_from_row(row, row.planned_at),
        satellite=row.satellite,
        label=row.label,
        requested_by=row.requested_by,
        needs_two_people=row.needs_two_people,
        first_approved_by=row.first_approved_by,
        needs_rescreening=row.needs_rescreening,
        rescreenings=rescreenings,
        rescreening=standing(),
        is_screened=standing(unknown_passes=True) is Standing.CLEAN,
        doubts=doubts,
        facts=facts,
        retraction_due=row.retraction_due,
        burns=[burn for burn in burns if burn.proposal_id == row.id],
        successor_id=row.successor_id,
    )
