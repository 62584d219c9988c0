"""Recording what a person, or evidence, says of the real burns, and updating their proposal."""

import logging
from collections.abc import Sequence
from datetime import datetime, timedelta

from sqlalchemy import Connection, Engine

from wideberth.events import Execution, ProposalState
from wideberth.operations.alerts import triggers
from wideberth.operations.errors import ConflictError, NotFoundError
from wideberth.operations.proposals.decisions import lock_and_require_plan, require_proposal
from wideberth.operations.proposals.transitions import (
    lock_with_neighbors,
    record_fact,
    record_issue_if_screened,
    record_schedule_change,
    record_state_change,
)
from wideberth.orbits.time import Epoch
from wideberth.schedule import REMEMBERED_S, BurnKind, BurnState, ScheduledBurn
from wideberth.schedule.burns import (
    BurnStatus,
    apply_burn_status,
    cancel_needless_returns,
    reason_not_to_record,
)
from wideberth.store.access import audit
from wideberth.store.fleet.versions import has_fitted_orbit
from wideberth.store.jobs.tasks import queue_fits
from wideberth.store.proposals.facts import PlanFact
from wideberth.store.proposals.records import PlanRow
from wideberth.store.proposals.tables import RELEASED, FactKind
from wideberth.store.reports.proposals import ProposalReport
from wideberth.store.schedule.burns import burns_of_proposals, load_satellite_burns, save_burns

_FACT_OF = {
    BurnState.UPLINKED: FactKind.UPLINKED,
    BurnState.FLOWN: FactKind.CONFIRMED,
    BurnState.NOT_FLOWN: FactKind.NOT_FLOWN,
}

log = logging.getLogger(__name__)


def record_execution(
    engine: Engine, proposal_id: int, status: Execution, by: str, comment: str, now: datetime
) -> ProposalReport:
    """Record a person's word on a whole plan. It may correct an earlier record, or the evidence."""
    with engine.begin() as connection:
        plan = _lock_and_update_plan(connection, proposal_id, now)
        now_epoch = Epoch.from_datetime(now)
        proposal = require_proposal(connection, proposal_id)
        if reason := _obstacle_to_execution(status, plan, proposal, now):
            raise ConflictError(reason)
        burns = [
            burn
            for burn in proposal.burns
            if not reason_not_to_record(BurnStatus(status), burn, now_epoch)
            if burn.on_board or burn.state is not BurnState.CANCELLED
            if status is Execution.UPLINKED
            or burn.kind is BurnKind.AVOIDANCE
            or burn.end <= now_epoch
        ]
        _record_burn_status(connection, plan.satellite, burns, BurnStatus(status), by, comment, now)
        return require_proposal(connection, proposal_id)


def _obstacle_to_execution(
    status: Execution, plan: PlanRow, proposal: ProposalReport, now: datetime
) -> str | None:
    is_on_board = any(burn.on_board for burn in proposal.burns) and status is not Execution.UPLINKED
    if plan.state not in RELEASED and not is_on_board:
        return f"Only an approved plan is flown, and proposal {plan.id} is {plan.state}."
    if status is Execution.CONFIRMED and now < plan.avoidance_end:
        end = Epoch.from_datetime(plan.avoidance_end)
        return f"The maneuver cannot be confirmed before it has ended, at {end}."
    last = proposal.execution
    if status is Execution.UPLINKED and last and last.kind is not FactKind.UPLINKED:
        return f"The maneuver is already on record as {last.kind}."
    return None


def record_cancellation(
    engine: Engine, proposal_id: int, by: str, comment: str, now: datetime
) -> ProposalReport:
    """Cancel an approved plan that has not been flown, and queue the satellite for planning."""
    with engine.begin() as connection:
        plan = lock_and_require_plan(connection, proposal_id)
        proposal = require_proposal(connection, proposal_id)
        if plan.state is not ProposalState.APPROVED:
            raise ConflictError(f"Only an approved plan can be cancelled: this is {plan.state}.")
        if now >= plan.maneuver_end:
            raise ConflictError(f"The maneuver ended at {Epoch.from_datetime(plan.maneuver_end)}.")
        if now >= plan.maneuver_start:
            if proposal.execution:
                raise ConflictError(
                    "The maneuver is under way. If it has failed, record not_flown. "
                    "A burn that is still ahead can be cancelled by itself."
                )
            triggers.queue_late_cancellation_alert(connection, plan)
        standing = [burn for burn in proposal.burns if burn.stands]
        _record_burn_status(
            connection, plan.satellite, standing, BurnStatus.CANCELLED, by, comment, now
        )
        return require_proposal(connection, proposal_id)


