"""What a person, or evidence, says of the real burns. A proposal's record follows from them."""

import logging
from collections.abc import Sequence
from datetime import datetime, timedelta

from sqlalchemy import Connection, Engine

from wideberth.events import Execution, ProposalState
from wideberth.operations.alerts import triggers
from wideberth.operations.errors import ConflictError, NotFoundError
from wideberth.operations.proposals.decisions import held_plan, require_proposal
from wideberth.operations.proposals.transitions import (
    change_state,
    hold_satellite,
    note_screened_plan,
    plan_anew,
    put_on_record,
)
from wideberth.orbits.time import Epoch
from wideberth.schedule import REMEMBERED_S, BurnKind, BurnState, ScheduledBurn
from wideberth.schedule.records import BurnStatus, as_recorded, bar_to_record, needless_returns
from wideberth.store.access import audit
from wideberth.store.proposals.facts import Fact
from wideberth.store.proposals.records import PlanRow
from wideberth.store.proposals.tables import RELEASED, FactKind
from wideberth.store.reports.proposals import ProposalReport
from wideberth.store.schedule.burns import burns_of, burns_of_proposals, save_burns

_FACT_OF = {
    BurnState.UPLINKED: FactKind.UPLINKED,
    BurnState.FLOWN: FactKind.CONFIRMED,
    BurnState.NOT_FLOWN: FactKind.NOT_FLOWN,
}

log = logging.getLogger(__name__)


def record_execution(
    engine: Engine, proposal_id: int, status: Execution, by: str, comment: str, now: datetime
) -> ProposalReport:
    """Take a person's word on a whole plan. It may correct an earlier word, or the evidence."""
    with engine.begin() as connection:
        plan, moment = _held_by_the_clock(connection, proposal_id, now), Epoch.from_datetime(now)
        report = require_proposal(connection, proposal_id)
        if reason := _bar_to(status, plan, report, now):
            raise ConflictError(reason)
        burns = [
            burn
            for burn in report.burns
            if not bar_to_record(BurnStatus(status), burn, moment)
            if burn.on_board or burn.state is not BurnState.CANCELLED
            if status is Execution.UPLINKED or burn.kind is BurnKind.AVOIDANCE or burn.end <= moment
        ]
        _record(connection, plan.satellite, burns, BurnStatus(status), by, comment, now)
        return require_proposal(connection, proposal_id)


def _bar_to(status: Execution, plan: PlanRow, report: ProposalReport, now: datetime) -> str | None:
    is_on_board = any(burn.on_board for burn in report.burns) and status is not Execution.UPLINKED
    if plan.state not in RELEASED and not is_on_board:
        return f"Only an approved plan is flown, and proposal {plan.id} is {plan.state}."
    if status is Execution.CONFIRMED and now < plan.avoidance_end:
        end = Epoch.from_datetime(plan.avoidance_end)
        return f"The maneuver cannot be confirmed before it has ended, at {end}."
    last = report.execution
    if status is Execution.UPLINKED and last and last.kind is not FactKind.UPLINKED:
        return f"The maneuver is already on record as {last.kind}."
    return None


