"""A proposal's change of state, with all that must happen in the same transaction."""

from collections.abc import Collection, Mapping
from dataclasses import replace
from datetime import datetime

from sqlalchemy import Connection

from wideberth.events import ProposalState
from wideberth.operations.alerts.triggers import (
    NEAR_DEADLINE,
    alert_of_events,
    alert_of_retractions,
)
from wideberth.orbits.time import Epoch
from wideberth.pipeline.propose.result import maneuver_of
from wideberth.risk.level import Level
from wideberth.schedule import SERVICE, BurnState, proposed_burns
from wideberth.store.access import audit
from wideberth.store.database import lock
from wideberth.store.events.recounts import Recount, hold_pairs, recount
from wideberth.store.events.rescreenings import was_screened_as_operational
from wideberth.store.events.reviews import (
    deadlines_of,
    forget_reviews,
    in_need_of_planning,
    neighbors_of,
    recent_events,
    yellow_totals,
)
from wideberth.store.fleet.versions import policy_in_force
from wideberth.store.jobs.tasks import queue_plans
from wideberth.store.proposals.facts import OF_THE_FILE, Fact, add_fact, facts_of, last_of
from wideberth.store.proposals.records import PlanRow, find_plan, set_state, with_pressing_plan
from wideberth.store.proposals.tables import FactKind
from wideberth.store.schedule.burns import FOLLOWED_FOR, add_burns


def hold_plan(connection: Connection, proposal_id: int) -> PlanRow | None:
    """Return a proposal as it is once nothing else can change it or its satellite's events."""
    plan = find_plan(connection, proposal_id)
    if plan is None:
        return None
    hold_satellite(connection, plan.satellite, plan.planned_at)
    return find_plan(connection, proposal_id)


def hold_satellite(connection: Connection, satellite: str, since: datetime) -> None:
    """Our other satellites that it meets are held too, since their plans rest on its burns."""
    lock(connection, "satellite", [satellite, *neighbors_of(connection, satellite, since)])


def change_state(
    connection: Connection,
    plan: PlanRow,
    state: ProposalState,
    now: datetime,
    actor: str = SERVICE,
    comment: str | None = None,
) -> None:
    """The caller holds the satellite."""
    set_state(connection, plan, state, now, actor, comment)
    audit.record(
        connection,
        actor,
        f"proposal_{state}",
        satellite=plan.satellite,
        proposal_id=plan.id,
        details={"was": plan.state.value} | ({"comment": comment} if comment else {}),
    )
    if state is ProposalState.APPROVED:
        _enter_burns(connection, plan, actor, now)
    if state is ProposalState.REJECTED:
        tell_neighbors(connection, neighbors_of(connection, plan.satellite, now), now)
    elif state in (ProposalState.APPROVED, ProposalState.EXPIRED, ProposalState.EXECUTED):
        plan_anew(connection, plan.satellite, now)


def _enter_burns(connection: Connection, plan: PlanRow, by: str, now: datetime) -> None:
    at = Epoch.from_datetime
    burns = proposed_burns(maneuver_of(plan.maneuver), plan.id, at(plan.planned_at))
    approved = (
        replace(b, state=BurnState.APPROVED, recorded_by=by, recorded_at=at(now)) for b in burns
    )
    add_burns(connection, plan.satellite, approved, plan.maneuver.sail)


def put_on_record(
    connection: Connection, plan: PlanRow, fact: Fact, more: Mapping[str, object] | None = None
) -> None:
    add_fact(connection, plan.id, fact)
    details = {**({"comment": fact.comment} if fact.comment else {}), **(more or {})}
    action = f"proposal_{fact.kind}"
    audit.record(
        connection,
        fact.actor,
        action,
        satellite=plan.satellite,
        proposal_id=plan.id,
        details=details,
    )


def note_screened_plan(connection: Connection, plan: PlanRow, now: datetime) -> None:
    """An answer to a plan's operational file shows that the screener holds it, whoever sent it."""
    is_untold = not last_of(facts_of(connection, [plan.id])[plan.id], *OF_THE_FILE)
    if is_untold and plan.label and was_screened_as_operational(connection, plan.label):
        comment = "The screener has answered it as the operational orbit."
        put_on_record(connection, plan, Fact(FactKind.ISSUED, SERVICE, now, comment))
    alert_of_retractions(connection, now)


def plan_anew(connection: Connection, satellite: str, now: datetime) -> None:
    """Follow up a change in which burns a satellite flies. The caller holds the satellite."""
    recount_events(connection, recent_events(connection, satellite, now - FOLLOWED_FOR), now)
    forget_reviews(connection, [satellite])
    call_planner(connection, [satellite], now)
    tell_neighbors(connection, neighbors_of(connection, satellite, now), now)


def tell_neighbors(connection: Connection, neighbors: Collection[str], now: datetime) -> None:
    """Have our other satellites' plans judged again, since those of one that they meet changed."""
    if neighbors:
        forget_reviews(connection, neighbors, but_rejected=True)
        call_planner(connection, neighbors, now)


def recount_events(connection: Connection, event_ids: Collection[int], now: datetime) -> None:
    """The caller holds the satellite whose plans have changed."""
    hold_pairs(connection, event_ids)
    follow_up(connection, recount(connection, event_ids), now)


def follow_up(connection: Connection, changes: list[Recount], now: datetime) -> None:
    report_changes(connection, changes, now)
    if satellites := {satellite for change in changes for satellite in change.satellites}:
        call_planner(connection, satellites, now)


def call_planner(connection: Connection, satellites: Collection[str], now: datetime) -> None:
    """Queue those with a red event or a plan to check. The others need no planning at all."""
    urgent = in_need_of_planning(connection, satellites, now)
    queue_plans(connection, urgent, deadlines_of(connection, urgent, now))


def tell_planner(
    connection: Connection, changes: list[Recount], now: datetime, warned: set[str]
) -> None:
    """Do the same for new messages, but put news of harmless events behind every urgent plan."""
    satellites = {satellite for change in changes for satellite in change.satellites}
    answered = {s for change in changes if change.is_answered for s in change.satellites}
    warned = warned | _adding_up(connection, changes, now)
    if in_need := in_need_of_planning(connection, satellites, now) | answered | warned:
        urgent = warned | {
            s for change in changes if not change.is_routine for s in change.satellites
        }
        urgent |= with_pressing_plan(connection, in_need, now + NEAR_DEADLINE)
        queue_plans(connection, in_need, deadlines_of(connection, in_need & urgent, now))


def _adding_up(connection: Connection, changes: list[Recount], now: datetime) -> set[str]:
    """Return the satellites whose yellow events add up to nearly the threshold, or more."""
    yellow = {s for change in changes if change.level == Level.YELLOW for s in change.satellites}
    totals = yellow_totals(connection, yellow, now) if yellow else {}
    return {s for s, pc in totals.items() if pc > 0.9 * policy_in_force(connection, s).threshold}


def report_changes(connection: Connection, changes: list[Recount], now: datetime) -> None:
    """Record each event that has turned red or ceased to be, and alert of those that press."""
    for change in changes:
        if change.crosses_red:
            audit.record(
                connection,
                SERVICE,
                "event_level_changed",
                satellite=change.satellites[0],
                event_id=change.event_id,
                details={"was": change.was, "is": change.level},
            )
    if worrying := [change.event_id for change in changes if change.worries]:
        alert_of_events(connection, now, worrying)
