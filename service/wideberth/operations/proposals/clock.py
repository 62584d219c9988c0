"""What the passing of time does to proposals."""

from datetime import datetime

from sqlalchemy import Engine

from wideberth.events import ProposalState
from wideberth.operations.alerts import triggers
from wideberth.operations.proposals.transitions import (
    change_state,
    hold_plan,
    hold_satellite,
    plan_anew,
)
from wideberth.store.proposals.records import overdue_ids
from wideberth.store.schedule.burns import mark_ended, satellites_with_ended_burns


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
