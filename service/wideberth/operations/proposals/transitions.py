"""A proposal's change of state, with all that must happen in the same transaction."""

from collections.abc import Collection, Mapping
from dataclasses import replace
from datetime import datetime

from sqlalchemy import Connection

from wideberth.events import ProposalState
from wideberth.operations.alerts.triggers import (
    NEAR_DEADLINE,
    queue_event_alerts,
    queue_retraction_alerts,
)
from wideberth.orbits.time import Epoch
from wideberth.pipeline.propose.result import maneuver_from_result
from wideberth.risk.level import Level
from wideberth.schedule import SERVICE, BurnState, proposed_burns
from wideberth.store.access import audit
from wideberth.store.database import take_locks
from wideberth.store.events.rescreenings import was_screened_as_operational
from wideberth.store.events.reviews import (
    decision_deadlines,
    delete_reviews,
    neighbors_of,
    recent_event_ids,
    satellites_needing_planning,
    yellow_pc_totals,
)
from wideberth.store.events.updates import EventChange, lock_pairs, update_events
from wideberth.store.fleet.versions import policy_in_force
from wideberth.store.jobs.tasks import queue_plans
from wideberth.store.proposals.facts import (
    FILE_FACTS,
    PlanFact,
    add_fact,
    last_fact,
    load_plan_facts,
)
from wideberth.store.proposals.records import (
    PlanRow,
    find_plan,
    satellites_with_pressing_plan,
    save_proposal_state,
)
from wideberth.store.proposals.tables import FactKind
from wideberth.store.schedule.burns import FOLLOWED_FOR, add_burns


def lock_plan(connection: Connection, proposal_id: int) -> PlanRow | None:
    """Lock a proposal's satellite, and return the proposal as it is under that lock."""
    plan = find_plan(connection, proposal_id)
    if plan is None:
        return None
    lock_with_neighbors(connection, plan.satellite, plan.planned_at)
    return find_plan(connection, proposal_id)


def lock_with_neighbors(connection: Connection, satellite: str, since: datetime) -> None:
    """Lock a satellite, and ours in conjunction with it, since their plans rest on its burns."""
    take_locks(connection, "satellite", [satellite, *neighbors_of(connection, satellite, since)])


def record_state_change(
    connection: Connection,
    plan: PlanRow,
    state: ProposalState,
    now: datetime,
    actor: str = SERVICE,
    comment: str | None = None,
) -> None:
    """Store and audit a proposal's new state, and queue any planning that it calls for.

    An approval also puts the burns in the schedule. The caller holds the satellite's lock.
    """
    save_proposal_state(connection, plan, state, now, actor, comment)
    audit.add_audit_entry(
        connection,
        actor,
        f"proposal_{state}",
        satellite=plan.satellite,
        proposal_id=plan.id,
        details={"was": plan.state.value} | ({"comment": comment} if comment else {}),
    )
    if state is ProposalState.APPROVED:
        _store_approved_burns(connection, plan, actor, now)
    if state is ProposalState.REJECTED:
        queue_neighbor_reviews(connection, neighbors_of(connection, plan.satellite, now), now)
    elif state in (ProposalState.APPROVED, ProposalState.EXPIRED, ProposalState.EXECUTED):
        record_schedule_change(connection, plan.satellite, now)


def _store_approved_burns(connection: Connection, plan: PlanRow, by: str, now: datetime) -> None:
    planned_at, now_epoch = Epoch.from_datetime(plan.planned_at), Epoch.from_datetime(now)
    burns = proposed_burns(maneuver_from_result(plan.maneuver), plan.id, planned_at)
    approved = (
        replace(b, state=BurnState.APPROVED, recorded_by=by, recorded_at=now_epoch) for b in burns
    )
    add_burns(connection, plan.satellite, approved, plan.maneuver.sail)


def record_fact(
    connection: Connection, plan: PlanRow, fact: PlanFact, more: Mapping[str, object] | None = None
) -> None:
    add_fact(connection, plan.id, fact)
    details = {**({"comment": fact.comment} if fact.comment else {}), **(more or {})}
    action = f"proposal_{fact.kind}"
    audit.add_audit_entry(
        connection,
        fact.actor,
        action,
        satellite=plan.satellite,
        proposal_id=plan.id,
        details=details,
    )


