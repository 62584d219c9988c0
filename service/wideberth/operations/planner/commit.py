"""Storing what the decision has said, unless a person has decided first."""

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
from wideberth.operations.planner.loading import Loaded, Snapshot
from wideberth.operations.proposals.transitions import change_state, recount_events, tell_neighbors
from wideberth.orbits.time import Epoch
from wideberth.pipeline.decision import Review, Situation, Verdict
from wideberth.pipeline.identity import object_key
from wideberth.pipeline.propose.plan import Plan
from wideberth.pipeline.propose.result import figures_result, plan_result
from wideberth.pipeline.propose.total import totals_by_object
from wideberth.schedule import SERVICE, ScheduledBurn, proposed_burns
from wideberth.store.access import audit
from wideberth.store.database import lock
from wideberth.store.events.rescreenings import answered_events
from wideberth.store.events.reviews import EventToPlan, deadlines_of, save_reviews, set_movers
from wideberth.store.jobs.tasks import queue_plans
from wideberth.store.proposals.ephemerides import add_ephemeris
from wideberth.store.proposals.facts import Fact, add_fact
from wideberth.store.proposals.records import Link, StoredProposal, add_proposal, save_links
from wideberth.store.proposals.tables import FactKind
from wideberth.store.schedule.schedules import save_publication
from wideberth.version import __version__

log = logging.getLogger(__name__)


@dataclass(frozen=True, slots=True)
class NewProposal:
    row: StoredProposal
    links: list[Link]
    ephemeris: Ephemeris | None
    burns: list[ScheduledBurn]  # all that its ephemeris has


@dataclass(slots=True)
class Changes:
    """What one review has to store."""

    closed_because: str | None = None  # if the open proposal is to go
    new: NewProposal | None = None
    links: dict[int, list[Link]] = field(default_factory=dict)  # today's figures, by proposal
    findings: defaultdict[int, list[Finding]] = field(default_factory=lambda: defaultdict(list))
    blamed: dict[int, int] = field(default_factory=dict)  # the approved plan behind an event's note
    movers: Mapping[int, str] = field(default_factory=dict)
    pcs: Mapping[int, float] = field(default_factory=dict)  # of the events that are not red
    reviewed: Sequence[EventToPlan] | None = None  # if not all the satellite's events

    def note(self, notes: Mapping[int, Iterable[Finding]]) -> None:
        for key, findings in notes.items():
            self.findings[key] = [*dict.fromkeys((*self.findings[key], *findings))]

    def take(self, review: Review, loaded: Loaded, open_id: int | None, by: str | None) -> None:
        situation, plan = loaded.situation, review.solution.plan
        self.note(situation.findings_in(review.solution))
        if review.verdict is Verdict.KEEP:
            if plan and open_id:
                self.links[open_id] = links_of(plan, situation, loaded)
            return
        self.closed_because = review.reason
        if plan:
            self.new = _new_proposal(review, loaded, by)
            self.note({self.new.links[0].event_id: self.new.row.findings})


def links_of(
    plan: Plan, situation: Situation, loaded: Loaded, cleared: Container[int] | None = None
) -> list[Link]:
    """Link each event through its worst message. Those that the plan clears come first.

    An approved plan keeps the events that it `cleared` then.
    """
    links, totals = [], totals_by_object(plan.outcomes)
    for key, each in situation.worst_under(plan).items():
        clears = each.assessment in plan.cleared if cleared is None else key in cleared
        figures = figures_result(plan, each.assessment) if clears else None
        pcs = totals.pop(object_key(each.assessment.case.secondary), (0.0, 0.0))
        links.append(Link(key, loaded.filed[each.message].id, clears, figures, *pcs))
    return links


def _new_proposal(review: Review, loaded: Loaded, by: str | None) -> NewProposal:
    situation, given, plan, ephemeris = loaded.situation, loaded.given, review.solution.plan, None
    assert plan is not None
    origin = situation.origin(plan)
    shown, case = (
        next(iter(situation.worst_under(plan).values())).assessment,
        origin.assessment.case,
    )
    findings = [*review.solution.findings[shown], *situation.doubts_about(plan)]
    try:
        ephemeris = situation.ephemeris(plan, plan.maneuver)
        findings += ephemeris.findings
    except CalculationError as problem:
        findings.append(error(Code.EPHEMERIS_FAILED, f"No ephemeris could be made: {problem}."))
    row = StoredProposal(
        satellite=object_key(case.primary),
        assessment_id=loaded.filed[origin.message].id,
        fleet_id=given.fleet_id,
        software_version=__version__,
        planned_at=given.now,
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
        requested_by=by,
    )
    burns = [
        *situation.schedule.standing,
        *proposed_burns(plan.maneuver, 0, Epoch.from_datetime(given.now)),
    ]
    return NewProposal(row, links_of(plan, situation, loaded), ephemeris, burns)


def is_unchanged(connection: Connection, snapshot: Snapshot, now: datetime) -> bool:
    """Hold the satellite, and tell whether its plans, its burns and the catalogue are as they were.

    News of any kind gets another job.
    """
    lock(connection, "catalog")
    lock(connection, "satellite", [snapshot.satellite, *snapshot.neighbors])
    if (present := Snapshot.take(connection, snapshot.satellite, now)) != snapshot:
        queue_plans(connection, (), deadlines_of(connection, [snapshot.satellite], now))
    return replace(present, events=snapshot.events, neighbors=snapshot.neighbors) == snapshot


def store(
    connection: Connection, snapshot: Snapshot, changes: Changes, now: datetime
) -> int | None:
    """Return the id of the new proposal, if there is one."""
    old, new = snapshot.open, changes.new
    if old and changes.closed_because is not None:
        state = ProposalState.SUPERSEDED if new else ProposalState.WITHDRAWN
        if now > old.deadline:
            state = ProposalState.EXPIRED
        add_fact(connection, old.id, Fact(FactKind.CLOSED, SERVICE, now, changes.closed_because))
        change_state(connection, old, state, now, comment=changes.closed_because)
    for proposal_id, links in changes.links.items():
        if any(link.clears for link in links):
            save_links(connection, proposal_id, links)
    set_movers(connection, changes.movers)
    reviewed = snapshot.events if changes.reviewed is None else changes.reviewed
    save_reviews(connection, snapshot.satellite, reviewed, changes.findings, changes.pcs)
    for event_id, findings in changes.findings.items():
        plan_id = changes.blamed.get(event_id, snapshot.latest.id if snapshot.latest else None)
        triggers.alert_of_findings(connection, snapshot.satellite, event_id, plan_id, findings)
    if new or (old and changes.closed_because is not None):
        tell_neighbors(connection, snapshot.neighbors, now)
    return _propose(connection, new, now) if new else None


def _propose(connection: Connection, new: NewProposal, now: datetime) -> int:
    row = new.row
    proposal_id = add_proposal(connection, row)
    save_links(connection, proposal_id, new.links)
    if new.ephemeris is not None:
        add_ephemeris(connection, new.ephemeris, row.assessment_id, proposal_id)
        save_publication(connection, row.satellite, new.ephemeris, new.burns)
    audit.record(
        connection,
        row.requested_by or SERVICE,
        "proposal_made",
        satellite=row.satellite,
        proposal_id=proposal_id,
        details={"event_ids": [link.event_id for link in new.links if link.clears]},
    )
    triggers.alert_of_proposal(connection, proposal_id, row)
    if answered := answered_events(connection, [row.label] if row.label else []):
        recount_events(connection, answered, now)  # they were anyone's candidates until now
    log.info("Satellite %s has the new proposal %d", row.satellite, proposal_id)
    return proposal_id
