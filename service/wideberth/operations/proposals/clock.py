"""What the passing of time does to proposals."""

from datetime import datetime

from sqlalchemy import Engine

from wideberth.events import ProposalState
from wideberth.operations.alerts import triggers
from wideberth.operations.proposals.transitions import (
    lock_plan,
    lock_with_neighbors,
    queue_planning,
    record_schedule_change,
    record_state_change,
)
from wideberth.schedule import SERVICE
from wideberth.store.access import audit
from wideberth.store.events.reviews import delete_reviews, upcoming_red_or_unknown_events
from wideberth.store.proposals.records import (
    overdue_proposal_ids,
    proposal_ids_executed_early,
    satellites_with_open_proposals,
    save_proposal_state,
)
from wideberth.store.schedule.burns import (
    mark_burns_ended,
    satellites_with_burns,
    satellites_with_ended_burns,
    unmark_future_burns,
)


def store_timed_changes(engine: Engine, now: datetime) -> None:
    """Expire undecided proposals, end flown plans, and raise the alerts that time brings."""
    with engine.connect() as connection:
        overdue = overdue_proposal_ids(connection, now)
        ended = satellites_with_ended_burns(connection, now)
    for proposal_id in overdue:
        with engine.begin() as connection:
            plan = lock_plan(connection, proposal_id)
            if plan and plan.state is ProposalState.PROPOSED:
                record_state_change(connection, plan, ProposalState.EXPIRED, now)
            elif plan and plan.state is ProposalState.APPROVED and plan.maneuver_end <= now:
                record_state_change(connection, plan, ProposalState.EXECUTED, now)
    for satellite in ended:  # its events are now also judged as if the burn had failed
        with engine.begin() as connection:
            lock_with_neighbors(connection, satellite, now)
            mark_burns_ended(connection, satellite, now)
            record_schedule_change(connection, satellite, now)
    with engine.begin() as connection:
        triggers.queue_deadline_alerts(connection, now)
    with engine.begin() as connection:
        triggers.queue_execution_alerts(connection, now)
    with engine.begin() as connection:
        triggers.queue_event_alerts(connection, now)
    with engine.begin() as connection:
        triggers.queue_stale_event_alerts(connection, now)


def revert_timed_changes(engine: Engine, now: datetime) -> None:
    """Undo what was stored while the clock was ahead. A plan that expired then is made anew."""
    with engine.connect() as connection:
        early = proposal_ids_executed_early(connection, now)
        pressing = upcoming_red_or_unknown_events(connection, now)
        satellites = {*pressing.values(), *satellites_with_burns(connection, now)}
        satellites |= satellites_with_open_proposals(connection)
    for proposal_id in early:
        with engine.begin() as connection:
            plan = lock_plan(connection, proposal_id)
            if plan and plan.state is ProposalState.EXECUTED:
                save_proposal_state(connection, plan, ProposalState.APPROVED, now, SERVICE, None)
                audit.add_audit_entry(
                    connection,
                    SERVICE,
                    "proposal_stands_again",
                    satellite=plan.satellite,
                    proposal_id=plan.id,
                    details={"was": plan.state.value},
                )
    for satellite in sorted(satellites):
        with engine.begin() as connection:
            lock_with_neighbors(connection, satellite, now)
            unmark_future_burns(connection, satellite, now)
            delete_reviews(connection, [satellite], but_rejected=True)
            queue_planning(connection, [satellite], now)
    with engine.begin() as connection:
        triggers.queue_event_alerts(connection, now, pressing)