def record_burn(
    engine: Engine,
    satellite: str,
    burn_id: str,
    status: BurnStatus,
    by: str,
    comment: str,
    now: datetime,
    stored_id: int | None = None,
) -> ScheduledBurn:
    """Record a person's word on one scheduled burn. `stored_id` picks among burns of one name."""
    with engine.begin() as connection:
        lock_with_neighbors(connection, satellite, now)
        now_epoch, since = Epoch.from_datetime(now), now - timedelta(seconds=REMEMBERED_S)
        named = [
            burn
            for burn in load_satellite_burns(connection, satellite, since)
            if burn.id == burn_id
        ]
        named = [burn for burn in named if stored_id in (None, burn.stored_id)]
        if not named:
            raise NotFoundError(f"Satellite {satellite} has no burn {burn_id!r} in its schedule.")

        def likelihood(burn: ScheduledBurn) -> tuple[bool, bool, bool, float]:
            """Rank burns of one name, since a routine burn's name may come again each day."""
            is_recordable = not reason_not_to_record(status, burn, now_epoch)
            is_active = burn.is_in_doubt or burn.state is not BurnState.CANCELLED
            is_past = burn.start <= now_epoch
            return (
                is_recordable,
                is_active,
                is_past == (status is not BurnStatus.UPLINKED),
                -abs(burn.start - now_epoch),
            )

        burn = max(named, key=likelihood)
        if reason := reason_not_to_record(status, burn, now_epoch):
            raise ConflictError(reason)
        _record_burn_status(connection, satellite, [burn], status, by, comment, now)
        return next(
            b
            for b in load_satellite_burns(connection, satellite, since)
            if b.stored_id == burn.stored_id
        )


def _record_burn_status(
    connection: Connection,
    satellite: str,
    burns: Sequence[ScheduledBurn],
    status: BurnStatus,
    by: str,
    comment: str,
    now: datetime,
) -> None:
    """Store a status, unless the same person has just given it, as with a double click."""
    recorded = [apply_burn_status(burn, status, by, Epoch.from_datetime(now)) for burn in burns]
    if any(
        (old.state, old.recorded_by, old.on_board, old.dispute)
        != (new.state, by, new.on_board, None)
        for old, new in zip(burns, recorded, strict=True)
    ):
        store_burn_changes(connection, satellite, recorded, by, comment, now)


def store_burn_changes(
    connection: Connection,
    satellite: str,
    changed: Sequence[ScheduledBurn],
    by: str,
    comment: str,
    now: datetime,
) -> None:
    """Store new states of a proposal's burns or a routine burn. Lock the satellite first."""
    save_burns(connection, changed)
    first = changed[0]
    if not (first.proposal_id and _update_proposal_from_burns(connection, first, by, comment, now)):
        audit.add_audit_entry(
            connection,
            by,
            "burn_disputed" if first.dispute else f"burn_{first.state}",
            satellite=satellite,
            proposal_id=first.proposal_id,
            details={
                "burns": [burn.id for burn in changed],
                "on_board": first.on_board,
                "comment": comment,
            },
        )
    log.info("Burn %s of satellite %s is %s, by %s", first.id, satellite, first.state, by)
    triggers.queue_doubted_burn_alerts(connection, now)
    if first.state is not BurnState.UPLINKED:
        record_schedule_change(connection, satellite, now)
        if has_fitted_orbit(connection, satellite):  # it may have the burn as it was on record
            queue_fits(connection, [int(satellite)])


def _update_proposal_from_burns(
    connection: Connection, changed: ScheduledBurn, by: str, comment: str, now: datetime
) -> bool:
    """Bring a proposal in line with its burns, and tell whether that made an audit entry."""
    assert changed.proposal_id is not None
    plan = _lock_and_update_plan(connection, changed.proposal_id, now)
    burns = burns_of_proposals(connection, [plan.id])
    save_burns(connection, cancel_needless_returns(burns, by, Epoch.from_datetime(now)))
    avoidance_burns = [burn for burn in burns if burn.kind is BurnKind.AVOIDANCE]
    all_agree = {burn.state for burn in avoidance_burns} == {changed.state} and not changed.dispute
    kind = _FACT_OF.get(changed.state) if all_agree and changed.kind is BurnKind.AVOIDANCE else None
    if kind:
        fact = PlanFact(kind, by, now, comment)
        record_fact(connection, plan, fact)
        if kind is FactKind.NOT_FLOWN:
            triggers.queue_unflown_burn_alert(connection, plan, fact)
    any_stands = any(burn.stands for burn in avoidance_burns)
    is_cancelled = plan.state is ProposalState.APPROVED and not any_stands
    if is_cancelled:
        record_state_change(connection, plan, ProposalState.CANCELLED, now, by, comment)
    record_issue_if_screened(connection, plan, now)
    return bool(kind or is_cancelled)


def _lock_and_update_plan(connection: Connection, proposal_id: int, now: datetime) -> PlanRow:
    """Lock and return a plan, first recording it as executed if its maneuver has ended."""
    plan = lock_and_require_plan(connection, proposal_id)
    if plan.state is ProposalState.APPROVED and plan.maneuver_end <= now:
        record_state_change(connection, plan, ProposalState.EXECUTED, now)
        return lock_and_require_plan(connection, proposal_id)
    return plan