def record_issue_if_screened(connection: Connection, plan: PlanRow, now: datetime) -> None:
    """Record a plan's operational file as issued if a CDM answers it, whoever sent the file."""
    is_unrecorded = not last_fact(load_plan_facts(connection, [plan.id])[plan.id], *FILE_FACTS)
    if is_unrecorded and plan.label and was_screened_as_operational(connection, plan.label):
        comment = "The screener has answered it as the operational orbit."
        record_fact(connection, plan, PlanFact(FactKind.ISSUED, SERVICE, now, comment))
    queue_retraction_alerts(connection, now)


def record_schedule_change(connection: Connection, satellite: str, now: datetime) -> None:
    """Update a satellite's events for its new schedule, and queue planning. Lock it first."""
    store_reweighed_events(
        connection, recent_event_ids(connection, satellite, now - FOLLOWED_FOR), now
    )
    delete_reviews(connection, [satellite])
    queue_planning(connection, [satellite], now)
    queue_neighbor_reviews(connection, neighbors_of(connection, satellite, now), now)


def queue_neighbor_reviews(
    connection: Connection, neighbors: Collection[str], now: datetime
) -> None:
    """Queue new reviews for our satellites in conjunction with one whose plans have changed."""
    if neighbors:
        delete_reviews(connection, neighbors, but_rejected=True)
        queue_planning(connection, neighbors, now)


def store_reweighed_events(
    connection: Connection, event_ids: Collection[int], now: datetime
) -> None:
    """Store anew which messages count in these events. The caller holds the satellite's lock."""
    lock_pairs(connection, event_ids)
    record_event_changes(connection, update_events(connection, event_ids), now)


def record_event_changes(connection: Connection, changes: list[EventChange], now: datetime) -> None:
    """Audit and alert on the events that have changed, and queue their satellites' planning."""
    record_level_changes(connection, changes, now)
    if satellites := {satellite for each in changes for satellite in each.satellites}:
        queue_planning(connection, satellites, now)


def queue_planning(connection: Connection, satellites: Collection[str], now: datetime) -> None:
    """Queue a planning job for each of these satellites that has a red event or a plan to check."""
    in_need = satellites_needing_planning(connection, satellites, now)
    queue_plans(connection, in_need, decision_deadlines(connection, in_need, now))


def queue_planning_for_messages(
    connection: Connection, changes: list[EventChange], now: datetime, at_risk: set[str]
) -> None:
    """Queue planning after new messages, with harmless updates behind every urgent plan.

    The satellites in `at_risk` are queued as urgent, even with no red event.
    """
    satellites = {satellite for each in changes for satellite in each.satellites}
    answered = {s for each in changes if each.answers_changed for s in each.satellites}
    at_risk = at_risk | _satellites_near_threshold(connection, changes, now)
    if in_need := satellites_needing_planning(connection, satellites, now) | answered | at_risk:
        urgent = at_risk | {s for each in changes if not each.is_routine for s in each.satellites}
        urgent |= satellites_with_pressing_plan(connection, in_need, now + NEAR_DEADLINE)
        queue_plans(connection, in_need, decision_deadlines(connection, in_need & urgent, now))


def _satellites_near_threshold(
    connection: Connection, changes: list[EventChange], now: datetime
) -> set[str]:
    """Return the satellites whose yellow events add up to nearly the threshold, or more."""
    yellow = {s for each in changes if each.level == Level.YELLOW for s in each.satellites}
    totals = yellow_pc_totals(connection, yellow, now) if yellow else {}
    return {s for s, pc in totals.items() if pc > 0.9 * policy_in_force(connection, s).threshold}


def record_level_changes(connection: Connection, changes: list[EventChange], now: datetime) -> None:
    """Audit each event that has turned red or ceased to be, and alert on red and unknown ones."""
    for change in changes:
        if change.crosses_red:
            audit.add_audit_entry(
                connection,
                SERVICE,
                "event_level_changed",
                satellite=change.satellites[0],
                event_id=change.event_id,
                details={"was": change.previous_level, "is": change.level},
            )
    if worrying := [change.event_id for change in changes if change.is_red_or_unknown]:
        queue_event_alerts(connection, now, worrying)