def cancel(
    engine: Engine, proposal_id: int, by: str, comment: str, now: datetime
) -> ProposalReport:
    """Take back an approved plan that has not been flown. The satellite is planned anew."""
    with engine.begin() as connection:
        plan = held_plan(connection, proposal_id)
        report = require_proposal(connection, proposal_id)
        if plan.state is not ProposalState.APPROVED:
            raise ConflictError(f"Only an approved plan can be cancelled: this is {plan.state}.")
        if now >= plan.maneuver_end:
            raise ConflictError(f"The maneuver ended at {Epoch.from_datetime(plan.maneuver_end)}.")
        if now >= plan.maneuver_start:
            if report.execution:
                raise ConflictError(
                    "The maneuver is under way. If it has failed, record not_flown. "
                    "A burn that is still ahead can be cancelled by itself."
                )
            triggers.alert_of_late_cancellation(connection, plan)
        standing = [burn for burn in report.burns if burn.stands]
        _record(connection, plan.satellite, standing, BurnStatus.CANCELLED, by, comment, now)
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
    """Take a person's word on one burn of the schedule. `stored_id` tells namesakes apart."""
    with engine.begin() as connection:
        hold_satellite(connection, satellite, now)
        moment, since = Epoch.from_datetime(now), now - timedelta(seconds=REMEMBERED_S)
        named = [burn for burn in burns_of(connection, satellite, since) if burn.id == burn_id]
        named = [burn for burn in named if stored_id in (None, burn.stored_id)]
        if not named:
            raise NotFoundError(f"Satellite {satellite} has no burn {burn_id!r} in its schedule.")

        def fitness(burn: ScheduledBurn) -> tuple[bool, bool, bool, float]:
            """A routine burn's name may come again each day."""
            is_open = not bar_to_record(status, burn, moment)
            is_meant = burn.is_in_doubt or burn.state is not BurnState.CANCELLED
            is_past = burn.start <= moment
            return (
                is_open,
                is_meant,
                is_past == (status is not BurnStatus.UPLINKED),
                -abs(burn.start - moment),
            )

        burn = max(named, key=fitness)
        if reason := bar_to_record(status, burn, moment):
            raise ConflictError(reason)
        _record(connection, satellite, [burn], status, by, comment, now)
        return next(
            b for b in burns_of(connection, satellite, since) if b.stored_id == burn.stored_id
        )


def _record(
    connection: Connection,
    satellite: str,
    burns: Sequence[ScheduledBurn],
    status: BurnStatus,
    by: str,
    comment: str,
    now: datetime,
) -> None:
    """The same word again from the same person, as from a double click, changes nothing."""
    recorded = [as_recorded(burn, status, by, Epoch.from_datetime(now)) for burn in burns]
    if any(
        (old.state, old.recorded_by, old.on_board, old.dispute)
        != (new.state, by, new.on_board, None)
        for old, new in zip(burns, recorded, strict=True)
    ):
        change_burns(connection, satellite, recorded, by, comment, now)


def change_burns(
    connection: Connection,
    satellite: str,
    changed: Sequence[ScheduledBurn],
    by: str,
    comment: str,
    now: datetime,
) -> None:
    """Store new states of one proposal's burns, or of a routine one. Hold the satellite first."""
    save_burns(connection, changed)
    first = changed[0]
    if not (first.proposal_id and _follow_burns(connection, first, by, comment, now)):
        audit.record(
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
    triggers.alert_of_doubted_burns(connection, now)
    if first.state is not BurnState.UPLINKED:
        plan_anew(connection, satellite, now)


def _follow_burns(
    connection: Connection, changed: ScheduledBurn, by: str, comment: str, now: datetime
) -> bool:
    """Bring a proposal in line with its burns. Tell whether that put the change on its record."""
    assert changed.proposal_id is not None
    plan = _held_by_the_clock(connection, changed.proposal_id, now)
    burns = burns_of_proposals(connection, [plan.id])
    save_burns(connection, needless_returns(burns, by, Epoch.from_datetime(now)))
    avoiding = [burn for burn in burns if burn.kind is BurnKind.AVOIDANCE]
    is_whole = {burn.state for burn in avoiding} == {changed.state} and not changed.dispute
    kind = _FACT_OF.get(changed.state) if is_whole and changed.kind is BurnKind.AVOIDANCE else None
    if kind:
        put_on_record(connection, plan, fact := Fact(kind, by, now, comment))
        if kind is FactKind.NOT_FLOWN:
            triggers.alert_of_unflown_burn(connection, plan, fact)
    has_fallen = plan.state is ProposalState.APPROVED and not any(b.stands for b in avoiding)
    if has_fallen:
        change_state(connection, plan, ProposalState.CANCELLED, now, by, comment)
    note_screened_plan(connection, plan, now)
    return bool(kind or has_fallen)


def _held_by_the_clock(connection: Connection, proposal_id: int, now: datetime) -> PlanRow:
    plan = held_plan(connection, proposal_id)
    if plan.state is ProposalState.APPROVED and plan.maneuver_end <= now:
        change_state(connection, plan, ProposalState.EXECUTED, now)
        return held_plan(connection, proposal_id)
    return plan
