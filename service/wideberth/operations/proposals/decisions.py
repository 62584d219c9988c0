"""A person's decision on a proposal."""

import logging
from datetime import datetime
from enum import StrEnum, auto

from sqlalchemy import Connection, Engine

from wideberth.events import ProposalState, Standing
from wideberth.operations.errors import ChangedError, ConflictError, NotFoundError
from wideberth.operations.proposals.figures import changes_since
from wideberth.operations.proposals.transitions import change_state, hold_plan, put_on_record
from wideberth.orbits.time import Epoch
from wideberth.store.access import audit
from wideberth.store.proposals.facts import Fact, last_of
from wideberth.store.proposals.records import PlanRow, set_first_approver
from wideberth.store.proposals.tables import LIVE, FactKind
from wideberth.store.reports.proposals import ProposalReport, find_proposal

log = logging.getLogger(__name__)


class Decision(StrEnum):
    APPROVE = auto()
    REJECT = auto()


class UnreviewedError(ConflictError):
    def __init__(self, satellite: str) -> None:
        super().__init__("A newer message or profile is still to be reviewed. Try again.")
        self.satellite = satellite


def decide(
    engine: Engine,
    proposal_id: int,
    decision: Decision,
    by: str,
    comment: str,
    now: datetime,
    override: str = "",
    shown: str | None = None,
) -> ProposalReport:
    """Approve or reject an open proposal. Of two decisions at once, the second is refused.

    Where the policy wants two people, the first approval leaves the proposal open. A plan that
    rests on a message with an error finding takes a reason, the `override`, from each of them.
    With `shown`, the digest of the figures that the person saw, it is refused if they changed.
    """
    with engine.begin() as connection:
        plan = held_plan(connection, proposal_id)
        proposal = require_proposal(connection, proposal_id)
        approving = decision is Decision.APPROVE
        reason = bar_to_approval(proposal, now, overridden=True)
        if reason and (approving or proposal.state is not ProposalState.PROPOSED):
            raise (
                ChangedError(reason, key)
                if (key := proposal.successor_id)
                else ConflictError(reason)
            )
        if approving and proposal.awaits_review:
            raise UnreviewedError(plan.satellite)
        if approving and shown and (changes := changes_since(shown, proposal)):
            text = f"Newer messages have changed proposal {plan.id} since it was shown."
            raise ChangedError(" ".join((text, *changes)), plan.id)
        if approving and proposal.first_approved_by == by:
            raise ConflictError(f"{by} has approved already, and the policy wants another person.")
        if approving and proposal.doubts:
            if not override.strip():
                raise ConflictError(_needs_override(proposal))
            doubts = {"findings": proposal.doubts}
            put_on_record(connection, plan, Fact(FactKind.OVERRIDDEN, by, now, override), doubts)
        if approving and proposal.needs_two_people and proposal.first_approved_by is None:
            _approve_first(connection, plan, by, comment)
        else:
            state = ProposalState.APPROVED if approving else ProposalState.REJECTED
            change_state(connection, plan, state, now, by, comment)
        decided = require_proposal(connection, proposal_id)
    log.info("Proposal %d is %s after %s's decision", proposal_id, decided.state, by)
    return decided


def record_silence(
    engine: Engine, proposal_id: int, by: str, comment: str, now: datetime
) -> ProposalReport:
    """Take a person's word that the screener found nothing more. A red answer outweighs it."""
    with engine.begin() as connection:
        plan = held_plan(connection, proposal_id)
        if plan.state not in LIVE:
            raise ConflictError(f"Proposal {plan.id} is {plan.state}, and needs no re-screening.")
        if require_proposal(connection, proposal_id).rescreening is Standing.FAILED:
            raise ConflictError("The screener has answered with a red conjunction.")
        put_on_record(connection, plan, Fact(FactKind.NO_CONJUNCTIONS, by, now, comment))
        return require_proposal(connection, proposal_id)


def held_plan(connection: Connection, proposal_id: int) -> PlanRow:
    if plan := hold_plan(connection, proposal_id):
        return plan
    raise NotFoundError(f"There is no proposal {proposal_id}.")


def _approve_first(connection: Connection, plan: PlanRow, by: str, comment: str) -> None:
    set_first_approver(connection, plan.id, by)
    audit.record(
        connection,
        by,
        "proposal_first_approval",
        satellite=plan.satellite,
        proposal_id=plan.id,
        details={"comment": comment},
    )


def require_proposal(connection: Connection, proposal_id: int) -> ProposalReport:
    if proposal := find_proposal(connection, proposal_id):
        return proposal
    raise NotFoundError(f"There is no proposal {proposal_id}.")


def bar_to_approval(
    proposal: ProposalReport, now: datetime, *, overridden: bool = False
) -> str | None:
    """Return why a proposal cannot be approved now, or None if it can."""
    if proposal.state is not ProposalState.PROPOSED:
        by = f" by proposal {proposal.successor_id}" if proposal.successor_id else ""
        why = last_of(proposal.facts, FactKind.CLOSED)
        text = f"Proposal {proposal.id} is no longer open: it is {proposal.state}{by}."
        return f"{text} {why.comment}" if why else text
    if not proposal.has_profile:
        return (
            "The plan is built on the default platform, because the satellite has no profile, or "
            "one with blanks. Give the fleet its mass and thruster to get a plan of its own."
        )
    if now > proposal.deadline:
        return f"The decision deadline passed at {Epoch.from_datetime(proposal.deadline)}."
    if proposal.rescreening is Standing.FAILED:
        return "Re-screening shows a red conjunction with this maneuver. It cannot be approved."
    if proposal.needs_rescreening and not proposal.is_screened:
        return (
            "The policy requires a clean re-screening of the plan's ephemeris, with an answer for "
            "each event that it clears. If the screener found nothing, record that."
        )
    return _needs_override(proposal) if proposal.doubts and not overridden else None


def _needs_override(proposal: ProposalReport) -> str:
    return (
        "The plan has, or rests on a message with, an error finding, so approving it takes an "
        f"override with a reason. {' '.join(proposal.doubts)}"
    )
