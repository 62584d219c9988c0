"""What the passing of time does to proposals."""

from datetime import datetime

from sqlalchemy import Engine

from wideberth.events import ProposalState
from wideberth.operations.alerts import triggers
from wideberth.operations.proposals.transitions import (
    call_planner,
    change_state,
    hold_plan,
    hold_satellite,
    plan_anew,
)
from wideberth.schedule import SERVICE
from wideberth.store.access import audit
from wideberth.store.events.reviews import forget_reviews, pressing_to_come
from wideberth.store.proposals.records import (
    executed_early,
    overdue_ids,
    satellites_with_open_proposals,
    set_state,
)
from wideberth.store.schedule.burns import (
    mark_ended,
    satellites_with_burns,
    satellites_with_ended_burns,
    unmark_unended,
)


def advance_clock(engine: Engine, now: datetime) -> None:
    """Expire undecided proposals, end flown plans, and raise the alerts that time brings."""
    with engine.connect() as connection:
        overdue, ended = overdue_ids(connection, now), satellites_with_ended_burns(connection, now)
    for proposal_id in overdue:
        with engine.begin() as connection:
            plan = hold_plan(connection, proposal_id)
            if plan and plan.state is ProposalState.PROPOSED:
                change_state(connection, plan, ProposalState.EXPIRED, now)
            elif plan and plan.state is ProposalState.APPROVED and plan.maneuver_end <= now:
                change_state(connection, plan, ProposalState.EXECUTED, now)
    for satellite in ended:  # its events are now also judged as if the burn had failed
        with engine.begin() as connection:
            hold_satellite(connection, satellite, now)
            mark_ended(connection, satellite, now)
            plan_anew(connection, satellite, now)
    with engine.begin() as connection:
        triggers.alert_of_deadlines(connection, now)
    with engine.begin() as connection:
        triggers.alert_of_follow_through(connection, now)
    with engine.begin() as connection:
        triggers.alert_of_events(connection, now)
    with engine.begin() as connection:
        triggers.alert_of_stale_events(connection, now)


def turn_back(engine: Engine, now: datetime) -> None:
    """Undo what a clock that was ahead has done. A plan that it expired is made anew."""
    with engine.connect() as connection:
        early, pressing = executed_early(connection, now), pressing_to_come(connection, now)
        satellites = {*pressing.values(), *satellites_with_burns(connection, now)}
        satellites |= satellites_with_open_proposals(connection)
    for proposal_id in early:
        with engine.begin() as connection:
            if (
                plan := hold_plan(connection, proposal_id)
            ) and plan.state is ProposalState.EXECUTED:
                set_state(connection, plan, ProposalState.APPROVED, now, SERVICE, None)
                audit.record(
                    connection,
                    SERVICE,
                    "proposal_stands_again",
                    satellite=plan.satellite,
                    proposal_id=plan.id,
                    details={"was": plan.state.value},
                )
    for satellite in sorted(satellites):
        with engine.begin() as connection:
            hold_satellite(connection, satellite, now)
            unmark_unended(connection, satellite, now)
            forget_reviews(connection, [satellite], but_rejected=True)
            call_planner(connection, [satellite], now)
    with engine.begin() as connection:
        triggers.alert_of_events(connection, now, pressing)
