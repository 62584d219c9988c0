"""Storing the result of a review, unless a person has decided in the meantime."""

import logging
from collections import defaultdict
from collections.abc import Container, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import datetime

from sqlalchemy import Connection

from wideberth.errors import CalculationError
from wideberth.events import ProposalState
from wideberth.findings import Code, Finding, error
from wideberth.formats.ephemeris.ephemeris import Ephemeris
from wideberth.operations.alerts import triggers
from wideberth.operations.planner.loading import LoadedSituation, PlanningSnapshot
from wideberth.operations.proposals.transitions import (
    queue_neighbor_reviews,
    record_state_change,
    store_reweighed_events,
)
from wideberth.orbits.time import Epoch
from wideberth.pipeline.decision import ProposalVerdict, Review, Situation
from wideberth.pipeline.identity import object_key
from wideberth.pipeline.propose.effect import totals_by_object
from wideberth.pipeline.propose.plan import Plan
from wideberth.pipeline.propose.result import figures_result, plan_result
from wideberth.schedule import SERVICE, ScheduledBurn, proposed_burns
from wideberth.store.access import audit
from wideberth.store.database import take_locks
from wideberth.store.events.rescreenings import answered_event_ids
from wideberth.store.events.reviews import (
    EventToPlan,
    decision_deadlines,
    save_movers,
    save_reviews,
)
from wideberth.store.jobs.tasks import queue_plans
from wideberth.store.proposals.ephemerides import add_ephemeris
from wideberth.store.proposals.facts import PlanFact, add_fact
from wideberth.store.proposals.records import EventLink, StoredProposal, add_proposal, save_links
from wideberth.store.proposals.tables import FactKind
from wideberth.store.schedule.burns import save_publication
from wideberth.version import __version__

log = logging.getLogger(__name__)


@dataclass(frozen=True, slots=True)
class NewProposal:
    """A proposal that is ready to be stored."""

    row: StoredProposal
    links: list[EventLink]
    ephemeris: Ephemeris | None
    burns: list[ScheduledBurn]  # all the burns in its ephemeris


@dataclass(slots=True)
class ReviewChanges:
    """What one review has to store."""

    closed_because: str | None = None  # if the open proposal is to go
    new: NewProposal | None = None
    # By proposal id, the links with updated figures.
    links: dict[int, list[EventLink]] = field(default_factory=dict)
    findings: defaultdict[int, list[Finding]] = field(default_factory=lambda: defaultdict(list))
    # By event id, the approved proposal that the event's findings are about.
    approved_ids: dict[int, int] = field(default_factory=dict)
    movers: Mapping[int, str] = field(default_factory=dict)  # see `LoadedSituation`
    pcs: Mapping[int, float] = field(default_factory=dict)  # of the events that are not red
    reviewed: Sequence[EventToPlan] | None = None  # None means all the satellite's events

    def add_findings(self, by_event: Mapping[int, Iterable[Finding]]) -> None:
        for event_id, findings in by_event.items():
            self.findings[event_id] = [*dict.fromkeys((*self.findings[event_id], *findings))]

    def add_review(
        self, review: Review, loaded: LoadedSituation, open_id: int | None, requested_by: str | None
    ) -> None:
        """Add a review's findings, and the kept plan's figures or else the new proposal."""
        situation, plan = loaded.situation, review.solution.plan
        self.add_findings(situation.findings_in(review.solution))
        if review.verdict is ProposalVerdict.KEEP:
            if plan and open_id:
                self.links[open_id] = event_links(plan, situation, loaded)
            return
        self.closed_because = review.reason
        if plan:
            self.new = _build_proposal(review, loaded, requested_by)
            self.add_findings({self.new.links[0].event_id: self.new.row.findings})


def event_links(
    plan: Plan, situation: Situation, loaded: LoadedSituation, cleared: Container[int] | None = None
) -> list[EventLink]:
    """Link a plan to each event through the event's worst message, the cleared events first.

    For an approved plan, `cleared` has the events that it cleared when it was approved.
    """
    links, totals = [], totals_by_object(plan.effects)
    for event_id, constraint in situation.worst_constraints(plan).items():
        clears = constraint.assessment in plan.cleared if cleared is None else event_id in cleared
        figures = figures_result(plan, constraint.assessment) if clears else None
        pcs = totals.pop(object_key(constraint.assessment.case.secondary), (0.0, 0.0))
        links.append(
            EventLink(event_id, loaded.filed[constraint.message].id, clears, figures, *pcs)
        )
    return links


