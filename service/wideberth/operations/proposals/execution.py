"""What a person, or evidence, says of the real burn."""

import logging
from datetime import datetime

from sqlalchemy import Connection, Engine

from wideberth.events import Execution
from wideberth.events.plans import ProposalState
from wideberth.operations.alerts import triggers
from wideberth.operations.errors import ConflictError
from wideberth.operations.proposals.decisions import held_plan, require_proposal
from wideberth.operations.proposals.transitions import (
    change_state,
    plan_anew,
    put_on_record,
)
from wideberth.orbits.time import Epoch
from wideberth.store.proposals.facts import Fact
from wideberth.store.proposals.records import PlanRow
from wideberth.store.proposals.tables import RELEASED, FactKind
from wideberth.store.reports.proposals import ProposalReport

log = logging.getLogger(__name__)


def record_execution(
    engine: Engine, proposal_id: int, status: Execution, by: str, comment: str, now: datetime
) -> ProposalReport:
    """Take a person's word on an approved plan. It may correct an earlier word, or the evidence."""
    with engine.begin() as connection:
        plan = held_plan(connection, proposal_id)
        if plan.state is ProposalState.APPROVED and plan.maneuver_end <= now:
            change_state(connection, plan, ProposalState.EXECUTED, now)
            plan = held_plan(connection, proposal_id)
        if reason := _bar_to(status, plan, require_proposal(connection, proposal_id), now):
            raise ConflictError(reason)
        record_fact(connection, plan, Fact(FactKind(status), by, now, comment))
        return require_proposal(connection, proposal_id)


def _bar_to(status: Execution, plan: PlanRow, report: ProposalReport, now: datetime) -> str | None:
    if plan.state not in RELEASED:
        return f"Only an approved plan is flown, and proposal {plan.id} is {plan.state}."
    if status is Execution.CONFIRMED and now < plan.avoidance_end:
        end = Epoch.from_datetime(plan.avoidance_end)
        return f"The maneuver cannot be confirmed before it has ended, at {end}."
    last = report.execution
    if status is Execution.UPLINKED and last and last.kind is not FactKind.UPLINKED:
        return f"The maneuver is already on record as {last.kind}."
    return None


def record_fact(connection: Connection, plan: PlanRow, fact: Fact) -> None:
    put_on_record(connection, plan, fact)
    log.info("Proposal %d is %s, by %s", plan.id, fact.kind, fact.actor)
    if fact.kind is FactKind.NOT_FLOWN:
        triggers.alert_of_unflown_burn(connection, plan, fact)
    if fact.kind is FactKind.NOT_FLOWN and plan.state is ProposalState.APPROVED:
        change_state(connection, plan, ProposalState.CANCELLED, fact.at, fact.actor, fact.comment)
    elif fact.kind is not FactKind.UPLINKED:
        plan_anew(connection, plan, fact.at)
