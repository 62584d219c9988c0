"""A person's decision on a proposal."""

import hashlib
import logging
import math
from datetime import datetime
from enum import StrEnum, auto

from sqlalchemy import Connection, Engine

from wideberth.events import ProposalState, Standing
from wideberth.operations.errors import ChangedError, ConflictError, NotFoundError
from wideberth.operations.proposals.transitions import lock_plan, record_fact, record_state_change
from wideberth.orbits.time import Epoch
from wideberth.store.access import audit
from wideberth.store.proposals.facts import PlanFact, last_fact
from wideberth.store.proposals.records import PlanRow, save_first_approver
from wideberth.store.proposals.tables import LIVE, FactKind
from wideberth.store.reports.proposals import ProposalReport, find_proposal

_PC_REL_TOLERANCE, _NEGLIGIBLE_PC = 0.1, 1e-9  # a total drifts a little with each harmless message

log = logging.getLogger(__name__)


class Decision(StrEnum):
    APPROVE = auto()
    REJECT = auto()


class UnreviewedError(ConflictError):
    """The satellite has a message or a profile that the planner has not yet reviewed."""

    def __init__(self, satellite: str) -> None:
        super().__init__("A newer message or profile is still to be reviewed. Try again.")
        self.satellite = satellite


def record_decision(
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

    If the policy requires two people, the first approval leaves the proposal open. If the plan
    rests on a message with an error finding, each approver must give a reason, the `override`.
    `shown` is the digest of the figures that the person saw: an approval is refused if they have
    changed.
    """
    with engine.begin() as connection:
        plan = lock_and_require_plan(connection, proposal_id)
        proposal = require_proposal(connection, proposal_id)
        approving = decision is Decision.APPROVE
        reason = obstacle_to_approval(proposal, now, overridden=True)  # `override` is checked below
        if reason and (approving or proposal.state is not ProposalState.PROPOSED):
            if proposal.successor_id:
                raise ChangedError(reason, proposal.successor_id)
            raise ConflictError(reason)
        if approving and proposal.awaits_review:
            raise UnreviewedError(plan.satellite)
        if approving and shown and (changes := changes_since(shown, proposal)):
            text = f"Newer messages have changed proposal {plan.id} since it was shown."
            raise ChangedError(" ".join((text, *changes)), plan.id)
        if approving and proposal.first_approved_by == by:
            raise ConflictError(f"{by} has approved already, and the policy wants another person.")
        if approving and proposal.doubts:
            if not override.strip():
                raise ConflictError(_override_message(proposal))
            errors = {"findings": proposal.doubts}
            record_fact(connection, plan, PlanFact(FactKind.OVERRIDDEN, by, now, override), errors)
        if approving and proposal.needs_two_people and proposal.first_approved_by is None:
            _record_first_approval(connection, plan, by, comment)
        else:
            state = ProposalState.APPROVED if approving else ProposalState.REJECTED
            record_state_change(connection, plan, state, now, by, comment)
        decided = require_proposal(connection, proposal_id)
    log.info("Proposal %d is %s after %s's decision", proposal_id, decided.state, by)
    return decided


def record_no_conjunctions(
    engine: Engine, proposal_id: int, by: str, comment: str, now: datetime
) -> ProposalReport:
    """Record a person's word that re-screening found nothing more. A red CDM outweighs it."""
    with engine.begin() as connection:
        plan = lock_and_require_plan(connection, proposal_id)
        if plan.state not in LIVE:
            raise ConflictError(f"Proposal {plan.id} is {plan.state}, and needs no re-screening.")
        if require_proposal(connection, proposal_id).rescreening is Standing.FAILED:
            raise ConflictError("The screener has answered with a red conjunction.")
        record_fact(connection, plan, PlanFact(FactKind.NO_CONJUNCTIONS, by, now, comment))
        return require_proposal(connection, proposal_id)


def obstacle_to_approval(
    proposal: ProposalReport, now: datetime, *, overridden: bool = False
) -> str | None:
    """Return why a proposal cannot be approved now, or None if it can."""
    if proposal.state is not ProposalState.PROPOSED:
        by = f" by proposal {proposal.successor_id}" if proposal.successor_id else ""
        why = last_fact(proposal.facts, FactKind.CLOSED)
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
    return _override_message(proposal) if proposal.doubts and not overridden else None


def figures_digest(proposal: ProposalReport) -> str:
    """Return a digest of the figures that a person is shown. It comes back with their approval."""
    totals = proposal.maneuver.total_pc_before, proposal.maneuver.total_pc_after
    pcs = (f"{math.nan if pc is None else pc:.2e}" for pc in totals)
    rest = repr((proposal.event_ids, proposal.doubts)).encode(errors="backslashreplace")
    return "_".join((*pcs, hashlib.sha256(rest).hexdigest()[:8]))


def changes_since(shown: str, proposal: ProposalReport) -> list[str]:
    """Say how a proposal's figures differ from those in the digest `shown`."""
    try:
        *old_pcs, old_hash = shown.split("_")
        before, after = map(float, old_pcs)
    except ValueError:
        return ["`shown` is not a proposal's `figures_digest`."]
    *new_pcs, new_hash = figures_digest(proposal).split("_")
    changes = []
    for name, old, new in zip(
        ("without", "with"), (before, after), map(float, new_pcs), strict=True
    ):
        is_close = math.isclose(old, new, rel_tol=_PC_REL_TOLERANCE, abs_tol=_NEGLIGIBLE_PC)
        if not (is_close or (math.isnan(old) and math.isnan(new))):
            text = f"The total Pc {name} the maneuver was {old:.1e}, and is now {new:.1e}."
            changes.append(text.replace("nan", "unknown"))
    if old_hash != new_hash:
        changes.append(
            "The events that it clears, or the errors that need an override, have changed."
        )
    return changes


def require_proposal(connection: Connection, proposal_id: int) -> ProposalReport:
    if proposal := find_proposal(connection, proposal_id):
        return proposal
    raise NotFoundError(f"There is no proposal {proposal_id}.")


def lock_and_require_plan(connection: Connection, proposal_id: int) -> PlanRow:
    if plan := lock_plan(connection, proposal_id):
        return plan
    raise NotFoundError(f"There is no proposal {proposal_id}.")


def _record_first_approval(connection: Connection, plan: PlanRow, by: str, comment: str) -> None:
    save_first_approver(connection, plan.id, by)
    audit.add_audit_entry(
        connection,
        by,
        "proposal_first_approval",
        satellite=plan.satellite,
        proposal_id=plan.id,
        details={"comment": comment},
    )


def _override_message(proposal: ProposalReport) -> str:
    return (
        "The plan has, or rests on a message with, an error finding, so approving it takes an "
        f"override with a reason. {' '.join(proposal.doubts)}"
    )