def _build_proposal(
    review: Review, loaded: LoadedSituation, requested_by: str | None
) -> NewProposal:
    """Make the row for a review's plan, and its ephemeris: step 5."""
    situation, context, plan = loaded.situation, loaded.context, review.solution.plan
    assert plan is not None
    origin = situation.origin(plan)
    shown = next(iter(situation.worst_constraints(plan).values())).assessment
    case = origin.assessment.case
    findings = [*review.solution.findings[shown], *situation.plan_warnings(plan)]
    ephemeris = None
    try:
        ephemeris = situation.ephemeris(plan, plan.maneuver)
        findings += ephemeris.findings
    except CalculationError as problem:
        findings.append(error(Code.EPHEMERIS_FAILED, f"No ephemeris could be made: {problem}."))
    row = StoredProposal(
        satellite=object_key(case.primary),
        assessment_id=loaded.filed[origin.message].id,
        fleet_id=context.fleet_id,
        software_version=__version__,
        planned_at=context.now,
        has_profile=case.has_profile,
        deadline=plan.deadline.to_datetime(),
        maneuver_start=plan.maneuver.start.to_datetime(),
        avoidance_end=plan.maneuver.avoidance_end.to_datetime(),
        maneuver_end=plan.maneuver.end.to_datetime(),
        maneuver=plan_result(plan, review.solution.alternatives, shown),
        findings=findings,
        label=ephemeris.label if ephemeris else None,
        needs_rescreening=case.policy.require_rescreening,
        needs_two_people=case.policy.require_two_people,
        requested_by=requested_by,
    )
    burns = [
        *situation.schedule.standing,
        *proposed_burns(plan.maneuver, 0, Epoch.from_datetime(context.now)),
    ]
    return NewProposal(row, event_links(plan, situation, loaded), ephemeris, burns)


def lock_and_check_or_requeue(
    connection: Connection, snapshot: PlanningSnapshot, now: datetime
) -> bool:
    """Lock the satellite, and tell whether its plans, its burns and the catalogue are unchanged.

    If anything has changed, queue another planning job. New messages alone queue one too, but the
    answer is then still True.
    """
    take_locks(connection, "catalog")
    take_locks(connection, "satellite", [snapshot.satellite, *snapshot.neighbors])
    present = PlanningSnapshot.load(connection, snapshot.satellite, now)
    if present != snapshot:
        queue_plans(connection, (), decision_deadlines(connection, [snapshot.satellite], now))
    return replace(present, events=snapshot.events, neighbors=snapshot.neighbors) == snapshot


def store_review(
    connection: Connection, snapshot: PlanningSnapshot, changes: ReviewChanges, now: datetime
) -> int | None:
    """Store a review's changes, and return the id of the new proposal if there is one."""
    old, new = snapshot.open, changes.new
    if old and changes.closed_because is not None:
        state = ProposalState.SUPERSEDED if new else ProposalState.WITHDRAWN
        if now > old.deadline:
            state = ProposalState.EXPIRED
        add_fact(
            connection, old.id, PlanFact(FactKind.CLOSED, SERVICE, now, changes.closed_because)
        )
        record_state_change(connection, old, state, now, comment=changes.closed_because)
    for proposal_id, links in changes.links.items():
        if any(link.clears for link in links):
            save_links(connection, proposal_id, links)
    save_movers(connection, changes.movers)
    reviewed = snapshot.events if changes.reviewed is None else changes.reviewed
    save_reviews(connection, snapshot.satellite, reviewed, changes.findings, changes.pcs)
    for event_id, findings in changes.findings.items():
        plan_id = changes.approved_ids.get(
            event_id, snapshot.latest.id if snapshot.latest else None
        )
        triggers.queue_finding_alerts(connection, snapshot.satellite, event_id, plan_id, findings)
    if new or (old and changes.closed_because is not None):
        queue_neighbor_reviews(connection, snapshot.neighbors, now)
    return _store_proposal(connection, new, now) if new else None


def _store_proposal(connection: Connection, new: NewProposal, now: datetime) -> int:
    row = new.row
    proposal_id = add_proposal(connection, row)
    save_links(connection, proposal_id, new.links)
    if new.ephemeris is not None:
        add_ephemeris(connection, new.ephemeris, row.assessment_id, proposal_id)
        save_publication(connection, row.satellite, new.ephemeris, new.burns)
    audit.add_audit_entry(
        connection,
        row.requested_by or SERVICE,
        "proposal_made",
        satellite=row.satellite,
        proposal_id=proposal_id,
        details={"event_ids": [link.event_id for link in new.links if link.clears]},
    )
    triggers.queue_new_proposal_alert(connection, proposal_id, row)
    if answered := answered_event_ids(connection, [row.label] if row.label else []):
        # Until now, these CDMs were about a candidate orbit that belonged to no proposal.
        store_reweighed_events(connection, answered, now)
    log.info("Satellite %s has the new proposal %d", row.satellite, proposal_id)
    return proposal_id
